/** Reads and writes of a range of bytes, which may span many runs. */
import type { BorrowContext } from "../context";
import type { Action } from "./faults";
import { accessGenerally } from "./general";
import { wasMadeOver, type Node, type Owner } from "./nodes";
import { afterRead, mayWrite, noteAccess, noteConflicts, noteSpent } from "./quick";
import { State, WriteLog, type Tree } from "./state";

/** Up to this many runs or bytes, going through them costs less than deciding not to. */
export const FEW = 16;

/** Gives the number of runs that it went through. */
function readRuns(m: BorrowContext, tree: Tree, start: number, end: number, tag: Node, action: Action): number {
  let count = 0;
  for (let at = start, until; at < end; at = until, count++) {
    const run = tree.runAt(at);
    const state = run === null ? tree.whole : run.value;
    until = run === null || run.end > end ? end : run.end;
    const next = afterRead(state, tag, at, until);
    if (next === state) continue;
    if (next === null) accessGenerally(m, tree, at, until, { action, write: false, tag, fence: null });
    else if (run !== null && run.start === at && run.end === until) run.value = next;
    else tree.set(at, until, next);
  }
  return count;
}

type Visitor = (start: number, end: number) => number;

/** It goes by the log, from the entry that `find` picks, if that is the shorter way. */
function visitLogged(tree: Tree, find: (log: WriteLog) => number, start: number, end: number, visit: Visitor): number {
  if (start >= end) return 0;
  const limit = Math.min(tree.runs?.count ?? 0, end - start);
  if (limit <= FEW) return visit(start, end);
  const { starts, ends } = (tree.log ??= new WriteLog(tree.epoch + 1, tree.writes));
  const first = find(tree.log);
  const last = starts.length;
  if (first < 0 || last - first > limit) return visit(start, end);
  let work = last - first;
  for (let index = first; index < last; index++) {
    work += visit(Math.max(starts[index], start), Math.min(ends[index], end));
  }
  return work;
}

/** Calls `visit` on ranges that hold every byte of `start..end` that was written in `epoch` or later, and adds up what it gives. */
export function visitWritten(tree: Tree, epoch: number, start: number, end: number, visit: Visitor): number {
  return tree.epoch < epoch ? 0 : visitLogged(tree, (log) => log.since(epoch), start, end, visit);
}

/**
 * A read of many runs. Reading again changes nothing, so it skips what the tag has read since it was last written.
 * This keeps `buffer[i] = x`, which reborrows the whole buffer each time, from taking quadratic time.
 */
function sweep(m: BorrowContext, tree: Tree, start: number, end: number, tag: Node, action: Action): number {
  const past = tag.marks?.sweep ?? null;
  if (past !== null && past.by === tree.writes && past.start <= start && past.end >= end) return 0;
  const visit = (from: number, to: number): number => readRuns(m, tree, from, to, tag, action);
  let work: number;
  if (past !== null && past.start < end && past.end > start) {
    const from = Math.max(start, past.start);
    const to = Math.min(end, past.end);
    const changed = past.by === tree.writes ? 0 : visitLogged(tree, (log) => past.by - log.missed, from, to, visit);
    work = visit(start, from) + changed + visit(to, end);
  } else work = visitWritten(tree, wasMadeOver(tag, start, end) ? tag.id + 1 : 0, start, end, visit);
  if (past === null && work <= FEW) return work;

  // A short read takes the place of a long one only once such reads have cost as much as repeating the long one would.
  const marks = tag.marked;
  marks.sweepDebt += work;
  if (past !== null && 2 * (end - start) < past.end - past.start && marks.sweepDebt < (tree.runs?.count ?? 0))
    return work;
  marks.sweep = { start, end, by: tree.writes };
  marks.sweepDebt = 0;
  return work;
}

/** Gives the work that it took beyond a few runs. */
export function read(m: BorrowContext, tree: Tree, start: number, end: number, tag: Node, action: Action): number {
  const made = wasMadeOver(tag, start, end);
  if (tag.owner === null && !made) {
    accessGenerally(m, tree, start, end, { action, write: false, tag, fence: null });
    return 0;
  }
  const { runs } = tree;
  const short = runs === null || runs.count <= FEW || end - start <= FEW || tree.runEdge(start, end) === end;
  const work = short ? readRuns(m, tree, start, end, tag, action) : sweep(m, tree, start, end, tag, action);
  if (tree.guards !== null || tree.watchers !== null) {
    if (!made) noteAccess(tree, tag, start, end);
    noteConflicts(tree, tag, start, end);
  }
  return work > FEW ? work : 0;
}

export function write(m: BorrowContext, tree: Tree, start: number, end: number, tag: Node, action: Action): void {
  const owner = tag.owner as Owner;
  for (let at = start, until; at < end; at = until) {
    const run = tree.runAt(at);
    until = run === null || run.end > end ? end : run.end;
    if (!mayWrite(tree, run === null ? tree.whole : run.value, tag, at, until)) {
      return accessGenerally(m, tree, start, end, { action, write: true, tag, fence: null });
    }
  }
  if (tree.hasReservedCells) {
    for (let at = start, until; at < end; at = until) {
      until = tree.runEdge(at, end);
      noteSpent(tree, tree.stateAt(at), owner, at, until);
    }
  }
  if (tree.guards !== null && !wasMadeOver(tag, start, end)) noteAccess(tree, tag, start, end);
  // Reading its own write would change nothing, so a sweep that was up to date still is.
  const sweep = tag === owner ? (owner.marks?.sweep ?? null) : null;
  if (sweep !== null && sweep.by === tree.writes) sweep.by++;
  tree.written(start, end, new State(owner, owner, tree.newest + 1, null, null));
}
