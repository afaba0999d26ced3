/**
 * Leaving tags out. Most tags that a trace (one path through fused code) makes are dead at its end:
 *
 *     fn bump(n: &mut u32) { *n += 1 }
 *     bump(&mut *p);   // makes two tags, uses the second, and forgets both
 *
 * The optimiser lists the retags and accesses of a trace as events, and makes only the tags that outlive it. These are
 * the *materialised* tags. What happens through any other is reported to the model as happening through its nearest
 * materialised ancestor: here, one write through `p`. That gives the same verdict if two things hold.
 *
 * 1. The tag would never have been found invalid. So while it is needed, every event through a tag that is not its
 *    descendant must keep off its bytes, or be one that the model `tolerates`.
 * 2. Every tag that remains ends with the same permissions. Where leaving one out would change that, the model asks for it
 *    in `materializeNeeded`.
 *
 * `stacked/elision.ts` and `tree/elision.ts` have each model's rules. They err towards making a tag, or towards plain code.
 */
import type { Ranges } from "../common/ranges";
import { MIXED, READ_WRITE, type Grant } from "./grants";
import type { Borrow } from "./model";
import { isEmpty, isWithin, plus, type Span } from "./spans";

/** An allocation, as one pointer reaches it. Two of these may be the same allocation, unless one is virtual. */
export interface SymbolicObject {
  /** A local that begins and ends within the trace. Neither it nor any of its tags is ever made. */
  readonly isVirtual: boolean;
}

export interface Retag {
  readonly parent: SymbolicTag;
  readonly how: Borrow;
  readonly grant: Grant;
  /** The pointee's `UnsafeCell`s; for a trait object, those of the type behind it. */
  readonly cells: Ranges;
  readonly span: Span;
  /** Its index among the events. */
  readonly index: number;
}

export interface SymbolicTag {
  readonly object: SymbolicObject;
  /** Null for a tag that was there before the trace. */
  readonly retag: Retag | null;
  /** Itself and its ancestors, newest first, as far as the trace made them. */
  readonly ancestry: readonly DerivedTag[];
  /** The tag that the model knows it by. */
  readonly nearestMaterialized: SymbolicTag;
  /** The model must make this tag, or has. */
  materialized: boolean;
  /** It is left out, and a materialised descendant is made from its ancestor. */
  isSkipped: boolean;
  /** The last event at which it must still be valid, and the last at which it is protected. */
  neededUntil: number;
  readonly protectedUntil: number;
  /** The first and last events that write through it or a descendant. */
  readonly firstWrite: number;
  readonly lastWrite: number;
  /** Whether it is `other`, or derived from it. */
  isUnder(other: SymbolicTag): boolean;
}

export interface DerivedTag extends SymbolicTag {
  readonly retag: Retag;
}

/** An access, or a retag with the access that it makes through the parent. */
export interface BorrowEvent {
  readonly through: SymbolicTag;
  readonly span: Span;
  readonly write: boolean;
  /** What a retag makes. */
  readonly child: DerivedTag | null;
}

export interface History {
  readonly tags: readonly DerivedTag[];
  readonly events: readonly BorrowEvent[];
  /** Makes it a condition of the whole trace that the two are different allocations. */
  requireDistinct(first: SymbolicObject, second: SymbolicObject): void;
}

export interface ElisionRules {
  /** Whether a tag is invalid once an ancestor is, so that they are needed for as long as it is. */
  readonly needsAncestors: boolean;
  /** Marks as materialised each tag whose absence a remaining one could notice. */
  materializeNeeded(history: History): void;
  /** Whether the event at `index`, which is foreign to the tag and touches its bytes, leaves it fit for its later uses. */
  tolerates(tag: DerivedTag, event: BorrowEvent, index: number): boolean;
  /** Whether making the tag has already done to all other tags what this access through it would. */
  covers(tag: DerivedTag, span: Span, write: boolean): boolean;
}

/** Whether the span is certain to be in bytes that a shared borrow may write. */
export function isInCells({ grant, cells, span: { start } }: Retag, span: Span): boolean {
  if (grant !== MIXED) return grant === READ_WRITE;
  for (let index = 0; index < cells.length; index += 2) {
    if (isWithin(span, { start: plus(start, cells[index]), end: plus(start, cells[index + 1]) })) return true;
  }
  return false;
}

/** The parts of a borrow that it shares for writing, or with `inCells` false all the others. */
export function partsOf({ grant, cells, span }: Retag, inCells: boolean): Span[] {
  if (grant !== MIXED) return (grant === READ_WRITE) === inCells ? [span] : [];
  const { start, end } = span;
  const edges = [start, ...cells.map((bytes) => plus(start, bytes)), end];
  const parts: Span[] = [];
  for (let index = inCells ? 1 : 0; index + 1 < edges.length; index += 2) {
    parts.push({ start: edges[index], end: edges[index + 1] });
  }
  return parts.filter((part) => !isEmpty(part));
}

/** Whether the retag accessed these of its bytes through the parent. */
export function wasAccessed(retag: Retag, span: Span): boolean {
  if (retag.grant !== MIXED) return retag.grant !== READ_WRITE;
  return partsOf(retag, false).some((part) => isWithin(span, part));
}
