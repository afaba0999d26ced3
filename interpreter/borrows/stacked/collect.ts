/** Dropping from stacks what no live tag can use, which lets the runs of a large buffer join again. */
import type { Allocation } from "../../common/allocation";
import type { Tag } from "../../common/tag";
import { MIXED, READ_ONLY, READ_WRITE } from "../grants";
import { sameStack, Stack, StackTag, withFrozen } from "./stack";
import { setStacks, stacksOf } from "./stacks";

/** For each level or allocation, the id of the newest live tag in its block. */
type Newest = Map<StackTag | Allocation | null, number>;

export function collect(allocations: Iterable<Allocation>, live: ReadonlySet<Tag>): number {
  const newest: Newest = new Map();
  const note = (key: StackTag | Allocation | null, id: number): void => {
    if (id > (newest.get(key) ?? 0)) newest.set(key, id);
  };
  for (const tag of live) {
    if (!(tag instanceof StackTag)) continue;
    if (tag.grant === READ_WRITE || tag.grant === MIXED) note(tag.level, tag.id);
    if (tag.grant === READ_ONLY || tag.grant === MIXED) note(tag.allocation, tag.id);
  }
  const done = new Map<Stack, Stack>();
  let work = 0;
  for (const allocation of allocations) {
    const stacks = stacksOf(allocation);
    const { runs, intactTag } = stacks;
    const newestFrozen = newest.get(allocation) ?? 0;
    const prune = (stack: Stack): Stack =>
      withFrozen(pruned(stack, live, newest, done), newestFrozen >= stack.frozenFrom ? stack.frozenFrom : 0);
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
function pruned(stack: Stack, live: ReadonlySet<Tag>, newest: Newest, done: Map<Stack, Stack>): Stack {
  const levels: Stack[] = [];
  let top: Stack | null = null;
  for (let level: Stack | null = stack; level !== null && top === null; level = level.below) {
    top = done.get(level) ?? null;
    if (top === null) levels.push(level);
  }
  for (const level of levels.reverse()) {
    const { tag, disabled, below, frozenFrom } = level;
    const sharedFrom = (newest.get(tag) ?? 0) >= level.sharedFrom ? level.sharedFrom : 0;
    if (below === null || sharedFrom !== 0 || (!disabled && live.has(tag))) {
      const same: boolean = below === top && sharedFrom === level.sharedFrom && frozenFrom === 0;
      top = same ? level : new Stack(tag, disabled, sharedFrom, 0, top);
    }
    if (level !== stack) done.set(level, top as Stack);
  }
  return top as Stack;
}
