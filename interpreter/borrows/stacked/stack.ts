/**
 * The borrow stack of one byte, and the rules of Stacked Borrows (https://plv.mpi-sws.org/rustbelt/stacked-borrows/).
 *
 * The rules only ever build stacks of one shape: levels, each a `Unique` item with a block of `SharedReadWrite` items
 * on it, and above them all a block of `SharedReadOnly` items. Order within a block never matters, and a block is only
 * ever removed whole. So a block is not stored. It is a number: the tags that belong to it are those from that id on
 * that were made for this byte and this level. A shared reborrow therefore rarely changes the stack, and a million of
 * them cost no more to look through than one.
 *
 * Stacks are immutable lists from the top down, which bytes share.
 */
import type { Allocation } from "../../common/allocation";
import { boundaryAfter, type Ranges } from "../../common/ranges";
import { STRONG_PROTECTOR, Tag, UNPROTECTED, WILDCARD } from "../../common/tag";
import { READ_ONLY, READ_WRITE, UNIQUE } from "../grants";

/** A tag's `grant` is a `Grant`, or one of these two. This is what it has at a byte that it does not borrow. */
export const ABSENT = 0;
/** Not a pointer's tag: the bottom of a stack that was forgotten. Any tag of a smaller id may be in it. */
export const UNKNOWN = 5;

/** A run makes little else as often, and V8 is slow to call `super`. So this has `Tag`'s fields itself, and is joined to it below. */
export class StackTag implements Tag {
  protector = UNPROTECTED;
  protectorDepth = 0;
  exposed = false;
  declare readonly givenName: null;
  /** The level whose block its `SharedReadWrite` items join. A `Unique` or root tag is its own. */
  level: StackTag | null = null;
  cells: Ranges | null = null;
  /** For a level, the id of the newest tag that joined its block at any byte. */
  newestShared = 0;
  /** Its neighbours in `Stacks.protectedFrozen`. Threads return in any order, so it may leave from the middle. */
  nextProtected: StackTag | null = null;
  previousProtected: StackTag | null = null;
  /** The next tag id when it joined that list, which falls along the list. */
  protectedSince = 0;
  readonly start: number;
  readonly end: number;

  constructor(
    readonly id: number,
    readonly allocation: Allocation | null,
    readonly site: number,
    readonly grant: number,
    start: number,
    end: number,
  ) {
    // One offset that happens to be held as a float would make V8 box these two in every tag.
    this.start = start >>> 0;
    this.end = end >>> 0;
  }
}

Object.setPrototypeOf(StackTag.prototype, Tag.prototype);

export class Stack {
  /** How many levels lie below. */
  readonly depth: number;

  constructor(
    readonly tag: StackTag,
    /** The level's own item gives no access: it was disabled, or the level is a root that was never `Unique`. */
    readonly disabled: boolean,
    /** Where this level's `SharedReadWrite` block begins, or 0 if it is empty. */
    readonly sharedFrom: number,
    /** The same for the `SharedReadOnly` block. Always 0 below the top. */
    readonly frozenFrom: number,
    readonly below: Stack | null,
  ) {
    this.depth = below === null ? 0 : below.depth + 1;
  }
}

export function grantAt(tag: StackTag, offset: number): number {
  if (!(offset >= tag.start && offset < tag.end)) return ABSENT;
  if (tag.cells === null) return tag.grant;
  return boundaryAfter(tag.cells, offset - tag.start) & 1 ? READ_WRITE : READ_ONLY;
}

/** The next offset at which `grantAt` may change. */
export function grantEnd(tag: StackTag, offset: number, limit: number): number {
  if (!(offset < tag.end)) return limit;
  if (offset < tag.start) return Math.min(tag.start, limit);
  if (tag.cells === null) return Math.min(tag.end, limit);
  const index = boundaryAfter(tag.cells, offset - tag.start);
  return Math.min(index < tag.cells.length ? tag.start + tag.cells[index] : tag.end, limit);
}

export function isFrozenIn(stack: Stack, tag: StackTag): boolean {
  return stack.frozenFrom !== 0 && tag.id >= stack.frozenFrom;
}

/** The level that holds a tag's `Unique` or `SharedReadWrite` item, if it is there and usable. */
export function levelOf(stack: Stack, tag: StackTag, grant: number): Stack | null {
  const wanted = tag.level;
  if (wanted === null || (grant !== UNIQUE && grant !== READ_WRITE)) return null;
  // Levels are in order of age, so the search ends at the first older one.
  for (let level: Stack | null = stack; level !== null && level.tag.id >= wanted.id; level = level.below) {
    if (level.tag !== wanted) continue;
    const present = grant === UNIQUE ? !level.disabled : level.sharedFrom !== 0 && tag.id >= level.sharedFrom;
    return present ? level : null;
  }
  return null;
}

export function bottomOf(stack: Stack): Stack {
  while (stack.below !== null) stack = stack.below;
  return stack;
}

export function mayBeForgotten(stack: Stack, tag: Tag): boolean {
  const bottom = bottomOf(stack).tag;
  return bottom.grant === UNKNOWN && (tag === WILDCARD || tag.id < bottom.id);
}

/** A protected `Unique` item above `level`, or anywhere if that is null. */
export function protectedAbove(stack: Stack, level: Stack | null): StackTag | null {
  for (let above: Stack | null = stack; above !== level && above !== null; above = above.below) {
    if (above.tag.protector !== UNPROTECTED && !above.disabled) return above.tag;
  }
  return null;
}

export function stronglyProtected(stack: Stack): StackTag | null {
  for (let level: Stack | null = stack; level !== null; level = level.below) {
    if (level.tag.protector === STRONG_PROTECTOR && !level.disabled) return level.tag;
  }
  return null;
}

/** A write through `level` removes all above it, and through its own item also its block. */
export function afterWrite(level: Stack, grant: number): Stack {
  const sharedFrom = grant === UNIQUE ? 0 : level.sharedFrom;
  if (level.frozenFrom === 0 && sharedFrom === level.sharedFrom) return level;
  return new Stack(level.tag, level.disabled, sharedFrom, 0, level.below);
}

/** Rebuilds the levels above `level` on top of `base`. */
function rebuild(stack: Stack, level: Stack, base: Stack, disable: boolean, keepsAll: boolean): Stack {
  let kept: Stack[] | null = null;
  for (let above = stack; above !== level; above = above.below as Stack) {
    // A disabled item with nothing on it can never matter again, except to be printed.
    if (keepsAll || above.sharedFrom !== 0) (kept ??= []).push(above);
  }
  let top = base;
  for (let old = kept?.pop(); old !== undefined; old = kept?.pop()) {
    top = new Stack(old.tag, disable || old.disabled, old.sharedFrom, 0, top);
  }
  return withFrozen(top, stack.frozenFrom);
}

export function withFrozen(stack: Stack, frozenFrom: number): Stack {
  if (stack.frozenFrom === frozenFrom) return stack;
  return new Stack(stack.tag, stack.disabled, stack.sharedFrom, frozenFrom, stack.below);
}

/** A read through `level` disables the `Unique` items above it. */
export function afterRead(stack: Stack, level: Stack, keepsDisabled: boolean): Stack {
  for (let above = stack; above !== level; above = above.below as Stack) {
    if (!above.disabled) return rebuild(stack, level, level, true, keepsDisabled);
  }
  return stack;
}

/** Makes sure that `level` has a `SharedReadWrite` block. */
export function withShared(stack: Stack, level: Stack, from: number): Stack {
  if (level.sharedFrom !== 0) return stack;
  return rebuild(stack, level, new Stack(level.tag, level.disabled, from, level.frozenFrom, level.below), false, true);
}

export function forgotten(bound: number): Stack {
  return new Stack(new StackTag(bound, null, 0, UNKNOWN, 0, 0), true, 0, 0, null);
}

/** Whether two stacks are equal. It looks only a few levels down, since a miss merely keeps two runs apart. */
export function sameStack(first: Stack, second: Stack): boolean {
  let a: Stack | null = first;
  let b: Stack | null = second;
  for (let depth = 0; a !== b; depth++) {
    if (a === null || b === null || depth === 6) return false;
    if (a.tag !== b.tag && !(a.tag.grant === UNKNOWN && b.tag.grant === UNKNOWN && a.tag.id === b.tag.id)) return false;
    if (a.frozenFrom !== b.frozenFrom || a.sharedFrom !== b.sharedFrom || a.disabled !== b.disabled) return false;
    a = a.below;
    b = b.below;
  }
  return true;
}
