/** What the tracer knows of a value. It has the shape that `values/value.ts` gives the value itself. */
import type { Vtable } from "../../ir/items";
import type { Type } from "../../ir/types";
import type { Int } from "../../values/integers";
import { literal } from "../emit/literals";
import type { Js } from "../emit/source";
import { cut } from "./cut";
import type { Loan } from "./ledger";

export type Sym = null | Plain | Address | Untyped | readonly Sym[];

/** A value that the fused code holds in a variable or a literal. */
export class Plain {
  /** What it was found to be when it was looked into. */
  opened: Address | readonly Sym[] | null = null;

  /** For a trait object's metadata, once the path knows. */
  vtable: Vtable | null = null;
  /** How many ways the path forked to come by `known`, if nothing said which of them is likely. */
  guesses = 0;

  /** `name` is null while only the commit can make the value. */
  constructor(
    private name: Js | null,
    public known?: Int,
  ) {}

  get js(): Js {
    return this.name ?? cut();
  }

  set js(name: Js) {
    this.name = name;
  }

  /** The path has tested it. */
  settle(value: Int): void {
    this.js = literal((this.known = value));
  }
}

/** The address of a block that is yet to be allocated. It is not zero, and no more can be said. */
export class Unborn extends Plain {}

export function known(value: Int): Plain {
  return new Plain(literal(value), value);
}

/** `term + bytes` from the start of an allocation. The term is a variable, or empty. */
export interface Offset {
  readonly term: Js;
  readonly bytes: number;
}

export function plus({ term, bytes }: Offset, more: number): Offset {
  return { term, bytes: bytes + more };
}

export function offsetJs({ term, bytes }: Offset): Js {
  return term === "" ? String(bytes) : bytes === 0 ? term : `${term} + ${bytes}`;
}

export interface Span {
  readonly start: Offset;
  readonly end: Offset;
}

export function spanOf(start: Offset, size: number): Span {
  return { start, end: plus(start, size) };
}

export function sizeJs({ start, end }: Span): Js {
  return start.term === end.term ? String(end.bytes - start.bytes) : `${offsetJs(end)} - (${offsetJs(start)})`;
}

/** Whether `a <= b` is plain to see. */
export function isBelow(a: Offset, b: Offset): boolean {
  return a.term === b.term && a.bytes <= b.bytes;
}

export function isEmpty({ start, end }: Span): boolean {
  return isBelow(end, start);
}

export function isWithin(inner: Span, outer: Span): boolean {
  return isBelow(outer.start, inner.start) && isBelow(inner.end, outer.end);
}

export function areApart(a: Span, b: Span): boolean {
  return isBelow(a.end, b.start) || isBelow(b.end, a.start);
}

interface Layout<Size> {
  readonly size: Size;
  readonly align: number;
}

/** The machine's memory, as far as one pointer that came from outside the trace reaches it. Two of these may overlap. */
export class Outside {
  /** The trace has not freed it. */
  live = true;
  /** Its variables have been set. */
  exists: boolean;
  /** By term: how many bytes past it are known to be in bounds, and the alignment that it is known to have. */
  readonly extents = new Map<Js, number>();
  readonly alignments = new Map<Js, { align: number; bytes: number }>();
  /** By term: what the trace has written, and mirrors of the rest. */
  readonly contents = new Map<Js, Cell[]>();

  constructor(
    readonly pointer: Js,
    readonly allocation: Js,
    readonly term: Js,
    /** For a block that the trace itself allocates, which nothing else can reach. */
    readonly fixed: Layout<number | Js> | null = null,
  ) {
    this.exists = fixed === null;
  }
}

/** The memory of a local that begins and ends within the trace, and so is never allocated. */
export class Inside {
  live = true;
  borrowed = false;
  cells: Cell[] = [];

  constructor(readonly fixed: Layout<number>) {}
}

export type Base = Outside | Inside;

/** A thin pointer. */
export class Address {
  constructor(
    readonly loan: Loan,
    readonly offset: Offset,
  ) {}

  get base(): Base {
    return this.loan.base;
  }

  moved(bytes: number): Address {
    return bytes === 0 ? this : new Address(this.loan, plus(this.offset, bytes));
  }
}

/** Bytes of the machine's memory as they were when the trace began, which they still are until it commits. */
export class Mirror {
  constructor(
    readonly base: Outside,
    readonly start: Offset,
  ) {}
}

/** Some bytes and what they hold. Bytes that lie in no cell are uninitialised. */
export type Cell = { readonly at: number; readonly size: number } & (
  { readonly type: Type; readonly value: Sym } | { readonly type: null; readonly value: Mirror }
);

export function cellOf(at: number, type: Type, value: Sym): Cell {
  return { at, size: type.size, type, value };
}

export function shifted(cells: readonly Cell[], by: number): Cell[] {
  return cells.map((cell) => (by === 0 ? cell : { ...cell, at: cell.at + by }));
}

/** A value that the machine would hold as `Bytes`. */
export class Untyped {
  constructor(readonly cells: readonly Cell[]) {}
}
