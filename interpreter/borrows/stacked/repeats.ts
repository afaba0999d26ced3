/**
 * Repeating an operation on many runs, without a walk over those that have not changed since.
 *
 *     for i in 0..n {
 *         table[i] = next(&table);   // each write starts a run, and each `&table` would visit them all
 *     }
 *
 * A read, a write or a shared retag does nothing new to a stack that it has just been applied to, if it is through the same
 * tag. So an allocation remembers its last few wide operations, each with the ranges whose stacks have changed since.
 *
 *     unsafe { (*raw)[7] = 0 }   // removes the item of `table` at element 7, which is noted as changed
 *     next(&table);              // visits that element, and is a finding
 */
import type { StackTag } from "./stack";

/** With more than these, the oldest operation is forgotten, and so is one with more changed ranges. */
const MOST_OPERATIONS = 8;
const MOST_CHANGES = 64;

interface Range {
  start: number;
  end: number;
}

interface Done extends Readonly<Range> {
  readonly tag: StackTag;
  /** Tells apart the operations through one tag. */
  readonly kind: number;
  changed: Range[];
}

export class Repeats {
  private done: Done[] = [];

  /** The same operation on a range that holds this one. */
  private covering(tag: StackTag, kind: number, start: number, end: number): Done | undefined {
    return this.done.find((done) => done.tag === tag && done.kind === kind && start >= done.start && end <= done.end);
  }

  /** The parts of the range that the operation has yet to be applied to, in order. Null if it is not remembered. */
  remaining(tag: StackTag, kind: number, start: number, end: number): Range[] | null {
    const done = this.covering(tag, kind, start, end);
    if (done === undefined) return null;
    const parts: Range[] = [];
    for (const range of done.changed) {
      if (range.start < end && range.end > start)
        parts.push({ start: Math.max(range.start, start), end: Math.min(range.end, end) });
    }
    return parts.length > 1 ? parts.sort((a, b) => a.start - b.start) : parts;
  }

  /** The operation has just been applied to all of the range. */
  remember(tag: StackTag, kind: number, start: number, end: number): void {
    const done = this.covering(tag, kind, start, end);
    if (done === undefined) {
      if (this.done.push({ tag, kind, start, end, changed: [] }) > MOST_OPERATIONS) this.done.shift();
    } else if (done.changed.length > 0)
      done.changed = done.changed.filter((range) => range.start < start || range.end > end);
  }

  noteChange(start: number, end: number): void {
    let isFull = false;
    for (const done of this.done) {
      if (end <= done.start || start >= done.end) continue;
      const [from, to] = [Math.max(start, done.start), Math.min(end, done.end)];
      const last = done.changed.at(-1);
      if (last === undefined || from > last.end || to < last.start) done.changed.push({ start: from, end: to });
      else [last.start, last.end] = [Math.min(last.start, from), Math.max(last.end, to)];
      isFull ||= done.changed.length > MOST_CHANGES;
    }
    if (isFull) this.done = this.done.filter(({ changed }) => changed.length <= MOST_CHANGES);
  }
}
