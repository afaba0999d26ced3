/** Stacked Borrows as an aliasing model: which permission each retag gives, and the accesses that change nothing. */
import type { Machine } from "../../machine/machine";
import { readOnlyFault } from "../../memory/access";
import type { Allocation } from "../../memory/allocation";
import type { Ranges } from "../../values/layout";
import type { Borrow, BorrowModel } from "../model";
import { STRONG_PROTECTOR, UNPROTECTED, WEAK_PROTECTOR, WILDCARD, type Tag } from "../tag";
import { collect } from "./collect";
import { protectorFault } from "./faults";
import { operate, setStacks, stackAt } from "./operations";
import { ABSENT, isFrozenIn, MIXED, READ_ONLY, READ_WRITE, Stack, StackTag, stronglyProtected, UNIQUE } from "./stack";
import { permissionAt, print, view } from "./view";

/** The one stack that all of a range has, or null. */
function soleStack(allocation: Allocation, offset: number, end: number): Stack | null {
  if (allocation.borrowRuns === null) return allocation.borrows as Stack;
  const run = allocation.borrowRuns.find(offset);
  return end <= run.end ? (run.value as Stack) : null;
}

/** Whether the tag's item is in the top level, where using it disturbs no `Unique` item. */
function isOnTop(stack: Stack, tag: StackTag, offset: number, end: number): boolean {
  if (stack.tag !== tag.level) return false;
  if (tag.grant === UNIQUE) return !stack.disabled;
  const inBlock = tag.grant === READ_WRITE && stack.sharedFrom !== 0 && tag.id >= stack.sharedFrom;
  return inBlock && offset >= tag.start && end <= tag.end;
}

function readChangesNothing(stack: Stack, tag: StackTag, offset: number, end: number): boolean {
  if (tag.grant !== READ_ONLY) return isOnTop(stack, tag, offset, end);
  return isFrozenIn(stack, tag) && offset >= tag.start && end <= tag.end;
}

function writeChangesNothing(stack: Stack, tag: StackTag, offset: number, end: number): boolean {
  return stack.frozenFrom === 0 && isOnTop(stack, tag, offset, end) && (tag.grant !== UNIQUE || stack.sharedFrom === 0);
}

function grantFor(how: Borrow, size: number, cells: Ranges): number {
  switch (how.kind) {
    case "shared":
    case "raw-const":
      if (cells.length === 0) return READ_ONLY;
      return cells[0] === 0 && cells[1] === size ? READ_WRITE : MIXED;
    case "mut":
    case "box":
      return how.unpin ? UNIQUE : READ_WRITE;
    case "in-place":
      return UNIQUE;
    default:
      return READ_WRITE;
  }
}

function protect(m: Machine, tag: StackTag, root: StackTag, how: Borrow): void {
  m.protect(tag, how.kind === "box" ? WEAK_PROTECTOR : STRONG_PROTECTOR);
  if (tag.grant === UNIQUE) return;
  let next = root.nextProtected;
  while (next !== null && next.protector === UNPROTECTED) next = next.nextProtected;
  tag.nextProtected = next;
  root.nextProtected = tag;
}

/** To the race detector, a retag that counts as an access is one. */
function accessForRaces(m: Machine, allocation: Allocation, tag: StackTag, how: Borrow): void {
  const size = tag.end - tag.start;
  if (tag.grant === UNIQUE) return m.races?.write(m, allocation, tag.start, size, how.pointee);
  if (tag.grant === READ_WRITE) return;
  const edges = [0, ...(tag.cells ?? []), size];
  for (let index = 0; index < edges.length; index += 2) {
    const length = edges[index + 1] - edges[index];
    if (length > 0) m.races?.read(m, allocation, tag.start + edges[index], length, how.pointee);
  }
}

export class StackedBorrows implements BorrowModel {
  readonly collect = collect;
  readonly permissionAt = permissionAt;
  readonly view = view;

  constructor(
    /** Whether to skip the general path where an operation is seen at once to change little or nothing. */
    private readonly shortcuts: boolean,
    /** Whether the program can ask for stacks to be printed, with tags that it no longer holds. */
    private readonly listsTags: boolean,
  ) {}

  root(m: Machine, allocation: Allocation): Tag {
    const unique = allocation.kind === "stack";
    const id = m.nextTagId++;
    const tag = new StackTag(id, allocation, m.at, unique ? UNIQUE : READ_WRITE, 0, allocation.size);
    tag.level = tag;
    tag.blocksFrom = tag.newestShared = id;
    allocation.borrows = new Stack(tag, !unique, unique ? 0 : id, 0, null);
    return tag;
  }

  read(m: Machine, allocation: Allocation, offset: number, size: number, tag: StackTag): void {
    const stack = soleStack(allocation, offset, offset + size);
    if (stack !== null && this.shortcuts && readChangesNothing(stack, tag, offset, offset + size)) return;
    operate(m, allocation, offset, offset + size, "read", tag, null);
  }

  write(m: Machine, allocation: Allocation, offset: number, size: number, tag: StackTag): void {
    const stack = soleStack(allocation, offset, offset + size);
    if (stack !== null && this.shortcuts && writeChangesNothing(stack, tag, offset, offset + size)) return;
    operate(m, allocation, offset, offset + size, "write", tag, null);
  }

  free(m: Machine, allocation: Allocation, tag: StackTag): void {
    // The root tag is at the bottom of every stack, forgotten or not, so only a protector can object to it.
    if (tag === allocation.tag && tag.protectors === 0 && this.shortcuts) return;
    operate(m, allocation, 0, allocation.size, "free", tag, null);
    for (let at = 0; at < allocation.size; at = allocation.borrowRuns?.find(at).end ?? allocation.size) {
      const victim = stronglyProtected(stackAt(allocation, at));
      if (victim !== null) m.report(protectorFault(m, { allocation, at, action: "free", tag, wanted: ABSENT }, victim));
    }
  }

  retag(
    m: Machine,
    allocation: Allocation,
    offset: number,
    size: number,
    parent: StackTag,
    how: Borrow,
    cells: Ranges,
  ): Tag {
    const end = offset + size;
    const grant = grantFor(how, size, cells);
    const tag = new StackTag(m.nextTagId++, allocation, m.at, grant, offset, end);
    if (size === 0) return tag;
    const root = allocation.tag as StackTag;
    const stack = this.shortcuts ? soleStack(allocation, offset, end) : null;
    if (grant === READ_ONLY) {
      if (stack === null || stack.frozenFrom === 0 || !readChangesNothing(stack, parent, offset, end)) {
        operate(m, allocation, offset, end, "retag", parent, tag);
      }
      root.newestFrozen = tag.id;
    } else if (grant === UNIQUE) {
      if (!allocation.writable) throw readOnlyFault(allocation, "a mutable borrow of");
      tag.level = tag;
      if (stack !== null && writeChangesNothing(stack, parent, offset, end)) {
        setStacks(allocation, offset, end, new Stack(tag, false, 0, 0, stack));
      } else operate(m, allocation, offset, end, "retag", parent, tag);
    } else {
      if (!allocation.writable && how.kind !== "shared" && how.kind !== "raw-const") {
        throw readOnlyFault(allocation, "a mutable borrow of");
      }
      if (grant === MIXED) tag.cells = cells;
      tag.level = parent === WILDCARD ? null : parent.level;
      if (grant === MIXED || stack === null || stack.sharedFrom === 0 || !isOnTop(stack, parent, offset, end)) {
        operate(m, allocation, offset, end, "retag", parent, tag);
      }
      if (tag.level !== null) tag.level.newestShared = tag.id;
      if (grant === MIXED) root.newestFrozen = tag.id;
    }
    if (how.protect && grant !== READ_WRITE) {
      protect(m, tag, root, how);
      root.protectors++;
    }
    if (m.races !== null) accessForRaces(m, allocation, tag, how);
    if (this.listsTags) (allocation.rare.tags ??= []).push(tag);
    return tag;
  }

  release(_m: Machine, tag: Tag): void {
    (tag.allocation?.tag as StackTag).protectors--;
  }

  print(_m: Machine, allocation: Allocation): string {
    return print(allocation);
  }

  name(): void {
    // Only trees have names to give.
  }
}
