/** Ranges of bytes whose ends are known only up to some unknown number, as the optimiser meets them. */

/** `term + bytes` from the start of an allocation. The term names an unknown number, and is empty for zero. */
export interface Offset {
  readonly term: string;
  readonly bytes: number;
}

export function plus({ term, bytes }: Offset, more: number): Offset {
  return { term, bytes: bytes + more };
}

export interface Span {
  readonly start: Offset;
  readonly end: Offset;
}

export function spanOf(start: Offset, size: number): Span {
  return { start, end: plus(start, size) };
}

/** Whether `a <= b` is certain. Like the tests below, it gives false where that depends on the terms. */
export function isBelow(a: Offset, b: Offset): boolean {
  return a.term === b.term && a.bytes <= b.bytes;
}

export function isEmpty({ start, end }: Span): boolean {
  return isBelow(end, start);
}

export function isWithin(inner: Span, outer: Span): boolean {
  return isBelow(outer.start, inner.start) && isBelow(inner.end, outer.end);
}

export function areDisjoint(a: Span, b: Span): boolean {
  return isBelow(a.end, b.start) || isBelow(b.end, a.start);
}
