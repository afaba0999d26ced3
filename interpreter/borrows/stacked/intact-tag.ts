/**
 * Reborrowing a value that has `UnsafeCell`s among its other bytes, without a walk over its runs.
 *
 *     let shared: &[(u8, Cell<u8>); 1000] = &pairs;
 *     for i in 0..1000 { (&*shared)[i].1.set(1) }   // each `&*shared` would visit 2,000 runs
 *
 * A tag is known to be in its stacks if it is newer than `Stacks.blocksFrom`, but each write in a cell may move that
 * past `shared`. So an allocation may remember one `MIXED` tag for as long as none of its items is removed. A later tag
 * of the same level is in the same blocks wherever it was given the same permission.
 *
 *     unsafe { (*raw)[0].0 = 1 }   // removes an item of `shared`, so the tag is forgotten
 *     let again = &*shared;        // walks the runs, and is a finding
 */
import type { Allocation } from "../../common/allocation";
import { liesWholly, partsLieWholly, type Ranges } from "../../common/ranges";
import type { BorrowContext } from "../context";
import { READ_WRITE } from "../grants";
import { levelOf, type Stack, type StackTag } from "./stack";
import { stacksOf } from "./stacks";

/** Whether a `MIXED` tag was given at each byte of the range what a shared borrow with these cells would be. */
function agrees(tag: StackTag, start: number, end: number, cells: Ranges): boolean {
  if (start < tag.start || end > tag.end) return false;
  const outer = tag.cells as Ranges;
  const at = start - tag.start;
  if (cells === outer && at === 0) return true;
  return partsLieWholly(outer, at, end - start, cells, true) && partsLieWholly(outer, at, end - start, cells, false);
}

/** Only an exposed allocation can have forgotten an item without removing it, and only an excused denial can add one. */
export function isExact(m: BorrowContext, allocation: Allocation): boolean {
  return !allocation.extra?.exposed && !m.options.keepGoing;
}

/** Whether a `MIXED` tag is known to be in the very blocks that a shared borrow of the range would join. */
export function isInBlocks(
  m: BorrowContext,
  allocation: Allocation,
  tag: StackTag,
  start: number,
  end: number,
  cells: Ranges,
): boolean {
  if (!isExact(m, allocation) || !agrees(tag, start, end, cells)) return false;
  if (tag.id >= stacksOf(allocation).blocksFrom) return true;
  const intact = stacksOf(allocation).intactTag;
  if (intact === null || intact.id > tag.id || intact.level !== tag.level) return false;
  return (
    (intact.cells === tag.cells && intact.start === tag.start && end <= intact.end) || agrees(intact, start, end, cells)
  );
}

/** A walk has just let `child` be made from `parent`. */
export function rememberIntactTag(m: BorrowContext, allocation: Allocation, parent: StackTag, child: StackTag): void {
  const { start, end, cells } = child;
  if (cells === null || parent.cells !== cells || parent.start !== start || parent.end !== end) return;
  if (!isExact(m, allocation)) return;
  const known = stacksOf(allocation).intactTag;
  if (known === null || end - start >= known.end - known.start) stacksOf(allocation).intactTag = parent;
}

/** A write has removed items at these bytes, and left `stack`. */
export function reviewIntactTag(allocation: Allocation, start: number, end: number, stack: Stack): void {
  const intact = stacksOf(allocation).intactTag;
  if (intact === null || end <= intact.start || start >= intact.end) return;
  const from = Math.max(start, intact.start) - intact.start;
  const inCell = liesWholly(intact.cells as Ranges, from, Math.min(end, intact.end) - intact.start, true);
  if (!inCell || levelOf(stack, intact, READ_WRITE) === null) stacksOf(allocation).intactTag = null;
}
