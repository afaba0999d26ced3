/**
 * Which tags may be left out under Tree Borrows. `../elision.ts` explains the idea. In the examples, `p` and `q` are
 * pointers from before the trace, and what is returned outlives it.
 *
 * An access through a tag needs the permission of all its ancestors too. So a dead tag still matters while it has a live
 * descendant, unless that descendant would refuse all that it refuses.
 */
import { isInCells, wasAccessed, type DerivedTag, type ElisionRules, type History, type Retag } from "../elision";
import { UNIQUE } from "../grants";
import { isWithin } from "../spans";
import { CELL, FROZEN, RESERVED } from "./permissions";
import { outsideFor } from "./retags";

/**
 * Whether a descendant loses each permission no later than its ancestor does, at every byte.
 *
 *     let m = &mut *p; return &*m;              // yes: `Frozen` allows only reads, and any foreign write disables it
 *     let m = &mut *p; return &mut *m;          // yes: both are `Reserved`, and meet the same foreign accesses
 *     let m = &mut *pair; return &m.cell;       // no: a foreign write may disable `m`, but never a `Cell`
 */
function standsFor(descendant: Retag, ancestor: Retag): boolean {
  const [below, above] = [descendant.how, ancestor.how];
  const initial = outsideFor(below);
  if (initial === FROZEN) return true;
  if (initial !== CELL) return initial === RESERVED && !above.readOnly;
  // Two shared borrows of the same value have the same cells.
  const same = isWithin(ancestor.span, descendant.span) && isWithin(descendant.span, ancestor.span);
  return above.readOnly && above.pointee === below.pointee && descendant.cells === ancestor.cells && same;
}

/**
 * A write changes the permissions of the tags that exist, even outside their bytes, and a tag made later starts afresh. So
 * an ancestor that has met one is made.
 *
 *     let m = &mut *p;
 *     *m = 1;           // `m` is `Unique` now, so a read through `p` will freeze it
 *     return &mut *m;   // this is only `Reserved`, and would survive that read; so `m` is made
 */
function keepAncestors({ retag }: DerivedTag, { events }: History): void {
  const lastWrite = events.findLastIndex(
    ({ write, through }, index) => write && index < retag.index && !through.object.isVirtual,
  );
  for (const ancestor of retag.parent.ancestry) {
    const hasMetWrite = ancestor.lastWrite >= 0 || lastWrite > ancestor.retag.index;
    ancestor.materialized ||= hasMetWrite || !standsFor(retag, ancestor.retag);
    if (ancestor.materialized) break;
  }
}

/**
 * The end of a protector repeats its tag's writes for the tags that were made meanwhile. No event stands for that, so such
 * a tag must be in another allocation.
 *
 *     fn f(a: &mut u8, q: *mut u8) -> &u8 {
 *         *a = 1;
 *         unsafe { &*q.add(1) }   // if `q` is in the allocation of `a`, the return disables this at the byte of `a`
 *     }
 */
function avoidProtectorEnds(tag: DerivedTag, others: readonly DerivedTag[], history: History): void {
  const { index } = tag.retag;
  for (const other of others) {
    if (other.firstWrite > index || other.protectedUntil < index || tag.isUnder(other)) continue;
    history.requireDistinct(other.object, tag.object);
  }
}

export const treeElision: ElisionRules = {
  needsAncestors: true,

  materializeNeeded(history) {
    const tags = history.tags.filter(({ object }) => !object.isVirtual);
    for (const tag of tags.toReversed()) {
      if (!tag.materialized) continue;
      keepAncestors(tag, history);
      avoidProtectorEnds(tag, tags, history);
    }
  },

  /**
   * A shared borrow survives any read, and a write in its cells. A mutable one survives a read while it is `Reserved`. If
   * it is protected then, the read forbids it to write.
   *
   *     let m = &mut *p; let x = *p; *m = 1;           // tolerated
   *     let m = &mut *p; *m = 1; let x = *p; *m = 2;   // not tolerated: the read freezes `m`
   */
  tolerates({ retag, firstWrite, lastWrite, protectedUntil }, { write, span }, index) {
    if (retag.grant !== UNIQUE) return !write || isInCells(retag, span);
    return !write && firstWrite > index && (protectedUntil < index || lastWrite < 0);
  },

  /**
   * Every retag reads, and none writes.
   *
   *     let m = &mut *p; let x = *m;   // one read through `p`
   *     let m = &mut *p; *m = 1;       // the write is not covered
   */
  covers: ({ retag }, span, write) => !write && wasAccessed(retag, span),
};
