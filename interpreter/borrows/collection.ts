import type { Allocation } from "../common/allocation";
import type { Tag } from "../common/tag";
import { reach } from "../memory/reach";
import type { BorrowContext } from "./context";

/** The tags of an allocation that anything in a stopped machine still holds, oldest first. */
export function heldTags(m: BorrowContext, allocation: Allocation): Tag[] {
  return [...reach([m]).tags].filter((tag) => tag.allocation === allocation).sort((a, b) => a.id - b.id);
}

/** What it takes to walk past a thread, even one that has ended. */
const THREAD_WORK = 16;

/** Lets the aliasing model forget the tags that nothing holds. Every frame must be packed. Gives its work. */
export function collectTags(m: BorrowContext): number {
  const { allocations, tags, work } = reach([m]);
  return work + THREAD_WORK * m.threads.length + m.borrows.collect(allocations, tags);
}

/** Tags to be made between two collections for each unit of work that the last one took, which bounds their share of the time. */
const TAGS_PER_WORK = 25;
/** The same for the runs that are walked over, which even the smallest collection is worth `LEAST_RUNS` of. */
const RUNS_PER_WORK = 6;
export const LEAST_RUNS = 50_000;

/** At the safepoint from `m.collectAt` on. */
export function collectIfWorthIt(m: BorrowContext): void {
  if (m.tagsUntilCollection <= 0) {
    const work = collectTags(m);
    m.tagsUntilCollection = TAGS_PER_WORK * work;
    m.runsUntilCollection = LEAST_RUNS + RUNS_PER_WORK * work;
  }
  m.collectAt = m.steps + Math.max(m.options.collectEvery, m.tagsUntilCollection);
}

/** Most runs of a buffer differ only in dead tags. So a collection comes early once walks have cost as much as it will. */
export function chargeForWalk(m: BorrowContext, runs: number): void {
  m.runsUntilCollection -= runs;
  if (m.runsUntilCollection < 0) hastenCollection(m);
}

/** Makes the next safepoint collect, unless collection is off. */
export function hastenCollection(m: BorrowContext): void {
  if (m.collectAt === Infinity) return;
  m.collectAt = m.tagsUntilCollection = 0;
  m.suspendBy(m.steps);
}
