import { present } from "../ir/present";
import type { Snapshot } from "../snapshots/snapshot";

/** More would only burden the garbage collector: with gaps that widen with distance, these cover any run. */
const MOST_SNAPSHOTS = 96;

/** The snapshots of a run, within a budget. They lie close together near where the run stands, and thin out from there. */
export class SnapshotStore {
  /** By step. The first, of the start of the run, always stays. */
  private readonly kept: Snapshot[] = [];
  bytes = 0;

  constructor(readonly budget: number) {}

  /** The latest that `suits`, which must hold of all earlier ones too. */
  latest(suits: (snapshot: Snapshot) => boolean): Snapshot {
    return this.kept.findLast(suits) ?? this.kept[0];
  }

  add(snapshot: Snapshot): void {
    const { kept } = this;
    kept.splice(kept.findLastIndex(({ steps }) => steps <= snapshot.steps) + 1, 0, snapshot);
    this.count(snapshot, 1);
    while (kept.length > 1 && (kept.length > MOST_SNAPSHOTS || this.bytes > this.budget)) {
      this.count(kept.splice(this.leastUseful(snapshot), 1)[0], -1);
    }
  }

  forgetAfter(step: number): void {
    while (this.kept.length > 1 && this.kept[this.kept.length - 1].steps > step)
      this.count(present(this.kept.pop()), -1);
  }

  /** The snapshot whose removal leaves the smallest gap, relative to its distance from the newest. */
  private leastUseful(newest: Snapshot): number {
    const { kept } = this;
    let best = kept.length - 1;
    let least = Infinity;
    for (let index = 1; index < kept.length; index++) {
      if (kept[index] === newest) continue;
      const gap = (kept[index + 1] ?? kept[index]).steps - kept[index - 1].steps;
      // The last one saves running all the way to where the run has been.
      const worth = index === kept.length - 1 ? Number.MAX_VALUE : gap / Math.abs(newest.steps - kept[index].steps);
      if (worth < least) [best, least] = [index, worth];
    }
    return best;
  }

  private count(snapshot: Snapshot, change: 1 | -1): void {
    this.bytes += change * snapshot.size;
    for (const { pages } of snapshot.buffers) {
      this.bytes += change * pages.length * 8;
      for (const page of pages) {
        if (page === null) continue;
        if (page.users === (change > 0 ? 0 : 1)) this.bytes += change * page.bytes.length;
        page.users += change;
      }
    }
  }
}
