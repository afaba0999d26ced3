/**
 * Which tags may be left out under Stacked Borrows. `../elision.ts` explains the idea. In the examples, `p` and `q`
 * are pointers from before the trace, what is returned outlives the trace, and "made" means materialised.
 *
 * A *block* is a run of adjacent `SharedReadWrite` items in a borrow stack. It lies directly on a `Unique` item, its
 * *level*. A write through any item of a block keeps the whole block, while a write through the level pops it.
 */
import {
  isInCells,
  partsOf,
  wasAccessed,
  type BorrowEvent,
  type DerivedTag,
  type ElisionRules,
  type SymbolicTag,
} from "../elision";
import { READ_ONLY, UNIQUE } from "../grants";
import { isEmpty } from "../spans";

/** The level of a tag's block, or null where that is from before the trace. */
function levelOf(tag: SymbolicTag): DerivedTag | null {
  return tag.ancestry.find(({ retag }) => retag.grant === UNIQUE) ?? null;
}

/** Whether a write reaches the block on `level` through one of that block's items. */
function isThroughBlock({ through: { ancestry } }: BorrowEvent, level: DerivedTag | null): boolean {
  const index = (level === null ? ancestry.length : ancestry.indexOf(level)) - 1;
  return index >= 0 && ancestry[index].retag.grant !== UNIQUE;
}

/**
 * A `SharedReadWrite` item must end up in the right block.
 *
 *     let m = &mut *p;
 *     return m as *mut u8;   // `m` is made. Else the result would join the block of `p`, and survive `*p = 0`.
 *
 * If its level is from before the trace, it is made even if it dies, since a write through it keeps that level's block.
 *
 *     fn set(p: &mut u8) {
 *         let r = p as *mut u8;   // `r` is made
 *         unsafe { *r = 1 }       // reported as `*p = 1`, this would pop the caller's raw pointers to `*p`
 *     }
 *
 * A raw pointer derived from `r` may be left out: it is in the same block. So may a shared reference with cells, if its
 * parent's retag has already read all the bytes outside them.
 */
function keepBlocks(tags: readonly DerivedTag[]): void {
  for (const tag of tags.toReversed()) {
    const { grant, parent, span } = tag.retag;
    if (grant === UNIQUE || grant === READ_ONLY || isEmpty(span) || tag.object.isVirtual) continue;
    const level = levelOf(tag);
    const parentRetag = parent.retag;
    if (level !== null) level.materialized ||= tag.materialized;
    else if (parentRetag === null || !partsOf(tag.retag, false).every((part) => wasAccessed(parentRetag, part)))
      tag.materialized = true;
  }
}

/**
 * A mutable borrow of an item in a block must not be made straight from that block's level, which would pop the block.
 *
 *     let m = &mut *p;
 *     let (a, b) = (m as *mut u8, m as *mut u8);
 *     return (&mut *a, b);   // `a` is made. `&mut *m` in its place would invalidate `b`.
 */
function keepParentsInBlocks(tags: readonly DerivedTag[]): void {
  for (const tag of tags) {
    if (!tag.materialized || tag.retag.grant !== UNIQUE) continue;
    const ancestor = tag.retag.parent.nearestMaterialized;
    const first = tag.ancestry.find(({ retag }) => retag.parent === ancestor);
    if (ancestor.retag?.grant === UNIQUE && first !== undefined && first.retag.grant !== UNIQUE)
      first.materialized = true;
  }
}

/**
 * A materialised tag is made from its nearest materialised ancestor, so that one and all in between must be valid then.
 *
 *     let s = &*m;
 *     let x = *q;    // if `q` is below `m` in the stack, this disables `m` but not `s`
 *     return &*s;    // allowed, but `&*m` in its place would not be; so `q` must not overlap `s`
 */
function needSkippedAncestors(events: readonly BorrowEvent[]): void {
  for (const [index, { through, child }] of events.entries()) {
    for (const tag of child?.materialized ? through.ancestry : []) {
      tag.neededUntil = Math.max(tag.neededUntil, index);
      if (tag.materialized) break;
      tag.isSkipped = true;
    }
  }
}

export const stackedElision: ElisionRules = {
  // A read may disable a `Unique` item and leave the shared ones that were made from it.
  needsAncestors: false,

  materializeNeeded({ tags, events }) {
    keepBlocks(tags);
    keepParentsInBlocks(tags);
    needSkippedAncestors(events);
  },

  /**
   * A `Unique` item tolerates nothing. A shared one survives any read, and a write through its own block.
   *
   *     let (a, b) = (m as *mut u8, m as *mut u8);
   *     *a = 1; *b = 2;   // tolerated
   *     *m = 1; *b = 2;   // not tolerated: plain code runs, and finds that `b` is gone
   */
  tolerates(tag, event) {
    if (tag.retag.grant === UNIQUE) return false;
    const { through, write, span } = event;
    // For a skipped tag, see `needSkippedAncestors`.
    if (!write) return through.object === tag.object || !tag.isSkipped;
    return through.object === tag.object && isInCells(tag.retag, span) && isThroughBlock(event, levelOf(tag));
  },

  /**
   * A mutable retag is a write through the parent, and a shared one reads all but the cells. Repeating that access
   * through the new tag changes nothing.
   *
   *     let m = &mut *p; *m = 1;                 // one write through `p`
   *     let s = &*p; let x = *s;                 // one read through `p`
   *     let c: &Cell<u8> = &*p; let x = c.get(); // not covered: the retag has read nothing
   */
  covers: ({ retag }, span, write) => retag.grant === UNIQUE || (!write && wasAccessed(retag, span)),
};
