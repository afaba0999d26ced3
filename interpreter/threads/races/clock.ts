/**
 * Vector clocks. Each thread has a slot and counts its own time there, which goes up after each release. So a time
 * is published exactly once, and a thread that has heard of it knows all that its owner knew then.
 */

/** The slot that counts `SeqCst` accesses rather than a thread's time: how many came before the last fence heard of. */
const SEQ_CST_SLOT = 0;
export const FIRST_THREAD_SLOT = 1;

/** The stretch of one thread between two of its releases. */
export class Epoch {
  constructor(
    readonly slot: number,
    readonly time: number,
    readonly thread: number,
  ) {}

  get shared(): true {
    return true;
  }
}

export const NO_EPOCHS: readonly Epoch[] = [];

/** What a release publishes: `times`, with `time` in place of the one at `slot`. A merged stamp has no slot, but -1. */
export class Stamp {
  constructor(
    readonly times: readonly number[],
    readonly slot: number,
    readonly time: number,
  ) {}

  get shared(): true {
    return true;
  }

  covers({ slot, time }: Epoch | Stamp): boolean {
    if (slot === this.slot) return slot >= 0 && time <= this.time;
    return slot >= 0 && slot < this.times.length && time <= this.times[slot];
  }
}

function raise(times: number[], slot: number, time: number): void {
  while (times.length <= slot) times.push(0);
  if (times[slot] < time) times[slot] = time;
}

function joined(base: readonly number[], { times, slot, time }: Stamp): number[] {
  const longer = base.length >= times.length;
  const result = longer ? base.slice() : times.slice();
  const other = longer ? times : base;
  for (let index = 0; index < other.length; index++) if (other[index] > result[index]) result[index] = other[index];
  if (slot >= 0) raise(result, slot, time);
  return result;
}

/** All that either knows. */
export function merge(a: Stamp | null, b: Stamp | null): Stamp | null {
  if (a === null || a === b) return b;
  if (b === null || a.covers(b)) return a;
  if (b.covers(a)) return b;
  const times = joined(a.times, b);
  if (a.slot >= 0) raise(times, a.slot, a.time);
  return new Stamp(times, -1, 0);
}

export class ThreadClock {
  /** The other slots' times. Stamps share the array, so it is replaced and never changed. */
  private times: readonly number[] = [0];
  /** What its relaxed loads have read, for its next acquire fence. */
  pending: Stamp | null = null;
  /** What its last release fence published, for its relaxed stores. */
  fenced: Stamp | null = null;
  /** The list of just its epoch. */
  private alone: readonly Epoch[] | null = null;

  constructor(public epoch: Epoch) {}

  /** Whether that happens before what the thread does now. */
  follows({ slot, time }: Epoch | Stamp): boolean {
    return slot === this.epoch.slot || (slot >= 0 && slot < this.times.length && time <= this.times[slot]);
  }

  get seqCstSeen(): number {
    return this.times[SEQ_CST_SLOT];
  }

  seeSeqCst(count: number): void {
    if (count > this.seqCstSeen) this.acquire(new Stamp([count], -1, 0));
  }

  /** One of these that does not happen before now. */
  firstUnordered(epochs: readonly Epoch[]): Epoch | null {
    for (let index = 0; index < epochs.length; index++) if (!this.follows(epochs[index])) return epochs[index];
    return null;
  }

  /** Adds its own epoch, last, in place of those that it follows: whatever races with them races with it too. */
  supersede(epochs: readonly Epoch[]): readonly Epoch[] {
    const { epoch } = this;
    if (epochs.length > 0 && epochs[epochs.length - 1] === epoch) return epochs;
    if (this.firstUnordered(epochs) === null) return (this.alone ??= [epoch]);
    const kept = epochs.filter((other) => !this.follows(other));
    kept.push(epoch);
    return kept;
  }

  acquire(stamp: Stamp | null): void {
    if (stamp !== null && !this.follows(stamp)) this.times = joined(this.times, stamp);
  }

  release(): Stamp {
    const { slot, time, thread } = this.epoch;
    this.epoch = new Epoch(slot, time + 1, thread);
    this.alone = null;
    return new Stamp(this.times, slot, time);
  }
}
