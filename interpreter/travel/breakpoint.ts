/** What a breakpoint is set on, and the conditions under which it acts. */
import type { Site } from "../calls/site";
import { Evaluator } from "../inspect/evaluate";
import type { Locals } from "../inspect/locals";
import { resultText, truthOf } from "../inspect/results";
import { ExpressionError, parseExpression, type Expression } from "../inspect/syntax";
import type { Machine } from "../machine/machine";
import { Refusal } from "./refusal";
import type { Time } from "./time";

export type Access = "read" | "write" | "readWrite";

export interface Sites {
  readonly sites: readonly Site[];
  /** For those that lie just after the line that they stand for, a site on that line. */
  readonly shownAs?: ReadonlyMap<Site, Site>;
}

/** Memory and tags go by their ids, which are the same each time the run comes by. */
export type Trigger =
  | ({ readonly kind: "sites" } & Sites)
  | {
      readonly kind: "bytes";
      readonly allocation: number;
      readonly start: number;
      readonly end: number;
      readonly access: Access;
    }
  /** A local that has no memory, in the frames of one function at one depth. */
  | {
      readonly kind: "local";
      readonly site: Site;
      readonly local: number;
      readonly thread: number;
      readonly depth: number;
      readonly access: Access;
    }
  | {
      readonly kind: "invalidated";
      readonly allocation: number;
      readonly tag: number;
      readonly start: number;
      readonly end: number;
    }
  | { readonly kind: "freed"; readonly allocation: number };

/** Whether the memory and the tag that it names were made before the machine's counters stood at these. */
export function isOlderThan(trigger: Trigger, ids: Pick<Machine, "nextAllocationId" | "nextTagId">): boolean {
  if ("tag" in trigger && trigger.tag >= ids.nextTagId) return false;
  return !("allocation" in trigger) || trigger.allocation < ids.nextAllocationId;
}

export type BreakReason = "breakpoint" | "function breakpoint" | "instruction breakpoint" | "data breakpoint" | "panic";

export interface Rules {
  readonly condition?: string;
  readonly hitCondition?: string;
  readonly logMessage?: string;
}

const counts: Record<string, (ordinal: number, given: number) => boolean> = {
  "==": (ordinal, given) => ordinal === given,
  ">=": (ordinal, given) => ordinal >= given,
  ">": (ordinal, given) => ordinal > given,
  "<=": (ordinal, given) => ordinal <= given,
  "<": (ordinal, given) => ordinal < given,
  "%": (ordinal, given) => ordinal % given === 0,
};

function parsed(text: string, what: string): Expression {
  try {
    return parseExpression(text);
  } catch (error) {
    throw error instanceof ExpressionError ? new Refusal(`In the ${what}: ${error.message}.`) : error;
  }
}

/** The hits on one side of the moment when a breakpoint was set, nearest first. A hit that comes again keeps its number. */
class Tally {
  private distances: number[] = [];

  ordinal(distance: number): number {
    const { distances } = this;
    let low = 0;
    for (let high = distances.length; low < high;) {
      const middle = (low + high) >> 1;
      if (distances[middle] < distance) low = middle + 1;
      else high = middle;
    }
    if (distances[low] !== distance) distances.splice(low, 0, distance);
    return low + 1;
  }

  keep(isKept: (distance: number) => boolean): void {
    this.distances = this.distances.filter(isKept);
  }
}

const LOG_ROOM = 1000;

export class Breakpoint {
  private readonly condition: Expression | undefined;
  private readonly isCounted: ((ordinal: number) => boolean) | undefined;
  private readonly log: (string | Expression)[] | undefined;
  private readonly later = new Tally();
  private readonly earlier = new Tally();

  constructor(
    readonly id: number,
    readonly reason: BreakReason,
    readonly trigger: Trigger,
    /** What a watched thing is called. */
    readonly subject: string,
    { condition, hitCondition, logMessage }: Rules,
    private setAt: Time,
  ) {
    if (condition?.trim()) this.condition = parsed(condition, "condition");
    if (hitCondition?.trim()) {
      const [, operator = "==", given] = /^\s*(==|>=|>|<=|<|%)?=?\s*(\d+)\s*$/.exec(hitCondition) ?? [];
      if (given === undefined) throw new Refusal("A hit count is a number, alone or after one of == >= > <= < %.");
      this.isCounted = (ordinal) => counts[operator](ordinal, Number(given));
    }
    this.log = (logMessage || undefined)?.split(/(\{\{|\}\}|\{[^{}]+\})/).map((piece, index) => {
      if (index % 2 === 0) return piece;
      return piece === "{{" || piece === "}}" ? piece[0] : parsed(piece.slice(1, -1).replace(/:#?\?$/, ""), "message");
    });
  }

  /** Undefined if the condition is false. One that cannot be evaluated counts as true, and the user is told. */
  examine(m: Machine, locals: Locals | undefined): { complaint?: string; log?: string } | undefined {
    const evaluator = new Evaluator(m, locals);
    try {
      if (this.condition !== undefined && !evaluator.run(this.condition, truthOf)) return undefined;
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      return { complaint: `The condition of a breakpoint could not be evaluated: ${error.message}.` };
    }
    const text = (piece: string | Expression): string => {
      try {
        return typeof piece === "string"
          ? piece
          : evaluator.run(piece, (result) => resultText(result, { room: LOG_ROOM }));
      } catch (error) {
        if (!(error instanceof ExpressionError)) throw error;
        return `<${error.message}>`;
      }
    };
    return { log: this.log?.map(text).join("") };
  }

  /** The run takes another course from `time` on. One that was set later than that counts from there. */
  forgetAfter(time: Time): void {
    const { setAt } = this;
    this.later.keep((distance) => setAt + distance <= time);
    if (setAt <= time) return;
    this.earlier.keep(() => false);
    this.setAt = time;
  }

  /** Hits are counted away from the moment when it was set, so they must be given in that order the first time. */
  counts(time: Time): boolean {
    const tally = time > this.setAt ? this.later : this.earlier;
    return this.isCounted === undefined || this.isCounted(tally.ordinal(Math.abs(time - this.setAt)));
  }
}
