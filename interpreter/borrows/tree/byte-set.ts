import { RangeMap } from "../../common/range-map";

/** Some of the bytes of an allocation. Most such sets are one range, which needs no map. */
export class ByteSet {
  private map: RangeMap<boolean> | null = null;

  constructor(
    private start: number,
    private end: number,
  ) {}

  /** Adds to a set that may not exist yet. `size` is the allocation's. */
  static with(set: ByteSet | null, start: number, end: number, size: number): ByteSet {
    if (set === null) return new ByteSet(start, end);
    if (set.map === null) {
      if (start <= set.end && end >= set.start) {
        set.start = Math.min(set.start, start);
        set.end = Math.max(set.end, end);
        return set;
      }
      set.map = new RangeMap(size, false);
      set.map.set(set.start, set.end, true, Object.is);
    }
    if (!set.covers(start, end)) set.map.set(start, end, true, Object.is);
    return set;
  }

  has(at: number): boolean {
    return this.map === null ? at >= this.start && at < this.end : this.map.find(at).value;
  }

  /** The first byte after `at` that differs from it in membership, or `until` if that comes first. */
  edge(at: number, until: number): number {
    if (this.map !== null) return Math.min(this.map.find(at).end, until);
    return at >= this.end ? until : Math.min(at < this.start ? this.start : this.end, until);
  }

  covers(start: number, end: number): boolean {
    return this.has(start) && this.edge(start, end) === end;
  }

  meets(start: number, end: number): boolean {
    return this.has(start) || this.edge(start, end) < end;
  }
}
