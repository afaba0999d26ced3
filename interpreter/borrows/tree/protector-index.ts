/**
 * The protectors of an allocation that many threads borrow parts of, by byte. Without it, each read marks every other
 * thread's guard as conflicted, and each write asks every protector whether it has accessed those bytes. With it, a read
 * is only noted, and a guard learns of its conflicts when it matters.
 */
import { RangeMap } from "../../common/range-map";
import { descends, guardOf, hasAccessed, isUnder, tagEdge, type Node, type Owner } from "./nodes";

/** One of the reads of a byte, newest first. */
class Read {
  constructor(
    /** The newest tag of its time. */
    readonly newest: number,
    /** The innermost guard that it was local to. */
    readonly guard: Owner | null,
    /** For the read that ends a protector, its tag, whose descendants it spares. */
    readonly ended: Node | null,
    readonly earlier: Read | null,
  ) {}

  conflicts(guard: Node): boolean {
    if (guard.id > this.newest || (this.guard !== null && isUnder(this.guard, guard))) return false;
    return this.ended === null || !descends(guard, this.ended);
  }
}

/** Whether a read that is local to `guard` leaves out some guard that the earlier one made conflicted. */
function stillMatters(read: Read, guard: Owner | null): boolean {
  while (guard !== null && guard.id > read.newest) guard = guardOf(guard.up as Owner);
  return guard !== null && (read.guard === null || !isUnder(read.guard, guard));
}

/** Those of the reads that still matter. Each is kept for a guard further up than the last, so they are few. */
function remaining(first: Read | null, guard: Owner | null): Read | null {
  const kept: Read[] = [];
  for (let read = first; read !== null && guard !== null; read = read.earlier) {
    if (!stillMatters(read, guard)) continue;
    kept.push(read);
    while (read.ended === null && guard !== null && guard.id <= read.newest && read.conflicts(guard))
      guard = guardOf(guard.up as Owner);
  }
  return kept.reduceRight<Read | null>((rest, read) => new Read(read.newest, read.guard, read.ended, rest), null);
}

export class ProtectorIndex {
  private readonly reads: RangeMap<Read | null>;
  /** How many protected tags have accessed each byte. */
  private readonly counts: RangeMap<number>;

  constructor(private readonly size: number) {
    this.reads = new RangeMap<Read | null>(size, null);
    this.counts = new RangeMap(size, 0);
  }

  /** Adds `change` to the count of each byte of the range for which `hasAccessed` gives `accessed`. */
  count(tag: Node, change: number, accessed: boolean, start: number, end: number): void {
    for (let at = start, until; at < Math.min(end, this.size); at = until) {
      until = tagEdge(tag, at, Math.min(end, this.size));
      if (hasAccessed(tag, at) !== accessed) continue;
      const run = this.counts.find(at);
      until = Math.min(until, run.end);
      this.counts.set(at, until, run.value + change, Object.is);
    }
  }

  /** Whether all protected tags that have accessed any of these bytes are `guard` and those above it. */
  onlyAccessedBy(guard: Owner | null, start: number, end: number): boolean {
    for (let at = start, until; at < end; at = until) {
      const run = this.counts.find(at);
      until = Math.min(run.end, end);
      let others = run.value;
      for (let own = guard; own !== null && others > 0; own = guardOf(own.up as Owner)) {
        until = tagEdge(own, at, until);
        if (hasAccessed(own, at)) others--;
      }
      if (others > 0) return false;
    }
    return true;
  }

  noteRead(newest: number, guard: Owner | null, ended: Node | null, start: number, end: number): void {
    let last: { before: Read | null; after: Read } | undefined;
    for (let at = start, until; at < end; at = until) {
      const run = this.reads.find(at);
      until = Math.min(run.end, end);
      const earlier = ended === null ? remaining(run.value, guard) : run.value;
      if (last?.before !== earlier) last = { before: earlier, after: new Read(newest, guard, ended, earlier) };
      this.reads.set(at, until, last.after, Object.is);
    }
  }

  /** Calls `mark` for the parts of the range where a noted read has made the guard conflicted. */
  conflictsOf(guard: Node, start: number, end: number, mark: (start: number, end: number) => void): void {
    for (let at = start, until; at < end; at = until) {
      const run = this.reads.find(at);
      until = Math.min(run.end, end);
      let read = run.value;
      while (read !== null && !read.conflicts(guard)) read = read.earlier;
      if (read !== null) mark(at, until);
    }
  }

  /** The tags whose descendants it must still be able to tell. */
  endedTags(): Node[] {
    const tags: Node[] = [];
    for (let run = this.reads.first as typeof this.reads.first | null; run !== null; run = run.next) {
      for (let read = run.value; read !== null; read = read.earlier) if (read.ended !== null) tags.push(read.ended);
    }
    return tags;
  }
}
