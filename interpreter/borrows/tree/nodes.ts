/**
 * The tags of a tree. A tag knows its ancestors and never its children, so one that nothing holds is simply garbage.
 * Ids rise from parent to child. What does not depend on the state of any byte is worked out here, once.
 */
import type { Allocation } from "../../common/allocation";
import { boundaryAfter, type Ranges } from "../../common/ranges";
import { Tag, UNPROTECTED } from "../../common/tag";
import type { ByteSet } from "./byte-set";
import { CELL, FROZEN, RESERVED, RESERVED_CELL, type Perm } from "./permissions";

/** A read through some tag, kept so that the work it did is not done again. */
export interface PastRead<Since> {
  readonly start: number;
  readonly end: number;
  by: Since;
}

/** What few tags have. */
export class Marks {
  /** The bytes it accessed besides those it borrows. Complete only while it is protected. */
  accessed: ByteSet | null = null;
  conflicted: ByteSet | null = null;
  /** The bytes in cells that it was written through at, and then lost. */
  spent: ByteSet | null = null;
  /** The last read that made it conflicted, by the reader's owner. */
  conflict: PastRead<Owner | null> | null = null;
  /** Its last read of many runs, by the number of writes that came before it. */
  sweep: PastRead<number> | null = null;
  /** The work of sweeps that were too short to replace that one. */
  sweepDebt = 0;
  name: string | null = null;
}

export class Node extends Tag {
  /** Null for the root, and for a tag that was derived from a wildcard: it heads a tree of its own. */
  parent: Node | null = null;
  /** The nearest mutable borrow among it and its ancestors. Null in the trees that wildcards head. */
  owner: Owner | null = null;
  /**
   * The nearest shared borrow among it and its ancestors that is `FROZEN` somewhere. One that freezes nothing but what
   * the next one up does is left out, so that a chain of reborrows is as short here as a single borrow.
   */
  lens: Node | null = null;
  /** The next older and the next newer tag in the tree's list of guards or of watchers. */
  next: Node | null = null;
  previous: Node | null = null;
  marks: Marks | null = null;

  constructor(
    id: number,
    allocation: Allocation,
    site: number,
    /** The permission it starts with outside `start..end`, and in `cells`. */
    readonly outside: Perm,
    readonly start: number,
    readonly end: number,
    /** Counted from `start`. Null unless its permission there differs from that of the rest of its range. */
    readonly cells: Ranges | null,
  ) {
    super(id, allocation, site);
  }

  override get givenName(): string | null {
    return this.marks?.name ?? null;
  }

  get marked(): Marks {
    return (this.marks ??= new Marks());
  }
}

/** A mutable borrow in the main tree, or its root. Only these become `UNIQUE`, so they form a tree of their own. */
export class Owner extends Node {
  up: Owner | null = null;
  /** An ancestor at a skew-binary distance, which makes a search upwards take logarithmic time (Myers, 1983). */
  jump: Owner = this;
  depth = 0;
  /** The nearest ancestor that was protected when last looked at. */
  guard: Owner | null = null;
  /** It is protected, and every older guard of the tree is its ancestor. */
  chained = false;
}

export function isMutable(tag: Node): boolean {
  return tag.outside === RESERVED || tag.outside === RESERVED_CELL;
}

export type Layout = Pick<Node, "outside" | "start" | "end" | "cells">;

export function sameLayout(a: Layout, b: Layout): boolean {
  if (a.outside !== b.outside || a.start !== b.start || a.end !== b.end) return false;
  const [ours, theirs] = [a.cells, b.cells];
  return (
    ours === theirs || (ours?.length === theirs?.length && !!ours?.every((edge, index) => edge === theirs?.[index]))
  );
}

/** Whether a shared borrow is `CELL` at every byte. */
export function isAllCell({ outside, start, end, cells }: Layout): boolean {
  return outside === CELL && (start === end || (cells !== null && cells[0] === 0 && cells[1] === end - start));
}

export function attachShared(tag: Node, parent: Node | null): void {
  const above = parent === null ? null : parent.lens;
  tag.parent = parent;
  tag.owner = parent === null ? null : parent.owner;
  if (above !== null && above.outside === FROZEN) tag.lens = above;
  else if (tag.outside === FROZEN) tag.lens = tag;
  else tag.lens = isMutable(tag) || isAllCell(tag) || (above !== null && sameLayout(tag, above)) ? above : tag;
}

export function attachOwner(tag: Owner, parent: Node): void {
  const up = parent.owner as Owner;
  const { jump } = up;
  tag.parent = parent;
  tag.owner = tag;
  tag.lens = parent.lens;
  tag.up = up;
  tag.depth = up.depth + 1;
  tag.jump = up.depth - jump.depth === jump.depth - jump.jump.depth ? jump.jump : up;
  tag.guard = guardOf(up);
}

/** The nearest protected one among an owner and its ancestors. */
export function guardOf(owner: Owner): Owner | null {
  if (owner.protector !== UNPROTECTED) return owner;
  let { guard } = owner;
  while (guard !== null && guard.protector === UNPROTECTED) owner.guard = guard = guard.guard;
  return guard;
}

/** The nearest one among an owner and its ancestors whose id is below `id`, which is above the root's. */
export function lastBefore(owner: Owner, id: number): Owner {
  while (owner.id >= id) owner = owner.jump.id >= id ? owner.jump : (owner.up as Owner);
  return owner;
}

/** Whether `owner` is `ancestor` or derived from it. */
export function isUnder(owner: Owner, ancestor: Node): boolean {
  return lastBefore(owner, ancestor.id + 1) === ancestor;
}

/** The same for any two tags. */
export function descends(tag: Node, ancestor: Node): boolean {
  if (ancestor.owner === ancestor) return tag.owner !== null && isUnder(tag.owner, ancestor);
  let node: Node | null = tag;
  while (node !== null && node.id > ancestor.id) node = node.parent;
  return node === ancestor;
}

export function rootOf(tag: Node): Node {
  if (tag.owner !== null) return tag.allocation?.tag as Node;
  while (tag.parent !== null) tag = tag.parent;
  return tag;
}

/** The tags and all their ancestors, parents first. */
export function withAncestors(tags: Iterable<Node>): Node[] {
  const all = new Set<Node>();
  for (const tag of tags) {
    for (let node: Node | null = tag; node !== null && !all.has(node); node = node.parent) all.add(node);
  }
  return [...all].sort((a, b) => a.id - b.id);
}

export function initialAt({ outside, start, end, cells }: Node, at: number): Perm {
  if (outside === RESERVED || outside === FROZEN || at < start || at >= end) return outside;
  if (cells !== null && boundaryAfter(cells, at - start) % 2 === 1) return outside;
  return outside === CELL ? FROZEN : RESERVED;
}

/** The first byte after `at` where the tag's range or one of its cells begins or ends, or `until` if that is first. */
function layoutEdge({ start, end, cells }: Node, at: number, until: number): number {
  if (at >= end) return until;
  if (at < start) return Math.min(start, until);
  return Math.min(cells === null ? end : start + (cells[boundaryAfter(cells, at - start)] ?? end), end, until);
}

export function startsAs(tag: Node, perm: Perm, start: number, end: number): boolean {
  for (let at = start; at < end; at = layoutEdge(tag, at, end)) if (initialAt(tag, at) !== perm) return false;
  return true;
}

/** Whether the retag that made the tag read all of these bytes. */
export function wasMadeOver(tag: Node, start: number, end: number): boolean {
  if (start < tag.start || end > tag.end) return false;
  return tag.cells === null || tag.outside !== CELL || startsAs(tag, FROZEN, start, end);
}

export function hasAccessed(tag: Node, at: number): boolean {
  return wasMadeOver(tag, at, at + 1) || tag.marks?.accessed?.has(at) === true;
}

/** The first byte after `at` where anything that the tag itself keeps changes, or `until` if that is first. */
export function tagEdge(tag: Node, at: number, until: number): number {
  until = layoutEdge(tag, at, until);
  if (tag.marks === null) return until;
  const { accessed, conflicted, spent } = tag.marks;
  for (const set of [accessed, conflicted, spent]) if (set !== null) until = set.edge(at, until);
  return until;
}
