/** Dropping from stacks what no live tag can use, which lets the runs of a large buffer join again. */
import type { Allocation } from "../../memory/allocation";
import type { RangeMap } from "../../memory/range-map";
import type { Tag } from "../tag";
import { setStacks } from "./operations";
import { MIXED, READ_ONLY, READ_WRITE, sameStack, Stack, StackTag, withFrozen } from "./stack";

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
  let work = 0;
  for (const allocation of allocations) {
    const runs = allocation.borrowRuns as RangeMap<Stack> | null;
    const prune = (stack: Stack): Stack => pruned(stack, live, newest, newest.get(allocation) ?? 0);
    runs?.transform(prune, sameStack);
    if (runs === null) allocation.borrows = prune(allocation.borrows as Stack);
    else if (runs.count === 1) setStacks(allocation, 0, allocation.size, runs.first.value);
    work += runs?.count ?? 0;
    const { rarities } = allocation;
    if (rarities?.tags) rarities.tags = rarities.tags.filter((tag) => live.has(tag));
  }
  return work;
}

function pruned(stack: Stack, live: ReadonlySet<Tag>, newest: Newest, newestFrozen: number): Stack {
  const levels: Stack[] = [];
  for (let level: Stack | null = stack; level !== null; level = level.below) levels.push(level);
  let top: Stack | null = null;
  for (const level of levels.reverse()) {
    const { tag, disabled, below } = level;
    const sharedFrom = (newest.get(tag) ?? 0) >= level.sharedFrom ? level.sharedFrom : 0;
    if (below !== null && sharedFrom === 0 && (disabled || !live.has(tag))) continue;
    top = below === top && sharedFrom === level.sharedFrom ? level : new Stack(tag, disabled, sharedFrom, 0, top);
  }
  return withFrozen(top as Stack, newestFrozen >= stack.frozenFrom ? stack.frozenFrom : 0);
}
