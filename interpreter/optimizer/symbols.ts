/** What the tracer knows of a value. It has the shape that `values/value.ts` gives the value itself. */
import { plus, type Offset, type Span } from "../borrows/spans";
import type { Int } from "../common/integers";
import { literal } from "../compile/emit/literals";
import type { Js } from "../compile/emit/source";
import type { Vtable } from "../ir/items";
import type { Type } from "../ir/types";
import { bailOut } from "./bail-out";
import type { TracedTag } from "./event-log";

export type SymbolicValue = null | RuntimeValue | Address | Untyped | readonly SymbolicValue[];

/** A value that is known only when the fused code runs, which holds it in a variable; or a literal. */
export class RuntimeValue {
  /** What it was found to be when it was looked into. */
  opened: Address | readonly SymbolicValue[] | null = null;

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
    return this.name ?? bailOut();
  }

  set js(name: Js) {
    this.name = name;
  }

  /** The path has tested it. */
  assume(value: Int): void {
    this.js = literal((this.known = value));
  }
}

/** The address of a block that is yet to be allocated. It is not zero, and no more can be said. */
export class FutureAddress extends RuntimeValue {}

export function known(value: Int): RuntimeValue {
  return new RuntimeValue(literal(value), value);
}

export function offsetJs({ term, bytes }: Offset): Js {
  return term === "" ? String(bytes) : bytes === 0 ? term : `${term} + ${bytes}`;
}

export function sizeJs({ start, end }: Span): Js {
  return start.term === end.term ? String(end.bytes - start.bytes) : `${offsetJs(end)} - (${offsetJs(start)})`;
}

interface Layout<Size> {
  readonly size: Size;
  readonly align: number;
}

/** One of the machine's allocations, as one pointer reaches it. Two of these may be the same allocation. */
export class RealObject {
  readonly isVirtual = false;
  /** The trace has not freed it. */
  live = true;
  /** The trace has allocated it with zeros, which its `contents` do not show. */
  isZeroed = false;
  /** Its variables have been set. */
  exists: boolean;
  /** By term: how many bytes past it are known to be in bounds, and the alignment that it is known to have. */
  readonly extents = new Map<Js, number>();
  readonly alignments = new Map<Js, { align: number; bytes: number }>();
  /** By term: what the trace has written, and the initial bytes around that. */
  readonly contents = new Map<Js, Segment[]>();

  constructor(
    readonly pointer: Js,
    readonly allocation: Js,
    readonly term: Js,
    /** For a block that the trace itself allocates, which nothing else can reach. */
    readonly layout: Layout<number | Js> | null = null,
  ) {
    this.exists = layout === null;
  }
}

/** The memory of a local that begins and ends within the trace, and so is never allocated. */
export class VirtualObject {
  readonly isVirtual = true;
  live = true;
  borrowed = false;
  segments: Segment[] = [];

  constructor(readonly layout: Layout<number>) {}
}

export type MemoryObject = RealObject | VirtualObject;

/** A thin pointer. */
export class Address {
  constructor(
    readonly tag: TracedTag,
    readonly offset: Offset,
  ) {}

  get object(): MemoryObject {
    return this.tag.object;
  }

  moved(bytes: number): Address {
    return bytes === 0 ? this : new Address(this.tag, plus(this.offset, bytes));
  }
}

/** Bytes of the machine's memory as they were when the trace began, which they still are until it commits. */
export class InitialBytes {
  constructor(
    readonly object: RealObject,
    readonly start: Offset,
  ) {}
}

/** Some bytes and what they hold. Bytes that lie in no segment are uninitialised. */
export type Segment = { readonly at: number; readonly size: number } & (
  { readonly type: Type; readonly value: SymbolicValue } | { readonly type: null; readonly value: InitialBytes }
);

export function segmentOf(at: number, type: Type, value: SymbolicValue): Segment {
  return { at, size: type.size, type, value };
}

export function shifted(segments: readonly Segment[], by: number): Segment[] {
  return segments.map((segment) => (by === 0 ? segment : { ...segment, at: segment.at + by }));
}

/** A value that the machine would hold as `Bytes`. */
export class Untyped {
  constructor(readonly segments: readonly Segment[]) {}
}

/** Whether it was there before the trace. */
export function isExisting(object: MemoryObject): object is RealObject {
  return object.layout === null;
}

/** For a value of a number type, or a length: the tracer never takes those apart. */
export function runtimeValue(value: SymbolicValue): RuntimeValue {
  if (value instanceof RuntimeValue) return value;
  throw new Error("the tracer has taken a scalar apart");
}
