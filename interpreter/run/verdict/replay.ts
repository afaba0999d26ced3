/**
 * Running again to see a few events. Only plain code tells an observer of them, and it is ten times slower than fused code.
 * So a replay runs fused, in slices, and looks after each whether it has gone past an event. If so, it goes back to its last
 * snapshot, and this time runs that slice plainly. An event that is known by an id or a step is mostly seen coming.
 */
import { Exit, Fault, type FaultDetails } from "../../common/fault";
import type { Task } from "../../common/task";
import { History, Lives, type Subjects } from "../../findings/history";
import { present } from "../../ir/present";
import type { Machine } from "../../machine/machine";
import { restoreSnapshot, takeSnapshot, type Snapshot } from "../../snapshots/snapshot";
import { execute, SLICE_BYTES } from "../execute";
import type { Budget } from "./budget";

/** Gives a machine early in the same run, which has no effects; or null if the run cannot be repeated. */
export type Replayer = () => Machine | null;

/** Fused code takes fewer steps than this at once. */
export const LONGEST_TRACE = 100_000;
export const SLICE = 100_000;
/** Slices shrink to this as an id comes near, and then are plain. */
const SHORTEST_SLICE = 2000;
/** The steps before the end are all plain, since most of a story happens there. */
const LAST_STEPS = 100_000;
/** The steps between two snapshots: at least this, and so many for each byte of the last. They then take about a twentieth of the time. */
const SNAPSHOT_STEPS = 1_000_000;
const STEPS_PER_BYTE = 3;
const MOST_SNAPSHOT_BYTES = 256 << 20;

export interface Search extends Pick<FaultDetails, "prepareReplay" | "replayProgress" | "replaySteps"> {
  readonly subjects: Subjects;
  /** Whether it matters where the one allocation was freed. */
  readonly wantsFree: boolean;
  /** The run goes at least to this step, and less than a trace further. */
  readonly endsAt: number;
  /** The ordinal of the fault to stop at, in a run that keeps going. */
  readonly stopAt: number;
  /** Whether the replay must go on to the end, even once it has seen all that it looks for. */
  readonly needsEnd: boolean;
}

export interface Replayed {
  readonly m: Machine;
  readonly lives: Lives;
  /** What the run threw, if the replay got there. */
  readonly end: { readonly thrown: unknown } | null;
  /** Whether it has seen all that it looked for. */
  readonly isComplete: boolean;
  /** The last that it took. */
  readonly snapshot: Snapshot | null;
}

/** The history lies in the machine, so that going back also takes back what was recorded. */
class Recorded {
  lives = new Lives();
}

/** Ids that a counter of the machine will give out. */
class Awaited {
  private readonly ids: Float64Array;
  /** Ids for each step, in the last slice. */
  private rate = 0;

  constructor(
    ids: Iterable<number>,
    readonly counter: (m: Machine) => number,
  ) {
    this.ids = Float64Array.from(ids).sort();
  }

  /** The first that is still to come, or infinity. */
  next(m: Machine): number {
    const { ids } = this;
    let low = 0;
    for (let high = ids.length; low < high;) {
      const middle = (low + high) >> 1;
      if (ids[middle] < this.counter(m)) low = middle + 1;
      else high = middle;
    }
    return ids.at(low) ?? Infinity;
  }

  /** Steps that are unlikely to reach it. */
  safeSteps(m: Machine): number {
    return this.rate === 0 ? Infinity : Math.floor((this.next(m) - this.counter(m)) / (2 * this.rate));
  }

  measure(ids: number, steps: number): void {
    if (steps > 0) this.rate = ids / steps;
  }
}

class Replay {
  private readonly awaited: Awaited;
  /** The stretches of steps, since the snapshot, that are known to need plain code. */
  private plain: { from: number; to: number }[];
  private snapshot: Snapshot | null = null;
  private snapshotAt = 0;
  private isComplete = true;

  constructor(
    private m: Machine,
    private readonly replayer: Replayer,
    private readonly search: Search,
    private readonly budget: Budget,
  ) {
    const { subjects, replaySteps = [], endsAt } = search;
    // A tag's story does not tell where its memory was allocated.
    this.awaited =
      subjects.tags.size > 0
        ? new Awaited(subjects.tags.keys(), (m) => m.nextTagId)
        : new Awaited(subjects.allocations, (m) => m.nextAllocationId);
    this.plain = replaySteps.map((step) => ({ from: step - SHORTEST_SLICE, to: step + LONGEST_TRACE }));
    this.plain.push({ from: endsAt - LAST_STEPS, to: Infinity });
    this.start(m);
  }

  private start(m: Machine): void {
    this.m = m;
    this.snapshotAt = m.steps + SNAPSHOT_STEPS;
    m.journal.stopAt = this.search.stopAt;
    m.loopCheckAt = Infinity;
    this.search.prepareReplay?.(m);
  }

  private get lives(): Lives {
    return this.m.part(Recorded).lives;
  }

  /** All that an event changes, apart from the permissions of tags. */
  private get signs(): unknown[] {
    const { m, search } = this;
    const freed = search.wantsFree && this.lives.latest?.freed === true;
    return [freed, search.replayProgress?.(m), this.awaited.next(m)];
  }

  private get hasSeenAll(): boolean {
    const { subjects, wantsFree, needsEnd } = this.search;
    const { allocatedAt, freedAt } = this.lives;
    return !needsEnd && allocatedAt.size === subjects.allocations.size && (!wantsFree || freedAt.size > 0);
  }

  /** Where the next slice ends, and whether it is plain. */
  private plan(): { until: number; isPlain: boolean } {
    const { m } = this;
    const { steps } = m;
    const current = this.plain.find(({ from, to }) => from <= steps && steps < to);
    if (current !== undefined) return { until: Math.min(current.to, steps + SLICE), isPlain: true };
    const safe = Math.min(SLICE, this.awaited.safeSteps(m));
    if (safe < SHORTEST_SLICE) return { until: steps + SHORTEST_SLICE, isPlain: true };
    const next = this.plain.reduce((first, { from }) => (from > steps ? Math.min(first, from) : first), Infinity);
    return { until: Math.min(next, steps + safe), isPlain: false };
  }

  /** Throws what ends the run. */
  private slice(): void {
    const { m, search, budget } = this;
    const { until, isPlain } = this.plan();
    const { steps } = m;
    const [signs, count] = [this.signs, this.awaited.counter(m)];
    m.observer = isPlain ? new History(search.subjects, this.lives) : null;
    m.room = SLICE_BYTES;
    try {
      execute(m, until);
    } finally {
      budget.countSteps(m.steps - steps);
    }
    this.awaited.measure(this.awaited.counter(m) - count, m.steps - steps);
    if (!this.isComplete) return;
    if (!this.lives.watch.hasChanges(m) && this.signs.every((sign, index) => sign === signs[index])) return;
    const last = this.plain[this.plain.length - 1];
    if (last.from <= steps && steps <= last.to) last.to = Math.max(last.to, m.steps + 1);
    else this.plain.push({ from: steps, to: m.steps + 1 });
    if (!isPlain) this.goBack(steps);
  }

  private goBack(from: number): void {
    if (this.snapshot !== null) restoreSnapshot(this.snapshot, this.m);
    else this.start(present(this.replayer()));
    // A snapshot from just here spares the next event the same way.
    this.snapshotAt = Math.min(this.snapshotAt, Math.max(from, this.m.steps + SNAPSHOT_STEPS));
  }

  private *keepSnapshot(): Task<void> {
    const { m, budget } = this;
    const taking = takeSnapshot(m, MOST_SNAPSHOT_BYTES);
    let next = budget.countTime(() => taking.next());
    for (; !next.done; next = budget.countTime(() => taking.next())) yield "busy";
    const bytes = next.value?.size ?? MOST_SNAPSHOT_BYTES;
    this.snapshotAt = m.steps + Math.max(SNAPSHOT_STEPS, STEPS_PER_BYTE * bytes);
    if (next.value === null) return;
    this.snapshot = next.value;
    this.plain = this.plain.filter(({ to }) => to > m.steps);
  }

  /** With `persists`, a spent budget ends only the search, and the run still goes on to its end. */
  *run(persists: boolean): Task<Replayed> {
    const { search, budget } = this;
    let end: Replayed["end"] = null;
    while (end === null && !this.hasSeenAll && this.m.steps < search.endsAt + LONGEST_TRACE) {
      if (budget.isSpent) this.isComplete = false;
      if (!this.isComplete && !persists) break;
      if (this.isComplete && this.m.steps >= this.snapshotAt && this.m.steps < search.endsAt - LAST_STEPS)
        yield* this.keepSnapshot();
      try {
        budget.countTime(() => this.slice());
      } catch (thrown) {
        // A run that fused code has spoiled may have ended in any way. Any other ends as a program does.
        if (!persists && !(thrown instanceof Fault || thrown instanceof Exit)) throw thrown;
        end = { thrown };
      }
      yield "busy";
    }
    const { m, lives, isComplete, snapshot } = this;
    // The tags that the history holds are not the program's.
    m.part(Recorded).lives = new Lives();
    return { m, lives, end, isComplete, snapshot };
  }
}

/** Null if the run cannot be repeated. */
export function* replay(replayer: Replayer, search: Search, budget: Budget, persists = false): Task<Replayed | null> {
  const m = replayer();
  return m === null ? null : yield* new Replay(m, replayer, search, budget).run(persists);
}
