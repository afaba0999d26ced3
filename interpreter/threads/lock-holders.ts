/**
 * Who holds a lock, for telling a deadlock. No verdict depends on it. A lock built on a futex has no owner that the
 * system knows of, so a thread counts as holding a word from when it takes it with `Acquire` until it gives it back
 * with `Release`.
 */
import type { Allocation } from "../common/allocation";
import { now, type Moment } from "../findings/remark";
import type { ThreadContext } from "./context";
import type { Thread } from "./thread";

export interface Hold {
  readonly offset: number;
  readonly thread: number;
  /** When it was taken. Fused code may have been up to a trace further. */
  readonly step: number;
  /** Only a replay records it. */
  readonly moment: Moment | null;
}

/** Allocations with many atomics would collect holds that are no locks. The oldest are forgotten. */
const MOST_HOLDS = 32;

/** The allocations whose holds a replay is to locate. */
export class Located {
  readonly allocations = new Set<number>();
}

export function holdsIn(allocation: Allocation): Hold[] | null {
  return (allocation.extra?.lockHolders ?? null) as Hold[] | null;
}

function indexOf(holds: readonly Hold[], offset: number, thread: Thread): number {
  return holds.findIndex((hold) => hold.offset === offset && hold.thread === thread.id);
}

export function take(m: ThreadContext, allocation: Allocation, offset: number): void {
  const holds = (allocation.ensuredExtra.lockHolders ??= []) as Hold[];
  if (indexOf(holds, offset, m.thread) >= 0) return;
  if (holds.length === MOST_HOLDS) holds.shift();
  holds.push({
    offset,
    thread: m.thread.id,
    step: m.steps,
    moment: m.part(Located).allocations.has(allocation.id) ? now(m) : null,
  });
}

export function give(m: ThreadContext, allocation: Allocation, offset: number): void {
  const holds = holdsIn(allocation);
  if (holds === null) return;
  const index = indexOf(holds, offset, m.thread);
  if (index < 0) return;
  holds[index] = holds[holds.length - 1];
  holds.pop();
}
