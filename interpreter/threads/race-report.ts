/** The words for a data race. */
import type { Allocation } from "../common/allocation";
import { anonymous } from "../common/describe";
import { Fault, type Names } from "../common/fault";
import { relatedAt, type Moment } from "../findings/remark";
import type { Type } from "../ir/types";
import type { AccessKind, Conflict, Pin } from "./clocks/shadow";
import type { ThreadContext } from "./context";
import { describeThread } from "./thread";

export interface Access {
  readonly kind: AccessKind;
  /** What counts as this access, if it is more than its kind says. A type is the pointee of a new reference. */
  readonly cause: "allocation" | "free" | "atomic read-modify-write" | Type | null;
  readonly offset: number;
  readonly size: number;
}

/** The earlier access that a replay looks for, and what it has found. */
export interface EarlierAccess {
  readonly allocation: number;
  readonly conflict: Conflict;
  seen: { readonly access: Access; readonly moment: Moment } | null;
  /** How often its epoch has made such an access so far. */
  count: number;
}

/** Set before a replay starts. */
export class Wanted {
  earlierAccess: EarlierAccess | null = null;
}

function isRetag({ cause }: Pick<Access, "cause">): boolean {
  return typeof cause === "object" && cause !== null;
}

function noun({ kind, cause }: Pick<Access, "kind" | "cause">, allocation: Allocation, size?: number): string {
  if (cause === "free" && allocation.kind === "stack") return "end of scope";
  if (cause === null || typeof cause === "string")
    return `${size === undefined ? "" : `${size}-byte `}${cause ?? kind}`;
  return `${kind === "write" ? "mutable " : ""}borrow of a \`${cause.name}\``;
}

/** A function's arguments have no statement that ends them: they go when it returns. */
function isReturning(m: ThreadContext): boolean {
  if (m.at === 0) return false;
  const { block, index } = m.program.sites[m.at];
  return block.terminator.kind === "return" && index === block.statements.length;
}

function sameConflict(a: Conflict, b: Conflict): boolean {
  return a.kind === b.kind && a.offset === b.offset && a.epoch.slot === b.epoch.slot && a.epoch.time === b.epoch.time;
}

export function raceFault(
  m: ThreadContext,
  allocation: Allocation,
  access: Access,
  conflict: Conflict,
  earlierAccess: EarlierAccess | null,
): Fault {
  const seen =
    earlierAccess?.allocation === allocation.id && sameConflict(earlierAccess.conflict, conflict)
      ? earlierAccess.seen
      : null;
  const earlier = seen?.access ?? { kind: conflict.kind, cause: null };
  const leaving = access.cause === "free" && isReturning(m);
  const mixed = conflict.size !== undefined;
  const first = `${noun(earlier, allocation, conflict.size)} on ${describeThread(m.threads[conflict.epoch.thread])}`;
  const second = `${noun(access, allocation, mixed ? access.size : undefined)} on ${describeThread(m.thread)}`;
  const part = access.size === allocation.size ? "" : `bytes ${access.offset}..${access.offset + access.size} of `;
  const message = (names: Names): string =>
    `data race on ${part}${names.allocation(allocation)}: the ${second} is not ordered after the ${first}`;
  const notes = ["no lock, join, or acquiring load of a releasing store makes the one happen before the other"];
  if (mixed) notes.push("atomic accesses that overlap may only race if they have the same size, or both read");
  if (isRetag(access) || isRetag(earlier)) {
    notes.push("making or passing a reference counts as an access, since the optimiser may add one there");
  }
  return new Fault("data-race", message(anonymous), {
    label: leaving ? `${second}, as this call returns` : second,
    leaving,
    notes,
    allocation,
    related: seen === null ? [] : relatedAt(seen.moment, "other-access", `the earlier ${first}`),
    reword: (names) => ({ message: message(names) }),
    prepareReplay(again) {
      again.part(Wanted).earlierAccess = { allocation: allocation.id, conflict, seen: null, count: 0 };
    },
    replayProgress: (again) => again.part(Wanted).earlierAccess?.seen,
  });
}

export function pinFault(allocation: Allocation, { home, queue }: Pin, access: Access): Fault {
  const [waiter] = queue.threads;
  const done =
    access.cause === "free" ? "freed" : ["read", "atomic load"].includes(access.kind) ? "read or moved" : "overwritten";
  return new Fault("sync", `this \`${home.type}\` is ${done} while ${describeThread(waiter)} waits for it`, {
    label: `${done} here`,
    allocation,
  });
}
