/** Tree Borrows as an aliasing model: its operations, and the quick ways for those that change nothing. */
import type { Allocation } from "../../common/allocation";
import type { Ranges } from "../../common/ranges";
import { STRONG_PROTECTOR, WILDCARD, type Tag } from "../../common/tag";
import { readOnlyFault } from "../../memory/access";
import { checkRetagRaces, NO_ACCESS, READ, READ_AROUND_CELLS, WRITE, type AccessMode } from "../../memory/races";
import { hastenCollection } from "../collection";
import type { BorrowContext } from "../context";
import { keepTag, NO_CELLS, type Borrow, type BorrowModel } from "../model";
import { FEW, read, write } from "./access";
import { collect } from "./collect";
import { protectorFault, type Action } from "./faults";
import { accessGenerally } from "./general";
import { attachOwner, attachShared, hasAccessed, initialAt, Node, Owner, tagEdge } from "./nodes";
import { CELL, RESERVED, RESERVED_CELL } from "./permissions";
import { delist, endGenerally, endQuickly, enlist, noteStray } from "./protectors";
import { outsideFor, treeRetags } from "./retags";
import { Tree, treeOf } from "./state";
import { permissionAt, print, view } from "./view";

/** With implicit writes, whether a retag by the running function is one. */
function writesOnEntry({ program, at }: BorrowContext, how: Borrow): boolean {
  if (!how.protect || (how.kind !== "mut" && how.kind !== "box")) return false;
  const { item } = program.sites[at].code;
  // Where std does not say which of its functions rely on there being none, any of them may.
  return !item.noImplicitWrites && (program.rules.marksImplicitWrites || item.crate.origin !== "std");
}

/** Runs and chains keep dead tags from JavaScript's collector. Up to about this many, that costs it little. */
const CHEAP_GARBAGE = 2048;
/** How much garbage must pile up for each unit of work that the last collection took. */
const GARBAGE_PER_WORK = 4;

export class TreeBorrows implements BorrowModel {
  readonly permissionAt = permissionAt;
  readonly view = view;
  private allowance = CHEAP_GARBAGE;
  private readonly quick: boolean;

  constructor(
    /** Whether to skip the general path where an access is seen to be allowed without it. */
    shortcuts: boolean,
    /** Whether the program can ask for trees to be printed, with tags that it no longer holds and what each accessed. */
    private readonly listsTags: boolean,
    private readonly preciseCells: boolean,
    private readonly implicitWrites = false,
  ) {
    this.quick = shortcuts && !listsTags;
  }

  root(m: BorrowContext, allocation: Allocation): Tag {
    const tag = new Owner(m.nextTagId++, allocation, m.at, RESERVED, 0, allocation.size, null);
    tag.owner = tag;
    allocation.borrows = new Tree(allocation, tag);
    return tag;
  }

  private access(m: BorrowContext, tree: Tree, start: number, end: number, given: Tag, action: Action): void {
    const writes = action === "write" || action === "free" || action === "entry";
    // With one tag exposed, a wildcard can only be that tag.
    const sole = given === WILDCARD && tree.exposed.length === 1;
    const tag = sole ? tree.exposed[0] : given === WILDCARD ? null : (given as Node);
    if (tag === null) tree.wild = true;
    if (tag === null || !this.quick)
      return accessGenerally(m, tree, start, end, { action, write: writes, tag, fence: null });
    if (!writes) return this.charge(m, read(m, tree, start, end, tag, action) >> 2);
    const before = tree.runs === null ? 1 : tree.runs.count;
    write(m, tree, start, end, tag, action);
    if (before > FEW && tree.runs !== null && tree.runs.count > before) this.charge(m, 1);
  }

  /** Collects tags ahead of time once runs that only dead tags keep apart may have cost as much as that would. */
  private charge(m: BorrowContext, cost: number): void {
    if (cost === 0 || m.collectAt === Infinity) return;
    this.allowance -= cost;
    if (this.allowance <= 0) hastenCollection(m);
  }

  private readAs(m: BorrowContext, tree: Tree, start: number, end: number, tag: Node, action: Action): void {
    if (this.quick && tag !== WILDCARD && (tree.guards === null || tree.guards.id <= tag.id)) {
      if (start >= tag.start && end <= tag.end && tag.cells === null) {
        // Its retag has read these bytes. Either nothing was written since, or only it and its descendants did.
        if (tag.id >= tree.epoch) return;
        const run = tree.runAt(start);
        const state = run === null ? tree.whole : run.value;
        if (run === null || end <= run.end) {
          if (tag.id >= state.epoch || (state.unique === tag && state.exceptions === null)) return;
        }
      }
    }
    this.access(m, tree, start, end, tag, action);
  }

  read(m: BorrowContext, allocation: Allocation, offset: number, size: number, tag: Node): void {
    this.readAs(m, allocation.borrows as Tree, offset, offset + size, tag, "read");
  }

  write(m: BorrowContext, allocation: Allocation, offset: number, size: number, tag: Node): void {
    const tree = allocation.borrows as Tree;
    const run = tree.runAt(offset);
    const state = run === null ? tree.whole : run.value;
    if (state.unique === tag && state.epoch > tree.newest && state.writer === tag && state.exceptions === null) {
      if (this.quick && (run === null || offset + size <= run.end)) return;
    }
    this.access(m, tree, offset, offset + size, tag, "write");
  }

  free(m: BorrowContext, allocation: Allocation, tag: Node): void {
    const tree = treeOf(allocation);
    if (tag === tree.root && tree.guards === null && tree.watchers === null && this.quick) return;
    const { size } = allocation;
    this.access(m, tree, 0, size, tag, "free");
    for (const victim of tree.protectedTags()) {
      for (let at = 0; at < size && victim.protector === STRONG_PROTECTOR; at = tagEdge(victim, at, size)) {
        if (!hasAccessed(victim, at) || initialAt(victim, at) === CELL) continue;
        const attempt = { tree, at, action: "free", write: true, tag: tag === WILDCARD ? null : tag } as const;
        return m.report(protectorFault(m, attempt, victim));
      }
    }
  }

  /** The access of a retag, through its parent. */
  private accessBorrowed(
    m: BorrowContext,
    tree: Tree,
    start: number,
    end: number,
    parent: Node,
    mode: AccessMode,
    cells: Ranges,
  ): void {
    if (mode === READ) this.readAs(m, tree, start, end, parent, "retag");
    else if (mode === READ_AROUND_CELLS) {
      for (let index = 0, at = start; index <= cells.length; at = start + cells[index + 1], index += 2) {
        const until = index < cells.length ? start + cells[index] : end;
        if (at < until) this.readAs(m, tree, at, until, parent, "retag");
      }
    } else if (mode === WRITE) {
      if (!tree.allocation.writable) throw readOnlyFault(tree.allocation, "an implicit write to");
      this.access(m, tree, start, end, parent, "entry");
    }
  }

  retag(
    m: BorrowContext,
    allocation: Allocation,
    start: number,
    size: number,
    from: Node,
    how: Borrow,
    inner: Ranges,
  ): Tag {
    const tree = allocation.borrows as Tree | null;
    if (tree === null || !treeRetags.makesTag(how)) return keepTag(m, from);
    const end = start + size;
    const outside = outsideFor(how);
    let cells: Ranges | null = null;
    if ((outside === CELL || outside === RESERVED_CELL) && size > 0) {
      cells = !this.preciseCells ? [0, size] : inner.length > 0 ? inner : null;
    }
    const writes = this.implicitWrites && size > 0 && writesOnEntry(m, how);
    const known = cells ?? NO_CELLS;
    const grant = treeRetags.grant(how, known, size);
    const mode = writes ? WRITE : size === 0 ? NO_ACCESS : treeRetags.access(grant);
    this.accessBorrowed(m, tree, start, end, from, mode, known);
    if (allocation.clocks !== m.epoch) checkRetagRaces(m, allocation, start, size, mode, how.pointee, known);

    tree.newest = m.nextTagId++;
    m.tagsUntilCollection--;
    const parent = from === WILDCARD ? null : from;
    let tag: Node;
    if (!how.readOnly && parent !== null && parent.owner !== null) {
      attachOwner((tag = new Owner(tree.newest, allocation, m.at, outside, start, end, cells)) as Owner, parent);
    } else attachShared((tag = new Node(tree.newest, allocation, m.at, outside, start, end, cells)), parent);
    if (parent === null) tree.wild = true;
    if (outside === RESERVED_CELL) tree.hasReservedCells = true;
    if (tree.guards !== null) noteStray(tree, tag, parent);
    if (this.listsTags) (allocation.ensuredExtra.tags ??= []).push(tag);
    if (treeRetags.isProtected(how, grant)) {
      m.protect(tag, how.strength);
      enlist(m, tree, tag);
    }
    // The write through its parent has settled all other tags. This one makes it `UNIQUE`.
    if (writes) this.access(m, tree, start, end, tag, "entry");
    return tag;
  }

  release(m: BorrowContext, tag: Node): void {
    const tree = (tag.allocation as Allocation).borrows as Tree | null;
    if (tree === null) return;
    if (this.quick && !tree.wild) endQuickly(tree, tag);
    else endGenerally(m, tree, tag);
    delist(tree, tag);
  }

  collect(allocations: Iterable<Allocation>, live: ReadonlySet<Tag>): number {
    const held = new Map<Allocation | null, Node[]>();
    for (const tag of live) {
      if (!(tag instanceof Node) || tag === tag.allocation?.tag) continue;
      const tags = held.get(tag.allocation);
      if (tags === undefined) held.set(tag.allocation, [tag]);
      else tags.push(tag);
    }
    let work = 0;
    for (const allocation of allocations) {
      const tree = allocation.borrows as Tree | null;
      if (tree === null || tree.newest === tree.collected) continue;
      const remaining = collect(tree, held.get(allocation) ?? []);
      if (this.listsTags) allocation.ensuredExtra.tags = remaining;
      tree.collected = tree.newest;
      work += 4 * (remaining.length + (tree.runs?.count ?? 0));
    }
    this.allowance = CHEAP_GARBAGE + GARBAGE_PER_WORK * (work + live.size);
    return work;
  }

  print(_m: BorrowContext, allocation: Allocation, showUnnamed: boolean): string {
    return allocation.borrows === null ? "" : print(allocation, showUnnamed);
  }

  name(m: BorrowContext, tag: Tag, ancestor: number, name: string): void {
    let node = tag instanceof Node ? tag : null;
    for (let step = 0; step < ancestor; step++) node = node?.parent ?? null;
    if (node === null) return m.warnOnce(`name ${name}`, `there is no such tag to give the name \`${name}\` to`);
    node.marked.name = node.marked.name === null ? name : `${node.marked.name}, ${name}`;
  }
}
