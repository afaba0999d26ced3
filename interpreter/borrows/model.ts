/** What the machine asks of an aliasing model. Every range it passes is in bounds of a live allocation. */
import type { Allocation } from "../common/allocation";
import { cellsOfType, isSliceOfCells } from "../common/layout";
import type { Ranges } from "../common/ranges";
import { STRONG_PROTECTOR, UNTAGGED, WEAK_PROTECTOR, type Tag } from "../common/tag";
import type { Vtable } from "../ir/items";
import { SHARED, type Shared } from "../ir/shared";
import { tailOf, type Type } from "../ir/types";
import type { AccessChecker } from "../memory/context";
import type { BorrowContext } from "./context";

/** `in-place` is the machine's own loan of a moved argument or a return place to the callee. */
export type BorrowKind = "mut" | "two-phase" | "shared" | "box" | "raw-mut" | "raw-const" | "in-place";

export const NO_CELLS: Ranges = [];

/** One way of retagging a pointer to one type. The type's facts are copied here to be read quickly. */
export class Borrow {
  readonly [SHARED] = true;
  readonly size: number;
  readonly align: number;
  readonly unpin: boolean;
  readonly freeze: boolean;
  readonly inhabited: boolean;
  readonly raw: boolean;
  /** It may not write outside `UnsafeCell`s. */
  readonly readOnly: boolean;
  /** It promises that nothing else reaches the pointee. */
  readonly unique: boolean;
  /** Of its protector, if it has one. */
  readonly strength: number;
  /** The size of an element if the pointee is a slice or string, else -1. */
  readonly stride: number;
  /** The pointee ends in an extern type, so its extent is unknown and it keeps its tag. */
  readonly opaque: boolean;
  /** For a sized pointee, its bytes in `UnsafeCell`s. */
  readonly cells: Ranges;
  /** The pointee is a slice whose every byte is in one. */
  readonly isSliceOfCells: boolean;
  private readonly byVtable: (Borrow | undefined)[] = [];

  constructor(
    readonly kind: BorrowKind,
    readonly pointee: Type,
    /** On function entry: the new tag is protected until the function returns. */
    readonly protect: boolean,
  ) {
    this.inhabited = !pointee.uninhabited && !pointee.refersToUninhabited;
    this.readOnly = kind === "shared" || kind === "raw-const";
    this.unique = kind === "in-place" || ((kind === "mut" || kind === "box") && pointee.unpin);
    this.strength = kind === "box" ? WEAK_PROTECTOR : STRONG_PROTECTOR;
    this.size = pointee.size;
    this.align = pointee.align;
    this.unpin = pointee.unpin;
    this.freeze = pointee.freeze;
    this.raw = kind === "raw-mut" || kind === "raw-const";
    this.stride = pointee.kind === "slice" ? pointee.element.size : pointee.kind === "str" ? 1 : -1;
    this.opaque = !pointee.sized && tailOf(pointee).kind === "extern";
    this.cells = pointee.sized && !pointee.freeze ? cellsOfType(pointee) : NO_CELLS;
    this.isSliceOfCells = isSliceOfCells(pointee);
  }

  /** For a trait object, the same borrow of the type behind it. */
  concrete(vtable: Vtable): Borrow {
    return (this.byVtable[vtable.index] ??= new Borrow(this.kind, vtable.type, this.protect));
  }
}

/** Every retag takes one id, even if it makes no tag, so that fused code can count them beforehand. */
export function keepTag(m: BorrowContext, tag: Tag): Tag {
  m.nextTagId++;
  return tag;
}

/** What a tag may do at one byte. */
export interface Permission {
  /** In the paper's words: `Unique`, `SharedReadOnly`, `Reserved`, …; `Disabled` when it may do nothing. */
  name: string;
  read: boolean;
  write: boolean;
}

export interface BorrowItem {
  /** Null for the unknown bottom of a stack. */
  tag: Tag | null;
  permission: Permission;
  /** The depth in a tree; always 0 in a stack. */
  depth: number;
}

/** The state of a range of bytes: a stack from the bottom up, or a tree with parents first. */
export interface BorrowRange {
  start: number;
  end: number;
  items: BorrowItem[];
}

export type Spend = (work: number) => void;

export interface BorrowModel extends AccessChecker {
  /**
   * Derives a tag, or gives back `parent` where the model makes none. `cells` count from `offset`. When `size` is 0,
   * the allocation may be dead and `offset` is 0 unless it is in bounds. It calls `m.protect` for a protector.
   */
  retag(
    m: BorrowContext,
    allocation: Allocation,
    offset: number,
    size: number,
    parent: Tag,
    how: Borrow,
    cells: Ranges,
  ): Tag;
  /** The protector of `tag` has just ended. */
  release(m: BorrowContext, tag: Tag): void;
  /** Forgets what only tags outside `live` could tell. Gives a measure of the work that it took. */
  collect(allocations: Iterable<Allocation>, live: ReadonlySet<Tag>): number;

  permissionAt(allocation: Allocation, offset: number, tag: Tag): Permission;
  /**
   * The state of the bytes `start..end`, as far as it concerns `held` tags and those the model itself remembers. That can
   * take time by ranges times tags, so `spend` is told the work of each range, and may throw.
   */
  view(allocation: Allocation, start: number, end: number, held: readonly Tag[], spend?: Spend): BorrowRange[];
  /** How many runs of bytes it tells apart, if it keeps ranges that `view` would show as such; else 0. */
  runCount?(allocation: Allocation): number;
  /** The text that `miri_print_borrow_state` gives. */
  print(m: BorrowContext, allocation: Allocation, showUnnamed: boolean): string;
  /** `miri_pointer_name`: names the `ancestor`-th parent of a tag. */
  name(m: BorrowContext, tag: Tag, ancestor: number, name: string): void;
}

const UNRESTRICTED: Permission = { name: "Unchecked", read: true, write: true };

export const noBorrows: BorrowModel & Shared = {
  [SHARED]: true,
  root: () => UNTAGGED,
  read: () => undefined,
  write: () => undefined,
  free: () => undefined,
  retag: () => UNTAGGED,
  release: () => undefined,
  collect: () => 0,
  permissionAt: () => UNRESTRICTED,
  view: () => [],
  print: () => "",
  name: () => undefined,
};
