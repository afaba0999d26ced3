/**
 * The permissions of all tags at a byte, without a list of them.
 *
 * A write makes the path from the root to its tag `UNIQUE` and disables all else that exists. After it, reads can only
 * freeze a lower part of that path, and new tags start afresh. So three things tell every permission: who wrote last,
 * when, and how much of the path is still `UNIQUE`. No access needs to visit the tags that it affects.
 */
import type { Allocation } from "../../common/allocation";
import { RangeMap, type Run } from "../../common/range-map";
import { UNPROTECTED } from "../../common/tag";
import { ByteSet } from "./byte-set";
import { descends, initialAt, isUnder, rootOf, type Node, type Owner } from "./nodes";
import { CELL, CONFLICTED, DISABLED, FROZEN, RESERVED, RESERVED_CELL, UNIQUE, type Perm } from "./permissions";
import type { ProtectorIndex } from "./protector-index";

/** The write that ends the protector of `keeper`, which spares its descendants. */
export interface Fence {
  readonly keeper: Node;
  /** It struck the tags with ids below this. */
  readonly before: number;
  /** The trees that wildcards head may hang under the keeper if their ids are above this. */
  readonly sparesAbove: number;
  readonly earlier: Fence | null;
}

export class State {
  constructor(
    /** The owner of the tag that wrote last. */
    readonly writer: Owner,
    /** The lowest of the writer and its ancestors that is still `UNIQUE`. */
    readonly unique: Owner,
    /** Tags from this id on were made after the write. */
    readonly epoch: number,
    readonly fence: Fence | null,
    /** Permissions that the rest does not tell, because a wildcard left it open which tags an access was local to. */
    readonly exceptions: ReadonlyMap<Node, Perm> | null,
  ) {}
}

export function sameState(a: State, b: State): boolean {
  if (a.epoch !== b.epoch || a.writer !== b.writer || a.unique !== b.unique || a.fence !== b.fence) return false;
  const [ours, theirs] = [a.exceptions, b.exceptions];
  if (ours === null || theirs === null) return ours === theirs;
  return ours.size === theirs.size && [...ours].every(([tag, perm]) => theirs.get(tag) === perm);
}

export function isSpared(fence: Pick<Fence, "keeper" | "sparesAbove">, tag: Node): boolean {
  return descends(tag, fence.keeper) || (tag.owner === null && rootOf(tag).id > fence.sparesAbove);
}

export function permOf(state: State, tag: Node, at: number): Perm {
  const exception = state.exceptions?.get(tag);
  if (exception !== undefined) return exception;
  const initial = initialAt(tag, at);
  if (initial === CELL) return CELL;
  if (tag.owner === tag && isUnder(state.writer, tag)) return tag.id <= state.unique.id ? UNIQUE : FROZEN;
  if (initial === RESERVED_CELL) return tag.marks?.spent?.has(at) ? DISABLED : RESERVED_CELL;
  if (tag.id < state.epoch) return DISABLED;
  for (let { fence } = state; fence !== null && tag.id < fence.before; fence = fence.earlier) {
    if (!isSpared(fence, tag)) return DISABLED;
  }
  return initial === RESERVED && tag.marks?.conflicted?.has(at) ? CONFLICTED : initial;
}

/** The recent writes to an allocation of many runs, so that a long read can skip the runs that it has seen before. */
export class WriteLog {
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  readonly epochs: number[] = [];

  constructor(
    /** It has every write of this epoch and later ones. */
    readonly from: number,
    /** How many writes came before its first. */
    readonly missed: number,
  ) {}

  /** The index of the first write of `epoch` or later; -1 if there may be some that it lacks. */
  since(epoch: number): number {
    if (epoch < this.from) return -1;
    let low = 0;
    for (let high = this.epochs.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.epochs[middle] < epoch) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** What Tree Borrows keeps for one allocation. */
export class Tree {
  /** The state of every byte while `runs` is null. */
  whole: State;
  runs: RangeMap<State> | null = null;
  /** No tag has a higher id. */
  newest: number;
  /** The epoch of the latest write to any byte. */
  epoch: number;
  /** The protected mutable borrows and the protected shared ones, newest first. */
  guards: Node | null = null;
  watchers: Node | null = null;
  protectors = 0;
  /** While there is one, a guard's marks lack the conflicts that `settle` has yet to add. */
  index: ProtectorIndex | null = null;
  /** How many of the guards are conflicted somewhere. */
  conflicts = 0;
  /** The id of the newest tag that was not derived from all the guards of its time. */
  stray = 0;
  /** Some tag starts as `RESERVED_CELL`. */
  hasReservedCells = false;
  /** A wildcard was used that may stand for several tags, or was retagged. */
  wild = false;
  writes = 0;
  log: WriteLog | null = null;
  /** What `newest` was at the last collection. Without new tags there is little to gain from another. */
  collected: number;

  constructor(
    readonly allocation: Allocation,
    readonly root: Owner,
  ) {
    this.newest = this.collected = root.id;
    this.epoch = root.id + 1;
    this.whole = new State(root, root, this.epoch, null, null);
  }

  /** Null while there is only `whole`. */
  runAt(at: number): Run<State> | null {
    const { runs } = this;
    // Each reborrow of a whole buffer looks at its start, and should not take the map's cursor away from the work.
    return runs === null ? null : at < runs.first.end ? runs.first : runs.find(at);
  }

  stateAt(at: number): State {
    return this.runAt(at)?.value ?? this.whole;
  }

  /** The end of the run that holds `at`, or `until` if that is first. */
  runEdge(at: number, until: number): number {
    return Math.min(this.runAt(at)?.end ?? until, until);
  }

  set(start: number, end: number, state: State): void {
    const { size } = this.allocation;
    if (start === 0 && end === size) {
      this.whole = state;
      this.runs = this.log = null;
      return;
    }
    const runs = (this.runs ??= new RangeMap(size, this.whole));
    runs.set(start, end, state, sameState);
    if (runs.count === 1) this.set(0, size, state);
  }

  /** Sets the state that a write leaves. */
  written(start: number, end: number, state: State): void {
    this.epoch = this.newest + 1;
    this.writes++;
    this.set(start, end, state);
    const { log, runs } = this;
    if (log === null || runs === null) return;
    log.starts.push(start);
    log.ends.push(end);
    // By now going through the runs is cheaper than going through the log, and has been paid for.
    if (log.epochs.push(this.epoch) > 4 * runs.count + 256) this.log = null;
  }

  markAccessed(tag: Node, start: number, end: number): void {
    if (tag.protector !== UNPROTECTED) this.index?.count(tag, 1, false, start, end);
    tag.marked.accessed = ByteSet.with(tag.marked.accessed, start, end, this.allocation.size);
  }

  markSpent(tag: Node, start: number, end: number): void {
    tag.marked.spent = ByteSet.with(tag.marked.spent, start, end, this.allocation.size);
  }

  markConflicted(guard: Node, start: number, end: number): void {
    const marks = guard.marked;
    if (marks.conflicted === null) this.conflicts++;
    marks.conflicted = ByteSet.with(marks.conflicted, start, end, this.allocation.size);
  }

  /** Completes a guard's conflicts in a range. */
  settle(guard: Node, start: number, end: number): void {
    this.index?.conflictsOf(guard, start, end, (from, to) => this.markConflicted(guard, from, to));
  }

  settleAll(start: number, end: number): void {
    if (this.index === null) return;
    for (let guard = this.guards; guard !== null; guard = guard.next) this.settle(guard, start, end);
  }

  protectedTags(): Node[] {
    const tags: Node[] = [];
    for (const first of [this.guards, this.watchers])
      for (let tag = first; tag !== null; tag = tag.next) tags.push(tag);
    return tags;
  }

  get exposed(): readonly Node[] {
    return (this.allocation.extra?.exposed ?? []) as Node[];
  }
}

export function treeOf(allocation: Allocation): Tree {
  return allocation.borrows as Tree;
}
