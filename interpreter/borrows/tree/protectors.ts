/**
 * The start and end of protectors. A protected mutable borrow is a guard, a protected shared one a watcher.
 *
 * At its end a protector repeats its tag's accesses for the tags that were made meanwhile, other than its descendants:
 * a write where the tag is `UNIQUE`, and a read at the other bytes that it accessed.
 */
import type { BorrowContext } from "../context";
import { visitWritten } from "./access";
import { accessGenerally } from "./general";
import { descends, guardOf, hasAccessed, isMutable, isUnder, Owner, tagEdge, type Node } from "./nodes";
import { CELL, UNIQUE } from "./permissions";
import { ProtectorIndex } from "./protector-index";
import { permOf, State, type Fence, type Tree } from "./state";

/** An index pays from this many threads and protectors on, and until a quarter of the protectors are left. */
const MANY_PROTECTORS = 32;

export function startIndex(tree: Tree): void {
  const index = (tree.index = new ProtectorIndex(tree.allocation.size));
  for (const tag of tree.protectedTags()) index.count(tag, 1, true, ...reachOf(tree, tag));
}

export function endIndex(tree: Tree): void {
  tree.settleAll(0, tree.allocation.size);
  tree.index = null;
}

export function enlist(m: BorrowContext, tree: Tree, tag: Node): void {
  if (++tree.protectors > MANY_PROTECTORS && tree.index === null && m.threads.length > MANY_PROTECTORS)
    startIndex(tree);
  tree.index?.count(tag, 1, true, tag.start, tag.end);
  if (!isMutable(tag)) {
    tag.next = tree.watchers;
    if (tag.next !== null) tag.next.previous = tag;
    tree.watchers = tag;
    return;
  }
  const newest = tree.guards;
  if (tag instanceof Owner) tag.chained = newest === null || (newest === tag.guard && tag.guard.chained);
  tag.next = newest;
  if (newest !== null) newest.previous = tag;
  tree.guards = tag;
}

/** Notes a new tag that the end of some guard may have to disable. */
export function noteStray(tree: Tree, tag: Node, parent: Node | null): void {
  const guard = parent === null || parent.owner === null ? null : guardOf(parent.owner);
  if (guard === null || guard !== tree.guards || !guard.chained) tree.stray = tag.id;
}

/** Threads return in any order, so it need not be the first. */
function without(first: Node, tag: Node): Node | null {
  const { next, previous } = tag;
  if (next !== null) next.previous = previous;
  if (previous === null) return next;
  previous.next = next;
  return first;
}

export function delist(tree: Tree, tag: Node): void {
  if (isMutable(tag)) {
    tree.guards = without(tree.guards as Node, tag);
    if (tag.marks !== null && tag.marks.conflicted !== null) tree.conflicts--;
  } else tree.watchers = without(tree.watchers as Node, tag);
  tag.next = tag.previous = null;
  tree.index?.count(tag, -1, true, ...reachOf(tree, tag));
  if (--tree.protectors === MANY_PROTECTORS / 4 && tree.index !== null) endIndex(tree);
}

/** Bounds the bytes that a tag has accessed. */
function reachOf(tree: Tree, tag: Node): [number, number] {
  return tag.marks?.accessed ? [0, tree.allocation.size] : [tag.start, tag.end];
}

export function endGenerally(m: BorrowContext, tree: Tree, tag: Node): void {
  const sparesAbove = tree.exposed.reduce((id, node) => (descends(node, tag) ? Math.min(id, node.id) : id), Infinity);
  const fence = { keeper: tag, before: tree.newest + 1, sparesAbove };
  const [start, end] = reachOf(tree, tag);
  for (let at = start, until; at < end; at = until) {
    until = tagEdge(tag, at, tree.runEdge(at, end));
    const perm = permOf(tree.stateAt(at), tag, at);
    if (perm === CELL || !hasAccessed(tag, at)) continue;
    accessGenerally(m, tree, at, until, { action: "return", write: perm === UNIQUE, tag, fence });
  }
}

/** The write. It concerns only runs that the guard wrote before some stray was made. */
function raiseFences(tree: Tree, keeper: Owner): void {
  const first: Fence = { keeper, before: tree.newest + 1, sparesAbove: Infinity, earlier: null };
  const [start, end] = reachOf(tree, keeper);
  visitWritten(tree, keeper.id + 1, start, end, (from, to) => {
    for (let at = from, until; at < to; at = until) {
      until = tree.runEdge(at, to);
      const { writer, unique, epoch, fence, exceptions } = tree.stateAt(at);
      if (epoch > tree.stray || fence?.keeper === keeper || !isUnder(unique, keeper)) continue;
      const raised = fence === null ? first : { ...first, earlier: fence };
      tree.set(at, until, new State(writer, unique, epoch, raised, exceptions));
    }
    return 0;
  });
}

/** The read. It concerns only guards that began later and outlast the tag, as those of other threads may. */
function conflictNewer(tree: Tree, tag: Node): void {
  const [start, end] = reachOf(tree, tag);
  for (let at = start, until; at < end; at = until) {
    until = tagEdge(tag, at, tree.runEdge(at, end));
    const perm = permOf(tree.stateAt(at), tag, at);
    // Where the tag has written, the write disables those guards.
    if (perm === CELL || perm === UNIQUE || !hasAccessed(tag, at)) continue;
    if (tree.index !== null) tree.index.noteRead(tree.newest, guardOf(tag.owner as Owner), tag, at, until);
    else {
      for (let guard = tree.guards; guard !== null && guard.id > tag.id; guard = guard.next) {
        if (!descends(guard, tag)) tree.markConflicted(guard, at, until);
      }
    }
  }
}

/** For a tree that is not `wild`, where these accesses cannot fail. */
export function endQuickly(tree: Tree, tag: Node): void {
  if (tree.guards !== null && tree.guards.id > tag.id) conflictNewer(tree, tag);
  if (tree.stray > tag.id && tree.epoch > tag.id && tag instanceof Owner) raiseFences(tree, tag);
}
