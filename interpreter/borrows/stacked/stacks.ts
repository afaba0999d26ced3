/** What Stacked Borrows keeps for one allocation. */
import type { Allocation } from "../../common/allocation";
import { RangeMap } from "../../common/range-map";
import type { Repeats } from "./repeats";
import { sameStack, type Stack, type StackTag } from "./stack";

export class Stacks {
  /** The stack of every byte while `runs` is null. */
  whole: Stack;
  runs: RangeMap<Stack> | null = null;
  /**
   * Where a new block of shared items begins: past every tag that was ever removed from a stack of this allocation. So
   * a tag from here on is intact, and blocks made without a removal in between share a run.
   */
  blocksFrom: number;
  /** The id of the newest `SharedReadOnly` tag, and the first in the list of the protected ones. */
  newestFrozen = 0;
  protectedFrozen: StackTag | null = null;
  /** How many tags are protected. */
  protectors = 0;
  /** See `intact-tag.ts`. */
  intactTag: StackTag | null = null;
  /** See `repeats.ts`. */
  repeats: Repeats | null = null;

  constructor(whole: Stack, blocksFrom: number) {
    this.whole = whole;
    this.blocksFrom = blocksFrom;
  }

  at(offset: number): Stack {
    return this.runs === null ? this.whole : this.runs.find(offset).value;
  }

  /** The one stack that all of a range has, or null. */
  sole(offset: number, end: number): Stack | null {
    if (this.runs === null) return this.whole;
    const run = this.runs.find(offset);
    return end <= run.end ? run.value : null;
  }

  /** Where the run that holds `offset` ends, or `until` if that is first. */
  runEnd(offset: number, until: number): number {
    return this.runs === null ? until : Math.min(this.runs.find(offset).end, until);
  }
}

/** The allocation must be live. */
export function stacksOf(allocation: Allocation): Stacks {
  return allocation.borrows as Stacks;
}

export function setStacks(allocation: Allocation, start: number, end: number, stack: Stack): void {
  const stacks = stacksOf(allocation);
  if (start === 0 && end === allocation.size) {
    stacks.whole = stack;
    stacks.runs = stacks.repeats = null;
    return;
  }
  const runs = (stacks.runs ??= new RangeMap(allocation.size, stacks.whole));
  stacks.repeats?.noteChange(start, end);
  runs.set(start, end, stack, sameStack);
  if (runs.count === 1) setStacks(allocation, 0, allocation.size, runs.first.value);
}
