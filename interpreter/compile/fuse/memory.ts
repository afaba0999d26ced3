/** The accesses of one path. Reads of the machine's memory happen at once; writes wait until the path commits. */
import type { Type } from "../../ir/types";
import { isInteger } from "../../values/integers";
import type { Js } from "../emit/source";
import { Apartness } from "./apart";
import { clip, decode, isThin, split } from "./cells";
import type { Ledger } from "./ledger";
import { pointerJs, requireAligned, requireExtent } from "./pointers";
import {
  cellOf,
  Inside,
  isWithin,
  Mirror,
  offsetJs,
  Plain,
  plus,
  shifted,
  sizeJs,
  spanOf,
  Untyped,
  type Address,
  type Cell,
  type Outside,
  type Span,
  type Sym,
} from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";
import { express, mirrored } from "./values";

/** Further from a term than any access can be. */
const EDGE = 2 ** 40;

/** It puts either `cells`, which count from its start, or a copy of what is at `from` by then. */
type Write = { readonly base: Outside; readonly span: Span } & (
  { readonly cells: readonly Cell[] } | { readonly from: Address }
);

export class Memory {
  private writes: Write[] = [];

  constructor(
    private readonly trail: Trail,
    private readonly ledger: Ledger,
  ) {}

  /** Alignment is asked of `from`, the pointer that was dereferenced. */
  check(address: Address, span: Span, from: Address, align: number, write: boolean): void {
    requireExtent(this.trail, address, span.end);
    requireAligned(this.trail, from, align);
    this.ledger.access(address.loan, span, write);
  }

  private held({ base, offset: { term } }: Address): readonly Cell[] {
    if (base instanceof Inside) return base.cells;
    if (base.fixed !== null) return base.contents.get(term) ?? [];
    return (
      base.contents.get(term) ?? [
        { at: -EDGE, size: 2 * EDGE, type: null, value: new Mirror(base, { term, bytes: -EDGE }) },
      ]
    );
  }

  /** The cells around bytes that have been checked. They count from the address's term. */
  cellsAt(address: Address, size: number): readonly Cell[] {
    const { base, offset } = address;
    if (!(base instanceof Inside)) {
      const apart = new Apartness();
      for (const write of this.writes) {
        const seen = write.base === base && write.span.start.term === offset.term && "cells" in write;
        if (!seen) apart.add(base, spanOf(offset, size), write.base, write.span);
      }
      apart.guard(this.trail);
    }
    return this.held(address);
  }

  /** Gives the place of bytes that have been checked, if the path has not written them. */
  untouched({ base }: Address, span: Span): Js[] {
    if (base instanceof Inside || base.fixed !== null) cut();
    const apart = new Apartness();
    for (const write of this.writes) apart.add(base, span, write.base, write.span);
    apart.guard(this.trail);
    return [base.allocation, offsetJs(span.start)];
  }

  load(address: Address, type: Type): Sym {
    return decode(this.trail, this.cellsAt(address, type.size), address.offset.bytes, type);
  }

  store(address: Address, type: Type, value: Sym): void {
    this.put(address, type.size, [cellOf(0, type, value)]);
  }

  /** Replaces `size` bytes that have been checked. `cells` count from the address. */
  put(address: Address, size: number, cells: readonly Cell[]): void {
    const { base, offset } = address;
    const old = this.held(address);
    const contents = [
      ...clip(this.trail, old, -EDGE, offset.bytes),
      ...shifted(cells, offset.bytes),
      ...clip(this.trail, old, offset.bytes + size, EDGE),
    ];
    if (base instanceof Inside) return void (base.cells = contents);
    base.contents.set(offset.term, contents);
    const span = spanOf(offset, size);
    const since = this.writes.findLastIndex((write) => "from" in write);
    this.writes = this.writes.filter(
      (write, index) => index <= since || write.base !== base || !isWithin(write.span, span),
    );
    this.writes.push({ base, span, cells: cells.flatMap((cell) => this.flatten(cell)) });
  }

  /** An untyped copy of bytes that have been checked. */
  copy(from: Address, to: Address, span: Span): void {
    const { start, end } = span;
    const size = end.bytes - start.bytes;
    const waits = from.base.fixed === null && (to.base.fixed === null || start.term !== end.term);
    if (waits && !(to.base instanceof Inside)) this.writes.push({ base: to.base, span, from });
    else if (start.term !== end.term) cut();
    else {
      const at = from.offset.bytes;
      this.put(to, size, shifted(clip(this.trail, this.cellsAt(from, size), at, at + size), -at));
    }
  }

  /** What the trace has put together is written in its parts, and is never made. */
  private flatten(cell: Cell): Cell[] {
    const { type, value } = cell;
    const stays =
      value instanceof Plain && value.known === undefined && type?.kind !== "struct" && type?.kind !== "raw";
    const large = value instanceof Plain && cell.size > 32;
    return (stays || large ? null : split(this.trail, cell))?.flatMap((part) => this.flatten(part)) ?? [cell];
  }

  /** The block is freed, so what was written to it need not be. */
  discard(base: Outside): void {
    if (this.writes.some((write) => "from" in write && write.from.base === base)) cut();
    this.writes = this.writes.filter((write) => write.base !== base);
  }

  /** All that the path leaves in the machine's memory. */
  get stored(): Sym {
    return new Untyped(this.writes.flatMap((write) => ("cells" in write ? write.cells : [])));
  }

  /** Gives the code of the writes. */
  commit(): string {
    const { trail } = this;
    const calls: string[] = [];
    for (const write of this.writes) {
      const { base, span } = write;
      const place = (at: number): string[] => ["m", base.allocation, offsetJs(plus(span.start, at))];
      if ("from" in write) {
        calls.push(trail.pure("pokeCopy", ...place(0), sizeJs(span), pointerJs(trail, write.from, false)));
        continue;
      }
      const size = span.end.bytes - span.start.bytes;
      if (write.cells.reduce((sum, cell) => sum + cell.size, 0) < size)
        calls.push(trail.pure("pokeUninit", ...place(0), size));
      for (const { at, size, type, value } of write.cells) {
        if (type === null) {
          calls.push(trail.pure("pokeBytes", ...place(at), mirrored(trail, value, size)));
          continue;
        }
        const js = express(trail, type, value);
        if (isThin(type)) calls.push(trail.pure("pokePointer", ...place(at), js));
        else if (isInteger(type)) calls.push(trail.pure("pokeInt", ...place(at), size, js));
        else calls.push(trail.pure("poke", ...place(at), trail.codec(type), js));
      }
    }
    return calls.map((call) => `${call};`).join("\n");
  }
}
