/** Orderings, values and receivers, as the program would spell them. */
import type { Site } from "../../calls/site";
import { placeOf } from "../../calls/stack";
import { Pointer } from "../../common/pointer";
import { hexText } from "../../inspect/scalars";
import type { Machine } from "../../machine/machine";
import { ACQUIRE, RELEASE, SEQ_CST } from "../../threads/atomics";
import type { Value } from "../../values/value";
import type { LaneEvent } from "./events";

const LONGEST_RECEIVER = 48;

export function orderingName(order: number): LaneEvent["ordering"] {
  if (order === SEQ_CST) return "SeqCst";
  if (order & ACQUIRE) return order & RELEASE ? "AcqRel" : "Acquire";
  return order & RELEASE ? "Release" : "Relaxed";
}

/** A pointer goes by its allocation, which may have no address yet. */
export function atomicText(value: Value, isBool: boolean): string {
  if (!(value instanceof Pointer)) return String(isBool ? value !== 0 : value);
  const { allocation, offset } = value;
  if (allocation.kind === "none") return offset === 0 ? "null" : hexText(BigInt(offset));
  return `alloc${allocation.id}${offset === 0 ? "" : `+${offset}`}`;
}

export class Receivers {
  private readonly lines = new Map<string, string[]>();
  private readonly known = new Map<Site, string | undefined>();

  constructor(private readonly m: Machine) {}

  /** `self.head` for the site of `self.head.load(Acquire)`. */
  of(site: Site): string | undefined {
    if (!this.known.has(site)) this.known.set(site, this.read(site));
    return this.known.get(site);
  }

  private read(site: Site): string | undefined {
    if (site.origin.kind !== "call") return undefined;
    const { file, line, column, endLine, endColumn } = placeOf(site);
    const lines = this.lines.get(file) ?? this.m.host.source(file)?.split("\n") ?? [];
    this.lines.set(file, lines);
    if (line < 1 || endLine > lines.length) return undefined;
    const own = lines.slice(line - 1, endLine).map((text) => [...text]);
    own[own.length - 1].splice(endColumn - 1);
    own[0].splice(0, column - 1);
    const call = own
      .map((chars) =>
        chars
          .join("")
          .replace(/\/\/.*/, "")
          .trim(),
      )
      .join("");
    const receiver = receiverIn(call);
    return receiver && receiver.length > LONGEST_RECEIVER ? `…${receiver.slice(-LONGEST_RECEIVER)}` : receiver;
  }
}

function receiverIn(call: string): string | undefined {
  if (!call.endsWith(")")) return undefined;
  let open = call.length - 1;
  for (let depth = 1; depth > 0 && open > 0;) depth += call[--open] === ")" ? 1 : call[open] === "(" ? -1 : 0;
  return /^(.+)\.\w+$/.exec(call.slice(0, open))?.[1];
}
