/** Dropping from stacks what no live tag can use, which lets the runs of a large buffer join again. */
import type { Allocation } from "../../common/allocation";
import type { Tag } from "../../common/tag";
import { MIXED, READ_ONLY, READ_WRITE } from "../grants";
import { sameStack, Stack, StackTag, withFrozen } from "./stack";
import { setStacks, stacksOf } from "./stacks";

/** For each level or allocation, the ids of the live tags that were made for its block, in order. */
type Members = Map<StackTag | Allocation | null, number[]>;

/**
 * Where a block that begins at `from` may as well begin: at its oldest live tag, or 0 if it has none. Blocks that hold the
 * same live tags then look the same.
 */
function firstMember(ids: readonly number[] | undefined, from: number): number {
  if (from === 0 || ids === undefined) return 0;
  let low = 0;
  for (let high = ids.length; low < high;) {
    const middle = (low + high) >> 1;
    if (ids[middle] < from) low = middle + 1;
    else high = middle;
  }
  return low < ids.length ? ids[low] : 0;
}

export function collect(allocations: Iterable<Allocation>, live: ReadonlySet<Tag>): number {
  const members: Members = new Map();
  const note = (key: StackTag | Allocation | null, id: number): void => {
    if (!members.get(key)?.push(id)) members.set(key, [id]);
  };
  for (const tag of live) {
    if (!(tag instanceof StackTag)) continue;
    if (tag.grant === READ_WRITE || tag.grant === MIXED) note(tag.level, tag.id);
    if (tag.grant === READ_ONLY || tag.grant === MIXED) note(tag.allocation, tag.id);
  }
  for (const ids of members.values()) if (ids.length > 1) ids.sort((a, b) => a - b);
  const done = new Map<Stack, Stack>();
  let work = 0;
  for (const allocation of allocations) {
    const stacks = stacksOf(allocation);
    const { runs, intactTag } = stacks;
    const frozen = members.get(allocation);
    stacks.repeats = null;
    const prune = (stack: Stack): Stack =>
      withFrozen(pruned(stack, live, members, done), firstMember(frozen, stack.frozenFrom));
    runs?.transform(prune, sameStack);
    if (runs === null) stacks.whole = prune(stacks.whole);
    else if (runs.count === 1) setStacks(allocation, 0, allocation.size, runs.first.value);
    work += runs?.count ?? 0;
    const { extra } = allocation;
    if (intactTag !== null && !live.has(intactTag)) stacks.intactTag = null;
    if (extra?.tags) extra.tags = extra.tags.filter((tag) => live.has(tag));
  }
  return work + done.size;
}

/** `done` has what the levels met so far became, since the runs of a buffer share most of theirs. */
function pruned(stack: Stack, live: ReadonlySet<Tag>, members: Members, done: Map<Stack, Stack>): Stack {
  const levels: Stack[] = [];
  let top: Stack | null = null;
  for (let level: Stack | null = stack; level !== null && top === null; level = level.below) {
    top = done.get(level) ?? null;
    if (top === null) levels.push(level);
  }
  for (const level of levels.reverse()) {
    const { tag, disabled, below, frozenFrom } = level;
    const sharedFrom = firstMember(members.get(tag), level.sharedFrom);
    if (below === null || sharedFrom !== 0 || (!disabled && live.has(tag))) {
      const same: boolean = below === top && sharedFrom === level.sharedFrom && frozenFrom === 0;
      top = same ? level : new Stack(tag, disabled, sharedFrom, 0, top);
    }
    if (level !== stack) done.set(level, top as Stack);
  }
  return top as Stack;
}
