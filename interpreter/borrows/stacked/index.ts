/** Stacked Borrows as an aliasing model: its operations, and the quick ways for those that change little or nothing. */
import type { Allocation } from "../../common/allocation";
import { liesWholly, type Ranges } from "../../common/ranges";
import { WILDCARD, type Tag } from "../../common/tag";
import { readOnlyFault } from "../../memory/access";
import { checkRetagRaces } from "../../memory/races";
import { hastenCollection } from "../collection";
import type { BorrowContext } from "../context";
import { MIXED, READ_ONLY, READ_WRITE, UNIQUE, type Grant } from "../grants";
import type { Borrow, BorrowModel } from "../model";
import { collect } from "./collect";
import { protectorFault } from "./faults";
import { isExact, isInBlocks, rememberIntactTag } from "./intact-tag";
import { operate } from "./operations";
import { stackedRetags } from "./retags";
import { ABSENT, isFrozenIn, Stack, StackTag, stronglyProtected, withFrozen } from "./stack";
import { setStacks, Stacks, stacksOf } from "./stacks";
import { permissionAt, print, view } from "./view";

/** Whether the tag's item is in the top level, where using it disturbs no `Unique` item. */
function isOnTop(stack: Stack, tag: StackTag, offset: number, end: number): boolean {
  if (stack.tag !== tag.level) return false;
  if (tag.grant === UNIQUE) return !stack.disabled;
  if (stack.sharedFrom === 0 || tag.id < stack.sharedFrom || offset < tag.start || end > tag.end) return false;
  if (tag.cells === null) return tag.grant === READ_WRITE;
  return liesWholly(tag.cells, offset - tag.start, end - tag.start, true);
}

function mayBeFrozen({ grant }: StackTag): boolean {
  return grant === READ_ONLY || grant === MIXED;
}

/** Whether such a tag has a `SharedReadOnly` item for all of a range. Reading through it then changes nothing. */
function isFrozenOver(allocation: Allocation, tag: StackTag, offset: number, end: number): boolean {
  const { start, cells } = tag;
  if (offset < start || end > tag.end) return false;
  if (cells !== null && !liesWholly(cells, offset - start, end - start, false)) return false;
  if (tag.id >= stacksOf(allocation).blocksFrom) return true;
  const stack = stacksOf(allocation).sole(offset, end);
  return stack !== null && isFrozenIn(stack, tag);
}

/** The stack of a range, if it has only one and a write through the tag leaves it as it is. */
function untouchedByWrite(allocation: Allocation, tag: StackTag, offset: number, end: number): Stack | null {
  const stack = stacksOf(allocation).sole(offset, end);
  if (stack === null || stack.frozenFrom !== 0 || !isOnTop(stack, tag, offset, end)) return null;
  return tag.grant !== UNIQUE || stack.sharedFrom === 0 ? stack : null;
}

function protect(m: BorrowContext, allocation: Allocation, tag: StackTag, how: Borrow): void {
  m.protect(tag, how.strength);
  const stacks = stacksOf(allocation);
  stacks.protectors++;
  if (tag.grant === UNIQUE) return;
  tag.nextProtected = stacks.protectedFrozen;
  if (tag.nextProtected !== null) tag.nextProtected.previousProtected = tag;
  tag.protectedSince = m.nextTagId;
  stacks.protectedFrozen = tag;
}

const CHEAP_DEPTH = 512;

export class StackedBorrows implements BorrowModel {
  readonly permissionAt = permissionAt;
  readonly view = view;
  /**
   * Peeling elements off a slice leaves many runs with ever deeper stacks of dead tags, and one access to them all would
   * take quadratic time. So a stack of this depth, among several runs, brings the next collection forward.
   */
  private deepest = CHEAP_DEPTH;

  constructor(
    /** Whether to skip the general path where an operation is seen at once to change little or nothing. */
    private readonly shortcuts: boolean,
    /** Whether the program can ask for stacks to be printed, with tags that it no longer holds. */
    private readonly listsTags: boolean,
  ) {}

  root(m: BorrowContext, allocation: Allocation): Tag {
    const unique = allocation.kind === "stack";
    const id = m.nextTagId++;
    const tag = new StackTag(id, allocation, m.at, unique ? UNIQUE : READ_WRITE, 0, allocation.size);
    tag.level = tag;
    tag.newestShared = id;
    allocation.borrows = new Stacks(new Stack(tag, !unique, unique ? 0 : id, 0, null), id);
    return tag;
  }

  read(m: BorrowContext, allocation: Allocation, offset: number, size: number, tag: StackTag): void {
    const end = offset + size;
    if (this.shortcuts) {
      if (mayBeFrozen(tag) && isFrozenOver(allocation, tag, offset, end)) return;
      const stack = stacksOf(allocation).sole(offset, end);
      if (stack !== null && isOnTop(stack, tag, offset, end)) return;
    }
    operate(m, allocation, offset, end, "read", tag, null);
  }

  write(m: BorrowContext, allocation: Allocation, offset: number, size: number, tag: StackTag): void {
    if (this.shortcuts && untouchedByWrite(allocation, tag, offset, offset + size) !== null) return;
    operate(m, allocation, offset, offset + size, "write", tag, null);
  }

  free(m: BorrowContext, allocation: Allocation, tag: StackTag): void {
    if (allocation.size === 0) return;
    // The root tag is at the bottom of every stack, forgotten or not, so only a protector can object to it.
    if (tag === allocation.tag && stacksOf(allocation).protectors === 0 && this.shortcuts) return;
    operate(m, allocation, 0, allocation.size, "free", tag, null);
    for (let at = 0; at < allocation.size; at = stacksOf(allocation).runEnd(at, allocation.size)) {
      const victim = stronglyProtected(stacksOf(allocation).at(at));
      if (victim !== null) m.report(protectorFault(m, { allocation, at, action: "free", tag, wanted: ABSENT }, victim));
    }
  }

  retag(
    m: BorrowContext,
    allocation: Allocation,
    offset: number,
    size: number,
    parent: StackTag,
    how: Borrow,
    cells: Ranges,
  ): Tag {
    const end = offset + size;
    if (size === 0) return new StackTag(m.nextTagId++, allocation, m.at, ABSENT, offset, end);
    m.tagsUntilCollection--;
    const grant = stackedRetags.grant(how, cells, size);
    let tag: StackTag;
    if (grant === UNIQUE) tag = this.unique(m, allocation, offset, end, parent);
    else if (grant === READ_ONLY) tag = this.frozen(m, allocation, offset, end, parent);
    else tag = this.shared(m, allocation, offset, end, parent, how, grant, cells);
    if (stackedRetags.isProtected(how, grant)) protect(m, allocation, tag, how);
    if (allocation.clocks !== m.epoch)
      checkRetagRaces(m, allocation, offset, size, stackedRetags.access(grant), how.pointee, cells);
    if (this.listsTags) (allocation.ensuredExtra.tags ??= []).push(tag);
    return tag;
  }

  private unique(m: BorrowContext, allocation: Allocation, offset: number, end: number, parent: StackTag): StackTag {
    const stack = this.shortcuts ? untouchedByWrite(allocation, parent, offset, end) : null;
    if (!allocation.writable) throw readOnlyFault(allocation, "a mutable borrow of");
    const tag = new StackTag(m.nextTagId++, allocation, m.at, UNIQUE, offset, end);
    tag.level = tag;
    if (stack === null) operate(m, allocation, offset, end, "retag", parent, tag);
    else setStacks(allocation, offset, end, new Stack(tag, false, 0, 0, stack));
    if (stack !== null && stack.depth > this.deepest && stacksOf(allocation).runs !== null) hastenCollection(m);
    return tag;
  }

  private frozen(m: BorrowContext, allocation: Allocation, offset: number, end: number, parent: StackTag): StackTag {
    const inBlock = this.shortcuts && mayBeFrozen(parent) && isFrozenOver(allocation, parent, offset, end);
    const tag = new StackTag(m.nextTagId++, allocation, m.at, READ_ONLY, offset, end);
    if (!inBlock) {
      const stack = this.shortcuts ? stacksOf(allocation).sole(offset, end) : null;
      if (stack === null || !isOnTop(stack, parent, offset, end))
        operate(m, allocation, offset, end, "retag", parent, tag);
      else if (stack.frozenFrom === 0)
        setStacks(allocation, offset, end, withFrozen(stack, stacksOf(allocation).blocksFrom));
    }
    stacksOf(allocation).newestFrozen = tag.id;
    return tag;
  }

  /** A tag that is `SharedReadWrite` at some bytes at least. */
  private shared(
    m: BorrowContext,
    allocation: Allocation,
    offset: number,
    end: number,
    parent: StackTag,
    how: Borrow,
    grant: Grant,
    cells: Ranges,
  ): StackTag {
    if (!allocation.writable && !how.readOnly) throw readOnlyFault(allocation, "a mutable borrow of");
    // Whether the parent is already in the very blocks that the new tag joins.
    let inBlocks = false;
    if (this.shortcuts && grant === MIXED) {
      inBlocks = parent.grant === MIXED && isInBlocks(m, allocation, parent, offset, end, cells);
    } else if (this.shortcuts && (parent.grant === READ_WRITE || parent.grant === MIXED)) {
      const isWithin = parent.grant === READ_WRITE && offset >= parent.start && end <= parent.end;
      inBlocks = isWithin && parent.id >= stacksOf(allocation).blocksFrom && isExact(m, allocation);
      const stack = inBlocks ? null : stacksOf(allocation).sole(offset, end);
      inBlocks ||= stack !== null && isOnTop(stack, parent, offset, end);
    }
    const tag = new StackTag(m.nextTagId++, allocation, m.at, grant, offset, end);
    if (grant === MIXED) tag.cells = cells;
    tag.level = parent === WILDCARD ? null : parent.level;
    if (!inBlocks) {
      operate(m, allocation, offset, end, "retag", parent, tag);
      rememberIntactTag(m, allocation, parent, tag);
    }
    if (tag.level !== null) tag.level.newestShared = tag.id;
    if (grant === MIXED) stacksOf(allocation).newestFrozen = tag.id;
    return tag;
  }

  release(_m: BorrowContext, tag: StackTag): void {
    // A box's memory may be freed while its tag is protected.
    const stacks = tag.allocation?.borrows as Stacks | null;
    if (stacks !== null) stacks.protectors--;
    if (tag.grant === UNIQUE) return;
    const { nextProtected, previousProtected } = tag;
    if (previousProtected !== null) previousProtected.nextProtected = nextProtected;
    else if (stacks !== null) stacks.protectedFrozen = nextProtected;
    if (nextProtected !== null) nextProtected.previousProtected = previousProtected;
    tag.nextProtected = tag.previousProtected = null;
  }

  collect(allocations: Iterable<Allocation>, live: ReadonlySet<Tag>): number {
    const work = collect(allocations, live);
    // What is left is at most as deep as the live tags are many.
    this.deepest = CHEAP_DEPTH + 2 * live.size;
    return work;
  }

  runCount(allocation: Allocation): number {
    return allocation.freed ? 0 : (stacksOf(allocation).runs?.count ?? 0);
  }

  print(_m: BorrowContext, allocation: Allocation): string {
    return print(allocation);
  }

  name(): void {
    // Only trees have names to give.
  }
}
