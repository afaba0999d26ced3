/**
 * What an access does to one run, found without visiting the tags in between. These never object to an access: where
 * something may be wrong, or a wildcard is involved, they give up and leave it to `general.ts`.
 */
import { UNPROTECTED } from "../../common/tag";
import { guardOf, isMutable, isUnder, lastBefore, startsAs, wasMadeOver, type Node, type Owner } from "./nodes";
import { CELL, FROZEN, RESERVED_CELL } from "./permissions";
import type { ProtectorIndex } from "./protector-index";
import { State, type Tree } from "./state";

/** Whether a shared borrow on the way up from `lens`, with an id below `before`, starts as `FROZEN` in the range. */
function isFrozenBy(lens: Node | null, before: number, start: number, end: number): boolean {
  for (; lens !== null; lens = lens.parent === null ? null : lens.parent.lens) {
    if (lens.id < before && (lens.outside === FROZEN || !startsAs(lens, CELL, start, end))) return true;
  }
  return false;
}

/** Where the path up from `owner` joins that of the last write; null if a tag below there may be disabled. */
function junction(state: State, owner: Owner, start: number, end: number): Owner | null {
  const { epoch, writer } = state;
  if (state.exceptions !== null) return null;
  for (let { fence } = state; fence !== null; fence = fence.earlier) {
    const struck = lastBefore(owner, fence.before);
    if (struck.id >= epoch && !isUnder(struck, fence.keeper)) return null;
  }
  let old = lastBefore(owner, epoch);
  while (old.depth !== 0 && !isUnder(writer, old)) {
    if (!startsAs(old, RESERVED_CELL, start, end) || old.marks?.spent?.meets(start, end)) return null;
    old = old.up as Owner;
  }
  return old;
}

/** The state after a read, or null. The caller sees to `noteAccess` and `noteConflicts`. */
export function afterRead(state: State, tag: Node, start: number, end: number): State | null {
  // Its retag has read these bytes, and nothing has written them since.
  if (tag.id >= state.epoch && wasMadeOver(tag, start, end)) return state;
  const { unique, epoch, fence } = state;
  if (tag.owner === null || isFrozenBy(tag.lens, fence === null ? epoch : fence.before, start, end)) return null;
  const joint = junction(state, tag.owner, start, end);
  if (joint === null) return null;
  if (joint.id >= unique.id) return state;
  const guard = guardOf(unique);
  return guard !== null && guard.id > joint.id ? null : new State(state.writer, joint, epoch, fence, null);
}

function mayHaveAccessed(tag: Node, start: number, end: number): boolean {
  if (tag.marks?.accessed?.meets(start, end)) return true;
  const [from, to] = [Math.max(start, tag.start), Math.min(end, tag.end)];
  return from < to && !startsAs(tag, CELL, from, to);
}

/** Whether no protector that began since the last write objects to the next. */
function passesProtectors(tree: Tree, epoch: number, owner: Owner, start: number, end: number): boolean {
  for (let watcher = tree.watchers; watcher !== null && watcher.id >= epoch; watcher = watcher.next) {
    if (mayHaveAccessed(watcher, start, end)) return false;
  }
  let own = guardOf(owner);
  for (let guard = tree.guards; guard !== null && guard.id >= epoch; guard = guard.next) {
    if (guard !== own) {
      if (mayHaveAccessed(guard, start, end)) return false;
    } else if (own.chained && tree.conflicts === 0) break;
    else if (own.marks?.conflicted?.meets(start, end)) return false;
    else own = guardOf(own.up as Owner);
  }
  return true;
}

/** The same by the tree's index. */
function passesIndex(
  tree: Tree,
  index: ProtectorIndex,
  epoch: number,
  owner: Owner,
  start: number,
  end: number,
): boolean {
  const innermost = guardOf(owner);
  for (let own = innermost; own !== null && own.id >= epoch; own = guardOf(own.up as Owner)) {
    tree.settle(own, start, end);
    if (own.marks?.conflicted?.meets(start, end)) return false;
  }
  return index.onlyAccessedBy(innermost, start, end);
}

/** Whether a write is certainly allowed. The caller sees to `noteAccess` and `noteSpent`. */
export function mayWrite(tree: Tree, state: State, tag: Node, start: number, end: number): boolean {
  const { owner } = tag;
  if (owner === null || isFrozenBy(tag.lens, Infinity, start, end)) return false;
  const joint = junction(state, owner, start, end);
  if (joint === null || joint.id > state.unique.id) return false;
  if (tree.guards === null && tree.watchers === null) return true;
  const guard = guardOf(state.writer);
  if (guard !== null && guard.id > joint.id) return false;
  return tree.index === null
    ? passesProtectors(tree, state.epoch, owner, start, end)
    : passesIndex(tree, tree.index, state.epoch, owner, start, end);
}

/** A write through `owner` disables the rest of the last one's path, which age alone does not tell of cells. */
export function noteSpent(tree: Tree, state: State, owner: Owner, start: number, end: number): void {
  for (let lost = state.writer; !isUnder(owner, lost); lost = lost.up as Owner) {
    const softHere = lost.cells !== null || start < lost.start || end > lost.end;
    if (lost.outside === RESERVED_CELL && softHere) tree.markSpent(lost, start, end);
  }
}

function hasAccessedAll(tag: Node, start: number, end: number): boolean {
  return wasMadeOver(tag, start, end) || tag.marks?.accessed?.covers(start, end) === true;
}

/** Extends the protectors on the way up to bytes that the tag's retag did not reach. What one has, all above it have. */
export function noteAccess(tree: Tree, tag: Node, start: number, end: number): void {
  const { lens } = tag;
  if (tree.watchers !== null && lens !== null && lens.outside === FROZEN) {
    for (let node = tag; node.id >= lens.id && !hasAccessedAll(node, start, end); node = node.parent as Node) {
      if (node.protector !== UNPROTECTED && !isMutable(node)) tree.markAccessed(node, start, end);
    }
  }
  let guard = guardOf(tag.owner as Owner);
  for (; guard !== null && !hasAccessedAll(guard, start, end); guard = guardOf(guard.up as Owner)) {
    tree.markAccessed(guard, start, end);
  }
}

/** Makes the guards that a read is foreign to conflicted. Those older than a retag heard of the bytes that it read. */
export function noteConflicts(tree: Tree, tag: Node, start: number, end: number): void {
  const { owner } = tag;
  if (tree.index !== null && owner !== null) return tree.index.noteRead(tree.newest, guardOf(owner), null, start, end);
  const floor = wasMadeOver(tag, start, end) ? tag.id : 0;
  let own = owner === null ? null : guardOf(owner);
  for (let guard = tree.guards; guard !== null && guard.id > floor; guard = guard.next) {
    if (guard === own) {
      if (own.chained || wasMadeOver(own, start, end)) return;
      own = guardOf(own.up as Owner);
      continue;
    }
    const last = guard.marks?.conflict ?? null;
    if (last !== null && owner !== null && last.by === owner && start >= last.start && end <= last.end) return;
    tree.markConflicted(guard, start, end);
    if (guard.next !== null) guard.marked.conflict = { start, end, by: owner };
  }
}
