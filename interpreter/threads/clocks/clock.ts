/**
 * Vector clocks. Each thread has a slot and counts its own time there, which goes up after each release. So a time
 * is published exactly once, and a thread that has heard of it knows all that its owner knew then.
 */
import { SHARED } from "../../ir/shared";
import { joined, NO_TIMES, raised, timeAt, type Times } from "./times";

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

  get [SHARED](): true {
    return true;
  }
}

/** Up to this length, a list is searched and pruned at each addition. */
export const SHORT_LIST = 8;

/** A list of epochs, the latest added first. Lists are never changed, and share their tails. */
export class Epochs {
  readonly length: number;

  constructor(
    readonly epoch: Epoch,
    readonly rest: Epochs | null,
    /** The length at which it is next pruned. Doubling it keeps an addition cheap among thousands of threads. */
    readonly pruneAt: number,
  ) {
    this.length = rest === null ? 1 : rest.length + 1;
  }

  get [SHARED](): true {
    return true;
  }
}

export function sameEpochs(a: Epochs | null, b: Epochs | null): boolean {
  for (; a !== b; a = a.rest, b = b.rest) if (a === null || b === null || a.epoch !== b.epoch) return false;
  return true;
}

/** What a release publishes: `times`, with `time` in place of the one at `slot`. A merged stamp has no slot, but -1. */
export class Stamp {
  constructor(
    readonly times: Times,
    readonly slot: number,
    readonly time: number,
  ) {}

  get [SHARED](): true {
    return true;
  }

  covers({ slot, time }: Epoch | Stamp): boolean {
    return slot >= 0 && time <= (slot === this.slot ? this.time : timeAt(this.times, slot));
  }
}

function withOwn(times: Times, { slot, time }: Stamp): Times {
  return slot < 0 ? times : raised(times, slot, time);
}

/** All that either knows. */
export function merge(a: Stamp | null, b: Stamp | null): Stamp | null {
  if (a === null || a === b) return b;
  if (b === null || a.covers(b)) return a;
  if (b.covers(a)) return b;
  return new Stamp(withOwn(withOwn(joined(b.times, a.times), a), b), -1, 0);
}

export class ThreadClock {
  /** The other slots' times. */
  private times = NO_TIMES;
  /** What its relaxed loads have read, for its next acquire fence. */
  pending: Stamp | null = null;
  /** What its last release fence published, for its relaxed stores. */
  fenced: Stamp | null = null;
  /** The list of just its epoch. */
  private alone: Epochs | null = null;
  /** The last list that it was added to and the result, which neighbouring bytes then share. */
  private before: Epochs | null = null;
  private after: Epochs | null = null;

  constructor(public epoch: Epoch) {}

  /** Whether that happens before what the thread does now. */
  follows({ slot, time }: Epoch | Stamp): boolean {
    return slot === this.epoch.slot || (slot >= 0 && time <= timeAt(this.times, slot));
  }

  /** False if it cannot have heard of anything that another thread did since `nextAge` gave that. */
  mayHaveHeardSince(age: number): boolean {
    return this.times.age >= age;
  }

  get seqCstSeen(): number {
    return timeAt(this.times, SEQ_CST_SLOT);
  }

  seeSeqCst(count: number): void {
    this.times = raised(this.times, SEQ_CST_SLOT, count);
  }

  /** The list from the first epoch on that does not happen before now. */
  unordered(epochs: Epochs | null): Epochs | null {
    while (epochs !== null && this.follows(epochs.epoch)) epochs = epochs.rest;
    return epochs;
  }

  /** Adds its own epoch. Those that it follows may go, since whatever races with them races with it too. */
  supersede(epochs: Epochs | null): Epochs {
    const { epoch } = this;
    if (epochs !== null) {
      if (epochs.epoch === epoch) return epochs;
      if (epochs === this.before) return this.after as Epochs;
      if (epochs.length <= SHORT_LIST) {
        for (let link = epochs.rest; link !== null; link = link.rest) if (link.epoch === epoch) return epochs;
      }
    }
    let rest = this.unordered(epochs);
    if (rest === null) return (this.alone ??= new Epochs(epoch, null, 0));
    if (rest.rest !== null && rest.length >= rest.pruneAt) rest = this.pruned(rest);
    this.before = epochs;
    return (this.after = new Epochs(epoch, rest, rest.pruneAt));
  }

  /** Only the latest epoch of each slot, and only if this thread does not follow it. The first is such a one. */
  private pruned(epochs: Epochs): Epochs {
    const kept: Epoch[] = [];
    // A list that was pruned at each addition has no slot twice.
    const slots = epochs.pruneAt === 0 ? null : new Set<number>();
    for (let link: Epochs | null = epochs; link !== null; link = this.unordered(link.rest)) {
      if (slots?.has(link.epoch.slot)) continue;
      slots?.add(link.epoch.slot);
      kept.push(link.epoch);
    }
    const pruneAt = kept.length < SHORT_LIST ? 0 : 2 * kept.length;
    if (kept.length === epochs.length && pruneAt === 0) return epochs;
    return kept.reduceRight<Epochs | null>((rest, epoch) => new Epochs(epoch, rest, pruneAt), null) as Epochs;
  }

  acquire(stamp: Stamp | null): void {
    if (stamp !== null && !this.follows(stamp)) this.times = withOwn(joined(this.times, stamp.times), stamp);
  }

  /** All that it knows, up to the end of its epoch. */
  get stamp(): Stamp {
    return new Stamp(this.times, this.epoch.slot, this.epoch.time);
  }

  /** Starts its next epoch. Only the detector may call this, since the machine keeps a copy of the epoch. */
  tick(): void {
    const { slot, time, thread } = this.epoch;
    this.epoch = new Epoch(slot, time + 1, thread);
    this.alone = this.before = this.after = null;
  }
}
