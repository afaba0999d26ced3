/** What an access or a retag does to the stacks of a range of bytes. */
import type { Allocation } from "../../common/allocation";
import { WILDCARD } from "../../common/tag";
import { chargeForWalk } from "../collection";
import type { BorrowContext } from "../context";
import { READ_ONLY, READ_WRITE, UNIQUE } from "../grants";
import { deniedFault, protectorFault, type Attempt } from "./faults";
import { isExact, reviewIntactTag } from "./intact-tag";
import { Repeats } from "./repeats";
import {
  ABSENT,
  afterRead,
  afterWrite,
  bottomOf,
  forgotten,
  grantAt,
  grantEnd,
  isFrozenIn,
  levelOf,
  mayBeForgotten,
  protectedAbove,
  sameStack,
  Stack,
  UNKNOWN,
  withFrozen,
  withShared,
  type StackTag,
} from "./stack";
import { setStacks, stacksOf } from "./stacks";

export type Action = "read" | "write" | "free" | "retag";

/** Changes that wait until the whole range has passed its checks. Reused, and empty between operations. */
const starts: number[] = [];
const ends: number[] = [];
const stacks: (Stack | null)[] = [];

/** Uses `tag` on the bytes `start..end`. For a retag, `child` is the tag that it makes. */
export function operate(
  m: BorrowContext,
  allocation: Allocation,
  start: number,
  end: number,
  action: Action,
  tag: StackTag,
  child: StackTag | null,
): void {
  const sole =
    tag.cells === null && (child === null || child.cells === null) && start >= tag.start && end <= tag.end
      ? stacksOf(allocation).sole(start, end)
      : null;
  if (sole === null) return operateWidely(m, allocation, start, end, action, tag, child);
  const next = step(m, allocation, sole, start, end, action, tag, child);
  if (next !== sole) setStacks(allocation, start, end, next);
}

/** Walking fewer runs than this costs less than remembering it. */
const MANY_RUNS = 12;

function operateWidely(
  m: BorrowContext,
  allocation: Allocation,
  start: number,
  end: number,
  action: Action,
  tag: StackTag,
  child: StackTag | null,
): void {
  const state = stacksOf(allocation);
  const isRepeatable =
    (child === null ? action !== "free" : child.grant !== UNIQUE && child.cells === null) &&
    m.options.shortcuts &&
    isExact(m, allocation);
  const kind = child !== null ? child.grant : action === "read" ? -1 : -2;
  const parts = isRepeatable ? (state.repeats?.remaining(tag, kind, start, end) ?? null) : null;
  if (parts === null) {
    const walked = operateByRuns(m, allocation, start, end, action, tag, child);
    if (walked < MANY_RUNS) return;
    chargeForWalk(m, walked);
  } else if (parts.length === 0) return;
  else for (const part of parts) operateByRuns(m, allocation, part.start, part.end, action, tag, child);
  if (isRepeatable && state.runs !== null) (state.repeats ??= new Repeats()).remember(tag, kind, start, end);
}

/** Gives how many pieces it took. */
function operateByRuns(
  m: BorrowContext,
  allocation: Allocation,
  start: number,
  end: number,
  action: Action,
  tag: StackTag,
  child: StackTag | null,
): number {
  const { whole, runs } = stacksOf(allocation);
  let count = 0;
  let walked = 0;
  for (let at = start, until; at < end; at = until, walked++) {
    const run = runs === null ? null : runs.find(at);
    const stack = run === null ? whole : run.value;
    until = run === null ? end : Math.min(run.end, end);
    if (tag === WILDCARD) {
      for (const exposed of allocation.ensuredExtra.exposed ?? []) until = grantEnd(exposed as StackTag, at, until);
    } else until = grantEnd(tag, at, until);
    if (child !== null) until = grantEnd(child, at, until);
    const next = step(m, allocation, stack, at, until, action, tag, child);
    if (count > 0 && ends[count - 1] === at && sameStack(stacks[count - 1] as Stack, next)) ends[count - 1] = until;
    else if (next !== stack) {
      starts[count] = at;
      ends[count] = until;
      stacks[count++] = next;
    }
  }
  for (let index = 0; index < count; index++) {
    setStacks(allocation, starts[index], ends[index], stacks[index] as Stack);
    stacks[index] = null;
  }
  return walked;
}

/** The exposed tag highest in the stack that allows the access. */
function bestExposed(allocation: Allocation, stack: Stack, at: number, write: boolean): StackTag | null {
  let best: StackTag | null = null;
  let bestRank = -1;
  const exposed = (allocation.ensuredExtra.exposed ?? []) as StackTag[];
  for (let index = exposed.length - 1; index >= 0; index--) {
    const tag = exposed[index];
    const grant = grantAt(tag, at);
    if (grant === READ_ONLY && !write && isFrozenIn(stack, tag)) return tag;
    const level = levelOf(stack, tag, grant);
    const rank = level === null ? -1 : 2 * level.tag.id + (grant === READ_WRITE ? 1 : 0);
    if (rank > bestRank) [best, bestRank] = [tag, rank];
  }
  return best;
}

/** A protected `SharedReadOnly` item that a write to these bytes would remove. */
function protectedFrozen(allocation: Allocation, stack: Stack, start: number, end: number): StackTag | null {
  for (let tag = stacksOf(allocation).protectedFrozen; tag !== null; tag = tag.nextProtected) {
    if (tag.protectedSince <= stack.frozenFrom) break;
    if (!isFrozenIn(stack, tag)) continue;
    for (let at = Math.max(start, tag.start); at < end && at < tag.end; at = grantEnd(tag, at, end)) {
      if (grantAt(tag, at) === READ_ONLY) return tag;
    }
  }
  return null;
}

/** One more than the newest tag that the stack may hold. */
function boundOf(allocation: Allocation, stack: Stack): number {
  let newest = stack.frozenFrom === 0 ? 0 : stacksOf(allocation).newestFrozen;
  for (let level: Stack | null = stack; level !== null; level = level.below) {
    if (level.tag.grant === UNKNOWN) newest = Math.max(newest, level.tag.id - 1);
    else if (!level.disabled) newest = Math.max(newest, level.tag.id);
    if (level.sharedFrom !== 0) newest = Math.max(newest, level.tag.newestShared);
  }
  return newest + 1;
}

/** Going through more levels than this counts towards the next collection, each as so many runs. */
const MANY_LEVELS = 16;
const LEVEL_COST = 2;

/** The stack of the bytes `at..until` after the operation. */
function step(
  m: BorrowContext,
  allocation: Allocation,
  stack: Stack,
  at: number,
  until: number,
  action: Action,
  tag: StackTag,
  child: StackTag | null,
): Stack {
  const wanted = child === null ? ABSENT : grantAt(child, at);
  const write = child === null ? action !== "read" : wanted !== READ_ONLY;
  // Tags from this id on are not yet in any stack.
  const unborn = child === null ? m.nextTagId : child.id;

  const used = tag === WILDCARD ? bestExposed(allocation, stack, at, write) : tag;
  const grant = used === null ? ABSENT : grantAt(used, at);
  const frozen = used !== null && grant === READ_ONLY && !write && isFrozenIn(stack, used);
  let level = frozen ? stack : used === null ? null : levelOf(stack, used, grant);
  const exact = level !== null && tag !== WILDCARD;
  if (level === null) {
    if (!mayBeForgotten(stack, tag)) {
      m.report(deniedFault(m, { allocation, at, action, tag, wanted } satisfies Attempt));
      return excuse(stack, allocation, unborn, child);
    }
    level = bottomOf(stack);
  }

  if (stack.depth - level.depth > MANY_LEVELS) chargeForWalk(m, LEVEL_COST * (stack.depth - level.depth));

  if (wanted === READ_WRITE) {
    if (exact) return withShared(stack, level, stacksOf(allocation).blocksFrom);
    // Where in the stack the new item belongs cannot be known, so all of it is forgotten.
    stacksOf(allocation).blocksFrom = unborn;
    return forgotten(unborn + 1);
  }

  const victim =
    protectedAbove(stack, level) ??
    (write && stack.frozenFrom !== 0 ? protectedFrozen(allocation, stack, at, until) : null);
  if (victim !== null) m.report(protectorFault(m, { allocation, at, action, tag, wanted }, victim));
  let next = write ? afterWrite(level, grant) : afterRead(stack, level, m.program.showsTags);
  if (!exact) next = forgotten(boundOf(allocation, next));
  if (next !== stack && (write || !exact)) {
    stacksOf(allocation).blocksFrom = unborn;
    reviewIntactTag(allocation, at, until, next);
  }

  if (wanted === UNIQUE) return new Stack(child as StackTag, false, 0, 0, next);
  return wanted === READ_ONLY && next.frozenFrom === 0 ? withFrozen(next, stacksOf(allocation).blocksFrom) : next;
}

/** After a reported denial the stack stays, except that a retag must leave its new tag usable. */
function excuse(stack: Stack, allocation: Allocation, unborn: number, child: StackTag | null): Stack {
  if (child === null) return stack;
  stacksOf(allocation).blocksFrom = unborn;
  return forgotten(unborn + 1);
}
