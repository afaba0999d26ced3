/** What a retag gives its new tag, and what access it counts as. Each model, and the optimiser, ask these rules. */
import type { Ranges } from "../common/ranges";
import { NO_ACCESS, READ, READ_AROUND_CELLS, type AccessMode } from "../memory/races";
import type { Borrow } from "./model";

/** A `Unique` item or, under Tree Borrows, any mutable borrow. */
export const UNIQUE = 1;
/** It may write beside others like it: `SharedReadWrite`, or Tree Borrows' `Cell`. */
export const READ_WRITE = 2;
/** `SharedReadOnly`, or `Frozen`. */
export const READ_ONLY = 3;
/** `READ_WRITE` in the pointee's `UnsafeCell`s and `READ_ONLY` elsewhere. */
export const MIXED = 4;
export type Grant = typeof UNIQUE | typeof READ_WRITE | typeof READ_ONLY | typeof MIXED;

/** For a shared borrow of `size` bytes, of which `cells` lie in `UnsafeCell`s. Both models agree on it. */
export function sharedGrant(cells: Ranges, size: number): Grant {
  if (cells.length === 0) return READ_ONLY;
  return cells[0] === 0 && cells[1] >= size ? READ_WRITE : MIXED;
}

/** A shared borrow reads all that it borrows, except the cells. */
export function sharedAccess(grant: Exclude<Grant, typeof UNIQUE>): AccessMode {
  return grant === READ_ONLY ? READ : grant === MIXED ? READ_AROUND_CELLS : NO_ACCESS;
}

export interface RetagRules {
  /** False if the pointer keeps its parent's tag. */
  makesTag(how: Borrow): boolean;
  /** Whether the pointee's cells make a difference to the new tag. */
  dependsOnCells(how: Borrow): boolean;
  grant(how: Borrow, cells: Ranges, size: number): Grant;
  isProtected(how: Borrow, grant: Grant): boolean;
  /** The access that the retag makes through the parent. The race detector hears of the same. */
  access(grant: Grant): AccessMode;
  /** Whether the parent must be able to write wherever the new tag may. */
  readonly needsWritableParent: boolean;
  /** Whether a tag that is retagged with a protector starts with other permissions than one without. */
  startsDifferentlyIfProtected(how: Borrow): boolean;
}
