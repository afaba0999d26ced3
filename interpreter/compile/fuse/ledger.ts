/** The retags and accesses of one path, in order. `settle.ts` decides which of them the aliasing model must hear of. */
import type { Borrow } from "../../borrows/model";
import { STRONG_PROTECTOR } from "../../borrows/tag";
import { retagsInTree } from "../../borrows/tree";
import type { Ranges } from "../../values/layout";
import type { Js } from "../emit/source";
import type { Code } from "../code";
import {
  Inside,
  isBelow,
  isEmpty,
  isWithin,
  offsetJs,
  type Base,
  type Offset,
  type Outside,
  type Span,
} from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";

/**
 * `unique` is a `Unique` item or, in a tree, any mutable borrow. `frozen` may only read, `cell` may write beside its
 * like, and `mixed` is `cell` in its `UnsafeCell`s and `frozen` elsewhere.
 */
export type Grant = "unique" | "frozen" | "cell" | "mixed";

/** The cells of a slice that has no other bytes, whatever its length. */
export const ALL_CELLS: Ranges = [0, Infinity];

/** A statement, by its site in its function. */
export interface Where {
  readonly code: Code;
  readonly site: number;
}

/** How a tag of the trace came about. */
export interface Making {
  readonly parent: Loan;
  readonly how: Borrow;
  readonly grant: Grant;
  /** For a trait object, those of the type behind it. */
  readonly cells: Ranges;
  readonly span: Span;
  /** The index of its retag among the events. */
  readonly born: number;
  readonly at: Where;
}

/** A tag. One that has no `making` is the tag that its base came with. */
export class Loan {
  /** The last event at which it must still be valid, and the last at which it is protected. */
  neededUntil = -1;
  protectedUntil = -1;
  /** The first and last events that write through it or a descendant. */
  firstWrite = Infinity;
  lastWrite = -1;
  /** It is not made, and a real descendant is made from its ancestor. */
  isSkipped = false;
  /** The aliasing model must make this tag, or has. */
  real: boolean;
  /** The variable that holds it, once it exists. */
  js: Js | null = null;

  constructor(
    readonly base: Base,
    readonly making: Making | null,
  ) {
    this.real = making === null;
  }

  /** Itself and its ancestors, as far as they were made in the trace. */
  get line(): Made[] {
    const line: Made[] = [];
    for (let loan = this as Loan; loan.making !== null; loan = loan.making.parent) line.push(loan as Made);
    return line;
  }

  /** The tag that the aliasing model knows it by. */
  get nearestReal(): Loan {
    return this.real || this.making === null ? this : this.making.parent.nearestReal;
  }

  isUnder(other: Loan): boolean {
    let loan = this as Loan;
    while (loan !== other && loan.making !== null) loan = loan.making.parent;
    return loan === other;
  }
}

export type Made = Loan & { readonly making: Making };

export interface Event {
  readonly through: Loan;
  readonly span: Span;
  readonly write: boolean;
  /** What a retag makes. */
  readonly child: Made | null;
  /** How many tag ids the path had taken before. */
  readonly ordinal: number;
  /** The race detector hears of it from an effect. */
  isAtomic?: boolean;
}

/** Code that must wait for the commit, with the counts of events and of ids that come before it. */
export interface Effect {
  readonly before: number;
  readonly tags: number;
  readonly allocations: number;
  readonly at: Where;
  readonly emit: () => Js;
  /** It may change the thread's clock. */
  readonly synchronises: boolean;
}

/** Whether the span is plainly in bytes that a shared borrow may write. */
export function isInCells({ grant, cells, span: { start } }: Making, span: Span): boolean {
  if (grant !== "mixed") return grant === "cell";
  for (let index = 0; index < cells.length; index += 2) {
    const [from, to] = [cells[index], cells[index + 1]].map((bytes) => ({ ...start, bytes: start.bytes + bytes }));
    if (isWithin(span, { start: from, end: to })) return true;
  }
  return false;
}

/** The parts of a borrow that are in its cells, or those that are not. */
export function partsOf({ grant, cells, span }: Making, inCells: boolean): Span[] {
  if (grant !== "mixed") return (grant === "cell") === inCells ? [span] : [];
  const { start, end } = span;
  const edges = [start, ...cells.map((bytes) => ({ ...start, bytes: start.bytes + bytes })), end];
  const parts: Span[] = [];
  for (let index = inCells ? 1 : 0; index + 1 < edges.length; index += 2) {
    parts.push({ start: edges[index], end: edges[index + 1] });
  }
  return parts.filter((part) => !isEmpty(part));
}

export class Ledger {
  readonly events: Event[] = [];
  readonly loans: Made[] = [];
  readonly effects: Effect[] = [];
  /** How many ids the plain code would have taken. */
  tagCount = 0;
  allocationCount = 0;
  private readonly protectedLoans: { loan: Made; depth: number }[] = [];
  private readonly model: "stacked" | "tree" | "off";

  constructor(private readonly trail: Trail) {
    this.model = trail.program.options.borrows;
  }

  allocate(size: number, align: number): Loan {
    this.countAllocation();
    return new Loan(new Inside({ size, align }), null);
  }

  countAllocation(): void {
    this.allocationCount++;
    if (this.model !== "off") this.tagCount++;
  }

  defer({ code, site }: Where, emit: () => Js, synchronises = false): void {
    this.trail.defersAddresses ||= !synchronises;
    this.effects.push({
      before: this.events.length,
      tags: this.tagCount,
      allocations: this.allocationCount,
      at: { code, site },
      emit,
      synchronises,
    });
  }

  get synchronises(): boolean {
    return this.effects.some((effect) => effect.synchronises);
  }

  /** Says of the access that was just made to memory from outside that it is atomic. */
  markAtomic(): void {
    this.events[this.events.length - 1].isAtomic = true;
  }

  free(through: Loan, span: Span): void {
    const { base } = through;
    if (this.protectedLoans.some(({ loan }) => loan.base === base && loan.making.how.strength === STRONG_PROTECTOR))
      cut();
    this.access(through, span, true);
    base.live = false;
  }

  access(through: Loan, span: Span, write: boolean): void {
    const { base } = through;
    if (base instanceof Inside && !base.borrowed) return;
    if (write) this.requireWrite(through, span);
    this.record(through, span, write, null);
  }

  retag(made: Omit<Making, "grant" | "born">, depth: number): Loan {
    const { parent, span, how } = made;
    if (this.model === "off") return parent;
    const stacked = this.model === "stacked";
    let loan = parent;
    if (stacked || retagsInTree(how)) {
      const grant = this.grantOf(made);
      const making = { parent, how, grant, span, cells: made.cells, at: made.at, born: this.events.length };
      const child = new Loan(parent.base, making) as Made;
      const writes = stacked && grant === "unique";
      if (stacked) for (const part of writes ? [span] : partsOf(making, true)) this.requireWrite(parent, part);
      if (parent.base instanceof Inside) parent.base.borrowed = true;
      this.record(parent, span, writes, child);
      this.loans.push(child);
      if (how.protect && !(stacked && grant === "cell")) this.protectedLoans.push({ loan: child, depth });
      loan = child;
    }
    this.tagCount++;
    return loan;
  }

  /** Ends the protectors of the frames at `depth` and deeper. */
  release(depth: number): void {
    const loans = this.protectedLoans;
    for (let last = loans.at(-1); last !== undefined && last.depth >= depth; last = loans.at(-1)) {
      this.need(last.loan, (last.loan.protectedUntil = this.events.length - 1));
      loans.pop();
    }
  }

  /** A pointer with this tag outlives the trace. */
  escape(loan: Loan): void {
    if (loan.base instanceof Inside) cut();
    loan.real = true;
    this.need(loan, Infinity);
  }

  /** In a tree a tag is only as good as its ancestors. In a stack it outlives what a read does to them. */
  private need(loan: Loan, until: number): void {
    for (; loan.making !== null && loan.neededUntil < until; loan = loan.making.parent) {
      loan.neededUntil = until;
      if (this.model === "stacked") return;
    }
  }

  private grantOf({ how, cells, span }: Pick<Making, "how" | "cells" | "span">): Grant {
    if (!how.readOnly) return how.unique || this.model === "tree" ? "unique" : "cell";
    if (cells.length === 0) return "frozen";
    const isAll = cells === ALL_CELLS || (cells[0] === 0 && cells[1] === span.end.bytes - span.start.bytes);
    return isAll ? "cell" : "mixed";
  }

  private requireWrite(through: Loan, span: Span): void {
    if (isEmpty(span)) return;
    for (const { making } of through.line) if (making.grant !== "unique" && !isInCells(making, span)) cut();
    if (through.base.fixed === null) this.trail.guard(`${(through.base as Outside).allocation}.writable`);
  }

  private record(through: Loan, span: Span, write: boolean, child: Made | null): void {
    const index = this.events.push({ through, span, write, child, ordinal: this.tagCount }) - 1;
    if (isEmpty(span) || through.making === null) return;
    // Tree Borrows allows an access outside a tag's bytes, but then needs to know about it.
    this.requireOrder(through.making.span.start, span.start);
    this.requireOrder(span.end, through.making.span.end);
    this.need(through, index);
    if (!write) return;
    for (const loan of through.line) [loan.firstWrite, loan.lastWrite] = [Math.min(loan.firstWrite, index), index];
  }

  private requireOrder(low: Offset, high: Offset): void {
    if (isBelow(low, high)) return;
    if (low.term === high.term) cut();
    this.trail.guard(`${offsetJs(low)} <= ${offsetJs(high)}`);
  }
}
