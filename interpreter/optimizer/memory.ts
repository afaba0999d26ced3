/** The accesses of one path. Reads of the machine's memory happen at once; writes wait until the path commits. */
import { isWithin, plus, spanOf, type Span } from "../borrows/spans";
import { isInteger } from "../common/integers";
import { isThin } from "../common/layout";
import type { Js } from "../compile/emit/source";
import type { Type } from "../ir/types";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { Disjointness } from "./disjointness";
import type { EventLog } from "./event-log";
import { pointerJs, requireAligned, requireExtent } from "./pointers";
import { clip, decode, requireData, split } from "./segments";
import {
  InitialBytes,
  offsetJs,
  RuntimeValue,
  segmentOf,
  shifted,
  sizeJs,
  Untyped,
  VirtualObject,
  type Address,
  type RealObject,
  type Segment,
  type SymbolicValue,
} from "./symbols";
import { readInitial, toJs } from "./values";

/** Further from a term than any access can be. */
const EDGE = 2 ** 40;

/** It puts either `segments`, which count from its start, or a copy of what is at `from` by then. */
type Write = { readonly object: RealObject; readonly span: Span } & (
  { readonly segments: readonly Segment[] } | { readonly from: Address }
);

export class Memory {
  private writes: Write[] = [];

  constructor(
    private readonly builder: TraceBuilder,
    private readonly log: EventLog,
  ) {}

  /** Alignment is asked of `from`, the pointer that was dereferenced. */
  check(address: Address, span: Span, from: Address, align: number, write: boolean): void {
    requireExtent(this.builder, address, span.end);
    requireAligned(this.builder, from, align);
    this.log.access(address.tag, span, write);
  }

  private held({ object, offset: { term } }: Address): readonly Segment[] {
    if (object instanceof VirtualObject) return object.segments;
    if (object.layout !== null) return object.contents.get(term) ?? [];
    return (
      object.contents.get(term) ?? [
        { at: -EDGE, size: 2 * EDGE, type: null, value: new InitialBytes(object, { term, bytes: -EDGE }) },
      ]
    );
  }

  /** The segments around bytes that have been checked. They count from the address's term. */
  segmentsAt(address: Address, size: number): readonly Segment[] {
    const { object, offset } = address;
    if (!(object instanceof VirtualObject)) {
      if (object.isZeroed) bailOut();
      const disjointness = new Disjointness();
      for (const write of this.writes) {
        const seen = write.object === object && write.span.start.term === offset.term && "segments" in write;
        if (!seen) disjointness.add(object, spanOf(offset, size), write.object, write.span);
      }
      disjointness.guard(this.builder);
    }
    return this.held(address);
  }

  /** Gives the place of bytes that have been checked, if the path has not written them. */
  untouched({ object }: Address, span: Span): Js[] {
    if (object instanceof VirtualObject || object.layout !== null) bailOut();
    const disjointness = new Disjointness();
    for (const write of this.writes) disjointness.add(object, span, write.object, write.span);
    disjointness.guard(this.builder);
    return [object.allocation, offsetJs(span.start)];
  }

  load(address: Address, type: Type): SymbolicValue {
    return decode(this.builder, this.segmentsAt(address, type.size), address.offset.bytes, type);
  }

  /** As `load`, for a number whose bytes must not be part of a pointer. */
  loadData(address: Address, type: Type): SymbolicValue {
    requireData(this.builder, this.segmentsAt(address, type.size), address.offset.bytes, type.size);
    return this.load(address, type);
  }

  store(address: Address, type: Type, value: SymbolicValue): void {
    this.put(address, type.size, [segmentOf(0, type, value)]);
  }

  /** Replaces `size` bytes that have been checked. `segments` count from the address. */
  put(address: Address, size: number, segments: readonly Segment[]): void {
    const { object, offset } = address;
    const old = this.held(address);
    const contents = [
      ...clip(this.builder, old, -EDGE, offset.bytes),
      ...shifted(segments, offset.bytes),
      ...clip(this.builder, old, offset.bytes + size, EDGE),
    ];
    if (object instanceof VirtualObject) return void (object.segments = contents);
    object.contents.set(offset.term, contents);
    const span = spanOf(offset, size);
    const since = this.writes.findLastIndex((write) => "from" in write);
    this.writes = this.writes.filter(
      (write, index) => index <= since || write.object !== object || !isWithin(write.span, span),
    );
    this.writes.push({ object, span, segments: segments.flatMap((segment) => this.flatten(segment)) });
  }

  /** An untyped copy of bytes that have been checked. */
  copy(from: Address, to: Address, span: Span): void {
    const { start, end } = span;
    const size = end.bytes - start.bytes;
    const waits = from.object.layout === null && (to.object.layout === null || start.term !== end.term);
    if (waits && !(to.object instanceof VirtualObject)) this.writes.push({ object: to.object, span, from });
    else if (start.term !== end.term) bailOut();
    else {
      const at = from.offset.bytes;
      this.put(to, size, shifted(clip(this.builder, this.segmentsAt(from, size), at, at + size), -at));
    }
  }

  /** What the trace has put together is written in its parts, and is never made. */
  private flatten(segment: Segment): Segment[] {
    const { type, value } = segment;
    const stays =
      value instanceof RuntimeValue && value.known === undefined && type?.kind !== "struct" && type?.kind !== "raw";
    const large = value instanceof RuntimeValue && segment.size > 32;
    return (stays || large ? null : split(this.builder, segment))?.flatMap((part) => this.flatten(part)) ?? [segment];
  }

  /** The block is freed, so what was written to it need not be. */
  discard(object: RealObject): void {
    if (this.writes.some((write) => "from" in write && write.from.object === object)) bailOut();
    this.writes = this.writes.filter((write) => write.object !== object);
  }

  /** All that the path leaves in the machine's memory. */
  get stored(): SymbolicValue {
    return new Untyped(this.writes.flatMap((write) => ("segments" in write ? write.segments : [])));
  }

  /** Gives the code of the writes. */
  commit(): string {
    const { builder } = this;
    const calls: string[] = [];
    for (const write of this.writes) {
      const { object, span } = write;
      const place = (at: number): string[] => ["m", object.allocation, offsetJs(plus(span.start, at))];
      if ("from" in write) {
        calls.push(builder.pure("pokeCopy", ...place(0), sizeJs(span), pointerJs(builder, write.from, false)));
        continue;
      }
      const size = span.end.bytes - span.start.bytes;
      if (write.segments.reduce((sum, segment) => sum + segment.size, 0) < size)
        calls.push(builder.pure("pokeUninit", ...place(0), size));
      for (const { at, size, type, value } of write.segments) {
        if (type === null) {
          calls.push(builder.pure("pokeBytes", ...place(at), readInitial(builder, value, size)));
          continue;
        }
        const js = toJs(builder, type, value);
        if (isThin(type)) calls.push(builder.pure("pokePointer", ...place(at), js));
        else if (isInteger(type)) calls.push(builder.pure("pokeInt", ...place(at), size, js));
        else calls.push(builder.pure("poke", ...place(at), builder.codec(type), js));
      }
    }
    return calls.map((call) => `${call};`).join("\n");
  }
}
