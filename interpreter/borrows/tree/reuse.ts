/** When a retag that `Borrow.reuse` allows to may give back its parent, because no access can tell the two apart. */
import type { Machine } from "../../machine/machine";
import type { Ranges } from "../../values/layout";
import { CONSUMED, type Borrow } from "../model";
import { STRONG_PROTECTOR, UNPROTECTED, WEAK_PROTECTOR } from "../tag";
import { isAllCell, sameLayout, type Node, type Owner } from "./nodes";
import { FROZEN, RESERVED, type Perm } from "./permissions";
import type { Tree } from "./state";

export function strengthOf(how: Borrow): number {
  return how.kind === "box" ? WEAK_PROTECTOR : STRONG_PROTECTOR;
}

/** A caller's protector outlasts the new one, and covers every byte that a child accesses. */
function isCovered(m: Machine, parent: Node, how: Borrow): boolean {
  return !how.protect || (parent.protector >= strengthOf(how) && m.protects(parent));
}

/** Nothing writes through a frozen parent, so the child would be disabled exactly when the parent is. */
export function standsForShared(
  m: Machine,
  parent: Node,
  how: Borrow,
  outside: Perm,
  start: number,
  end: number,
  cells: Ranges | null,
): boolean {
  if (outside === FROZEN) {
    return parent.outside === FROZEN && start >= parent.start && end <= parent.end && isCovered(m, parent, how);
  }
  const layout = { outside, start, end, cells };
  return isAllCell(layout) || (sameLayout(parent, layout) && isCovered(m, parent, how));
}

/** Only a use of the parent could be foreign to the child and not to the parent, and there will be none. */
export function standsForMutable(
  m: Machine,
  tree: Tree,
  parent: Node,
  how: Borrow,
  start: number,
  end: number,
): boolean {
  if (how.reuse !== CONSUMED || parent.owner !== parent || parent.start !== start || parent.end !== end) return false;
  if (parent.outside !== RESERVED || parent === tree.root || parent.exposed || (parent as Owner).aliased) return false;
  if (isCovered(m, parent, how)) return true;
  // It can take the protector itself if it is as good as new.
  return (
    parent.protector === UNPROTECTED && parent.id === tree.newest && parent.id >= tree.epoch && parent.marks === null
  );
}
