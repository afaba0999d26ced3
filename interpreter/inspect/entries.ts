/** Values as the rows of a tree, whose children are worked out when they are opened. */
import { locationOf } from "../calls/stack";
import type { Allocation } from "../common/allocation";
import type { Location } from "../common/finding";
import type { Pointer } from "../common/pointer";
import type { Task } from "../common/task";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import { Borrows, rangeName, rangeText, rowName, rowText } from "./borrows";
import { attempt, Datum, knownAddress } from "./datum";
import type { Binding } from "./locals";
import { protectorOf, pointerStatus, pointerStatusText } from "./pointer-status";
import { Primitive } from "./primitives";
import { Reference, resultText, Stretch, type Result } from "./results";
import { hexText, shortName } from "./scalars";
import { heldIn, plainShapeOf, shapeOf, type Held, type Part, type Shape } from "./shapes";
import { shapeText, summary, valueText, type Style } from "./summary";
import type { BorrowRangeView, BorrowRow } from "./views";

export interface Entry {
  readonly name: string;
  value(style: Style): string;
  readonly type?: string;
  /** An expression for it. */
  readonly path?: string;
  /** Where it was declared or made. */
  readonly location?: Location;
  readonly datum?: Datum;
  /** The pointer that it is, or that leads to its buffer. */
  readonly held?: Held;
  /** Set for the row of an allocation. */
  readonly allocation?: Allocation;
  /** The variable that it is part of. */
  readonly local?: number;
  readonly named?: () => Entry[] | Task<Entry[]>;
  readonly indexed?: { readonly count: number; slice(start: number, count: number): Entry[] };
}

/** One event in the life of a pointer. */
export interface PointerEvent {
  readonly name: string;
  readonly text: string;
  readonly location?: Location;
}

/** Tells where a pointer was made and what ended it at byte `offset`, which takes running again. */
export type PointerHistory = (pointer: Pointer, offset: number, borrows: Borrows) => Task<PointerEvent[]>;

export function fact(name: string, text: string, location?: Location): Entry {
  return { name, value: () => text, location };
}

const KEY_ROOM = 40;

function operand(path: string): string {
  return /^[*&]/.test(path) || path.includes(" ") ? `(${path})` : path;
}

/** For one stop. */
export class Entries {
  readonly borrows: Borrows;

  constructor(
    private readonly m: Machine,
    private readonly historyOf: PointerHistory,
  ) {
    this.borrows = new Borrows(m);
  }

  binding({ name, path, declared, local, read }: Binding): Entry {
    const entry = attempt(
      () => this.datum(name, read(), path, local),
      (reason) => fact(name, `<${reason}>`),
    );
    return { ...entry, location: declared === null ? undefined : locationOf(declared) };
  }

  result(text: string, result: Result, local?: number): Entry {
    if (result instanceof Datum) return this.datum(text, result, text, local);
    const value = (style: Style): string => resultText(result, style);
    if (result instanceof Stretch) return { name: text, value, ...this.children(result.of, result.shape, text) };
    if (!(result instanceof Reference))
      return { name: text, value, type: result instanceof Primitive ? result.type : undefined };
    const { to } = result;
    const held = to.home === null ? undefined : { pointer: to.home, size: to.size };
    const note = held === undefined ? "" : pointerStatusText(this.m, held);
    return {
      name: text,
      value: (style) => value(style) + (note === "" ? "" : ` (${note})`),
      type: `${result.isRaw ? "*const " : "&"}${shortName(to.type.name)}`,
      held,
      named: () => [this.datum("*", to, `*${text}`), ...(held === undefined ? [] : [this.provenance(held)])],
    };
  }

  private datum(name: string, datum: Datum, path?: string, local?: number): Entry {
    const shape = attempt<Shape | undefined>(
      () => shapeOf(datum),
      () => undefined,
    );
    return {
      name,
      value: (style) => summary(datum, style),
      type: shortName(datum.type.name),
      path,
      datum,
      local,
      held: shape && heldIn(shape),
      ...(shape && this.children(datum, shape, path, local)),
    };
  }

  private parts(parts: readonly Part[], path?: string, local?: number): Entry[] {
    return parts.map(({ name, value }) =>
      typeof value === "string"
        ? fact(name, value)
        : this.datum(name, value, path && `${operand(path)}.${name}`, local),
    );
  }

  private children(datum: Datum, shape: Shape, path?: string, local?: number): Pick<Entry, "named" | "indexed"> {
    const { facts = [], hasLibraryView } = shape;
    const held = heldIn(shape);
    const raw = (): Entry[] => this.parts(datum.fields(), undefined, local);
    const rest = (): Entry[] => [
      ...this.parts(facts),
      ...(held === undefined ? [] : [this.provenance(held)]),
      ...(hasLibraryView
        ? [{ name: "[raw]", value: (style: Style) => shapeText(datum, plainShapeOf(datum), style), named: raw }]
        : []),
    ];
    switch (shape.kind) {
      case "atom":
        return {};
      case "text":
        return hasLibraryView && datum.type.sized ? { named: rest } : {};
      case "record":
        return shape.parts.length === 0 ? {} : { named: () => [...this.parts(shape.parts, path, local), ...rest()] };
      case "items": {
        const slice = (start: number, count: number): Entry[] =>
          attempt(
            () =>
              shape.slice(start, count).map(({ key, value }, index) => {
                const name = `[${key === undefined ? start + index : valueText(key, { room: KEY_ROOM })}]`;
                const isSpelt = /^\[(-?\d+|"[^"]*"|'.')\]$/.test(name);
                const entry = this.datum(name, value, path && isSpelt ? operand(path) + name : undefined, local);
                if (key === undefined || isSpelt) return entry;
                // Keys that are cut short may read the same, and the names of rows must differ.
                const pair = [this.datum("key", key), this.datum("value", value)];
                return { name: `#${start + index} ${name}`, value: entry.value, named: () => pair };
              }),
            (reason) => [fact(`[${start}..]`, `<${reason}>`)],
          );
        return {
          named: hasLibraryView ? rest : undefined,
          indexed: shape.count > 0 ? { count: shape.count, slice } : undefined,
        };
      }
      case "pointer": {
        if (pointerStatus(this.m, shape.held).state === "null") return {};
        const behind = attempt<[Datum, Shape] | undefined>(
          () => [shape.target(), shapeOf(shape.target())],
          () => undefined,
        );
        if (behind?.[1].kind !== "record" && behind?.[1].kind !== "items") {
          const target = (): Entry =>
            attempt(
              () => this.datum("*", shape.target(), path && `*${operand(path)}`),
              (reason) => fact("*", `<${reason}>`),
            );
          return { named: () => [target(), ...rest()] };
        }
        // A struct or a collection opens at once, as `.` and `[]` go through the pointer.
        const base = shape.name.includes("→") ? path && `*${operand(path)}` : path;
        const inner = this.children(behind[0], { ...behind[1], held: undefined, hasLibraryView: false }, base);
        return { indexed: inner.indexed, named: () => [...((inner.named?.() ?? []) as Entry[]), ...rest()] };
      }
    }
  }

  private provenance(held: Held): Entry {
    const value = (): string => pointerStatusText(this.m, held) || pointerStatus(this.m, held).state;
    return { name: "[pointer]", value, held, named: () => this.provenanceOf(held) };
  }

  *provenanceOf(held: Held): Task<Entry[]> {
    const { m, borrows } = this;
    const pointer = resolve(m, held.pointer, 0);
    const { allocation, offset, tag } = pointer;
    const { state, permission, offset: weakest, partly } = pointerStatus(m, held);
    const address = knownAddress(pointer, m.arena.pointerSize);
    const where = fact("address", address === undefined ? "not yet chosen" : hexText(address));
    if (allocation.kind === "none") return [fact("allocation", "none"), where, fact("may", "neither read nor write")];
    const { id, name, kind, size, freed } = borrows.survey.summary(allocation);
    const rights = permission ?? { read: state === "untracked", write: state === "untracked" };
    const may =
      rights.write && allocation.writable ? "read and write" : rights.read ? "read" : "neither read nor write";
    const protector = protectorOf(tag);
    yield* borrows.prepare();
    const past = yield* this.historyOf(pointer, weakest ?? Number(offset), borrows);
    return [
      {
        ...this.allocation(allocation),
        name: "allocation",
        value: () => `${name} (alloc${id}, ${kind}, ${size} bytes${freed ? ", freed" : ""})`,
      },
      fact("offset", String(BigInt.asIntN(8 * m.arena.pointerSize, BigInt(offset)))),
      where,
      ...(tag.id > 0 ? [fact("tag", String(tag.id), borrows.tag(tag).location)] : []),
      ...(permission ? [fact("permission", permission.name + (partly ? ` at byte ${weakest}` : ""))] : []),
      ...(tag.id > 0
        ? [fact("protector", protector === undefined ? "none" : `${protector}, until its call returns`)]
        : []),
      fact("may", may),
      ...past.map((event) => fact(event.name, event.text, event.location)),
    ];
  }

  /** Its stacks or tree: the rows themselves if all bytes agree, else by range. */
  allocation(allocation: Allocation): Entry {
    const { allocation: about, ranges, moreRanges } = this.borrows.state(allocation);
    const rows = ({ rows, lost }: BorrowRangeView): Entry[] => {
      const names = new Set<string>();
      const entry = (row: BorrowRow, text: string): Entry => {
        const name = "· ".repeat(row.depth) + rowName(row);
        const unique = names.has(name) ? `${name} <${row.tag?.id}>` : name;
        names.add(name);
        return fact(unique, text, row.tag?.location);
      };
      return [
        ...rows.map((row) => entry(row, rowText(row))),
        ...lost.map((row) => entry(row, `invalidated (tag ${row.tag?.id})`)),
      ];
    };
    const { name } = about;
    if (ranges.length === 0) return { ...fact(name, about.freed ? "freed" : "not tracked"), allocation };
    if (ranges.length === 1)
      return { name, value: () => rangeText(ranges[0]), allocation, named: () => rows(ranges[0]) };
    const byRange = (): Entry[] => [
      ...ranges.map((range) => ({ name: rangeName(range), value: () => rangeText(range), named: () => rows(range) })),
      ...(moreRanges > 0 ? [fact("…", `${moreRanges} more ranges`)] : []),
    ];
    const shown = ranges
      .slice(0, 3)
      .map((range) => `${range.fields || `${range.start}..${range.end}`} ${rangeText(range)}`);
    return { name, value: () => shown.join("; ") + (ranges.length > 3 ? "; …" : ""), allocation, named: byRange };
  }
}
