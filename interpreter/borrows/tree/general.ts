/**
 * An access by the letter of the rules: every tag that it could matter to takes its transition. This handles wildcards
 * and finds the tag at fault, and takes time in proportion to the depth of the tree. `quick.ts` handles the rest.
 */
import { UNPROTECTED } from "../../common/tag";
import { present } from "../../ir/present";
import type { BorrowContext } from "../context";
import { deniedFault, protectorFault, unexposedFault, type Action, type Attempt } from "./faults";
import { hasAccessed, initialAt, lastBefore, rootOf, tagEdge, withAncestors, type Node } from "./nodes";
import {
  afterForeign,
  afterLocal,
  allows,
  breaksProtector,
  CONFLICTED,
  DISABLED,
  RESERVED_CELL,
  type Perm,
} from "./permissions";
import { isSpared, permOf, State, type Fence, type Tree } from "./state";

export interface Access {
  readonly action: Action;
  readonly write: boolean;
  /** Null for a wildcard. */
  readonly tag: Node | null;
  /** For the access that ends a protector. */
  readonly fence: Omit<Fence, "earlier"> | null;
}

/** Whether the access is local to each tag. A tag that is spared, or for which it could be either, is left out. */
type Sides = Map<Node, boolean>;

function isProtected(tag: Node): boolean {
  return tag.protector !== UNPROTECTED;
}

/**
 * An access that does not start in a tree reaches it through one of its exposed tags, or not at all. Null if the main
 * tree, which all others hang from, has no tag that it could come through.
 */
function sidesOf(tree: Tree, nodes: readonly Node[], perms: Map<Node, Perm>, access: Access): Sides | null {
  const { tag, write, fence } = access;
  const head = tag === null ? null : rootOf(tag);
  // A tree hangs from a tag that is older than its head.
  const limit = head === null ? Infinity : head.id;
  const ways = new Map<Node | null, number>();
  let reachable = head === tree.root;
  for (let index = reachable ? -1 : nodes.length - 1; index >= 0; index--) {
    const node = nodes[index];
    const [before, guarded] = [present(perms.get(node)), isProtected(node)];
    const way = node.exposed && allows(node.id > limit ? afterForeign(before, write, guarded) : before, write, guarded);
    if (way && node.id <= limit && node.owner !== null) reachable = true;
    const count = (ways.get(node) ?? 0) + Number(way);
    ways.set(node, count).set(node.parent, (ways.get(node.parent) ?? 0) + count);
  }
  if (!reachable) return null;

  const path = new Set(tag === null ? [] : withAncestors([tag]));
  const sides: Sides = new Map();
  for (const node of nodes) {
    const count = ways.get(node) ?? 0;
    if (path.has(node)) sides.set(node, true);
    else if (fence !== null && isSpared(fence, node)) continue;
    else if (count === 0 || node.id > limit) sides.set(node, false);
    else if (node.owner !== null && count === ways.get(tree.root)) sides.set(node, true);
  }
  return sides;
}

/** The state that the access leaves to the tags that `State` can tell without exceptions. */
function outline(tree: Tree, state: State, { tag, write, fence }: Access): State {
  const { writer, epoch } = state;
  const owner = tag?.owner ?? null;
  if (write && fence === null) return new State(owner ?? tree.root, owner ?? tree.root, tree.newest + 1, null, null);
  let [unique, other] = [state.unique, owner !== null && fence === null ? owner : state.unique];
  while (unique !== other) {
    if (unique.id > other.id) unique = lastBefore(unique, other.id + 1);
    else other = lastBefore(other, unique.id + 1);
  }
  return new State(writer, unique, epoch, write && fence ? { ...fence, earlier: state.fence } : state.fence, null);
}

/** On bytes that nothing tells apart. */
function step(m: BorrowContext, tree: Tree, nodes: readonly Node[], at: number, until: number, access: Access): void {
  const { write } = access;
  const state = tree.stateAt(at);
  const attempt: Attempt = { tree, at, action: access.action, write, tag: access.tag };
  const perms = new Map(nodes.map((node) => [node, permOf(state, node, at)]));
  const sides = sidesOf(tree, nodes, perms, access);
  if (sides === null) return m.report(unexposedFault(m, attempt));

  const denies = (node: Node): boolean => !allows(present(perms.get(node)), write, isProtected(node));
  const denier = nodes.findLast((node) => sides.get(node) === true && denies(node));
  if (denier !== undefined) return m.report(deniedFault(m, attempt, denier, present(perms.get(denier))));
  for (const [node, local] of sides) {
    const before = present(perms.get(node));
    const after = local ? afterLocal(before, write) : afterForeign(before, write, isProtected(node));
    if (breaksProtector(after, isProtected(node), hasAccessed(node, at))) {
      return m.report(protectorFault(m, attempt, node));
    }
    perms.set(node, after);
  }

  const next = outline(tree, state, access);
  const exceptions = new Map<Node, Perm>();
  for (const [node, perm] of perms) {
    if (sides.get(node) === true && !hasAccessed(node, at)) tree.markAccessed(node, at, until);
    if (permOf(next, node, at) === perm) continue;
    if (perm === CONFLICTED && isProtected(node)) tree.markConflicted(node, at, until);
    if (perm === DISABLED && initialAt(node, at) === RESERVED_CELL) tree.markSpent(node, at, until);
    if (permOf(next, node, at) !== perm) exceptions.set(node, perm);
  }
  const result = new State(next.writer, next.unique, next.epoch, next.fence, exceptions.size > 0 ? exceptions : null);
  if (write) tree.written(at, until, result);
  else tree.set(at, until, result);
}

export function accessGenerally(m: BorrowContext, tree: Tree, start: number, end: number, access: Access): void {
  const { tag } = access;
  tree.settleAll(start, end);
  const concerned = tree.protectedTags().concat(tag ?? [], tag === null || tag.owner === null ? tree.exposed : []);
  for (let at = start, until; at < end; at = until) {
    const { writer, exceptions } = tree.stateAt(at);
    const nodes = withAncestors([writer, ...concerned, ...(exceptions?.keys() ?? [])]);
    until = tree.runEdge(at, end);
    for (const node of nodes) until = tagEdge(node, at, until);
    step(m, tree, nodes, at, until, access);
  }
}
