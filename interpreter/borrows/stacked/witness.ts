/**
 * Reborrowing a value that has cells among its other bytes, without a walk over its runs.
 *
 * Such a value is shared for long, and each write in a cell moves `Allocation.blocksFrom` past its tags. So an
 * allocation may keep one `MIXED` tag as a witness, for as long as none of its items is removed. A later tag of the same
 * level is in the same blocks wherever it was given the same permission.
 */
import type { Machine } from "../../machine/machine";
import type { Allocation } from "../../memory/allocation";
import { liesWholly, partsLieWholly, type Ranges } from "../../values/layout";
import { levelOf, READ_WRITE, type Stack, type StackTag } from "./stack";

/** Whether a `MIXED` tag was given at each byte of the range what a shared borrow with these cells would be. */
function agrees(tag: StackTag, start: number, end: number, cells: Ranges): boolean {
  if (start < tag.start || end > tag.end) return false;
  const outer = tag.cells as Ranges;
  const at = start - tag.start;
  if (cells === outer && at === 0) return true;
  return partsLieWholly(outer, at, end - start, cells, true) && partsLieWholly(outer, at, end - start, cells, false);
}

/** Only an exposed allocation can have forgotten an item without removing it, and only an excused denial can add one. */
export function isExact(m: Machine, allocation: Allocation): boolean {
  return !allocation.rarities?.exposed && !m.options.keepGoing;
}

/** Whether a `MIXED` tag is known to be in the very blocks that a shared borrow of the range would join. */
export function isInBlocks(
  m: Machine,
  allocation: Allocation,
  tag: StackTag,
  start: number,
  end: number,
  cells: Ranges,
): boolean {
  if (!isExact(m, allocation) || !agrees(tag, start, end, cells)) return false;
  if (tag.id >= allocation.blocksFrom) return true;
  const witness = (allocation.rarities?.witness ?? null) as StackTag | null;
  if (witness === null || witness.id > tag.id || witness.level !== tag.level) return false;
  return (
    (witness.cells === tag.cells && witness.start === tag.start && end <= witness.end) ||
    agrees(witness, start, end, cells)
  );
}

/** A walk has just let `child` be made from `parent`. */
export function offerWitness(m: Machine, allocation: Allocation, parent: StackTag, child: StackTag): void {
  const { start, end, cells } = child;
  if (cells === null || parent.cells !== cells || parent.start !== start || parent.end !== end) return;
  if (!isExact(m, allocation)) return;
  const known = allocation.rare.witness as StackTag | null;
  if (known === null || end - start >= known.end - known.start) allocation.rare.witness = parent;
}

/** A write has removed items at these bytes, and left `stack`. */
export function reviewWitness(allocation: Allocation, start: number, end: number, stack: Stack): void {
  const witness = (allocation.rarities?.witness ?? null) as StackTag | null;
  if (witness === null || end <= witness.start || start >= witness.end) return;
  const from = Math.max(start, witness.start) - witness.start;
  const inCell = liesWholly(witness.cells as Ranges, from, Math.min(end, witness.end) - witness.start, true);
  if (!inCell || levelOf(stack, witness, READ_WRITE) === null) allocation.rare.witness = null;
}
