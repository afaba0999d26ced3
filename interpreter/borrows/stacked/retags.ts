/** The retags of Stacked Borrows. */
import { WRITE } from "../../memory/races";
import { READ_WRITE, sharedAccess, sharedGrant, UNIQUE, type RetagRules } from "../grants";

export const stackedRetags: RetagRules = {
  makesTag: () => true,
  dependsOnCells: (how) => how.readOnly && !how.freeze,
  // Raw pointers, two-phase borrows and `&mut` to what is not `Unpin` promise no uniqueness.
  grant: (how, cells, size) => (how.unique ? UNIQUE : how.readOnly ? sharedGrant(cells, size) : READ_WRITE),
  isProtected: (how, grant) => how.protect && grant !== READ_WRITE,
  access: (grant) => (grant === UNIQUE ? WRITE : sharedAccess(grant)),
  needsWritableParent: true,
  startsDifferentlyIfProtected: () => false,
};
