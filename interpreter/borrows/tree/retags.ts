/** The retags of Tree Borrows. */
import { READ } from "../../memory/races";
import { sharedAccess, sharedGrant, UNIQUE, type RetagRules } from "../grants";
import type { Borrow } from "../model";
import { CELL, FROZEN, RESERVED, RESERVED_CELL, type Perm } from "./permissions";

/** The permission that a new tag starts with outside its range, and in the pointee's cells. */
export function outsideFor(how: Borrow, protect = how.protect): Perm {
  if (how.readOnly) return how.freeze ? FROZEN : CELL;
  return how.freeze || protect ? RESERVED : RESERVED_CELL;
}

export const treeRetags: RetagRules = {
  // A raw pointer keeps its parent's tag, and so does a `&mut` to what is not `Unpin`.
  makesTag: (how) => !how.raw && (how.readOnly || how.unpin || how.unique),
  dependsOnCells: (how) => !how.freeze,
  grant: (how, cells, size) => (how.readOnly ? sharedGrant(cells, size) : UNIQUE),
  isProtected: (how) => how.protect,
  access: (grant) => (grant === UNIQUE ? READ : sharedAccess(grant)),
  needsWritableParent: false,
  startsDifferentlyIfProtected: (how) => outsideFor(how, true) !== outsideFor(how, false),
};
