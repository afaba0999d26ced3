/**
 * Moves one machine through a recorded run: forwards (`run`), to an exact moment (`seek`), or backwards in search of
 * one (`searchBack`). A machine only runs forwards, so going back restores a snapshot and replays from there.
 */
import { observeAll, type Observer } from "../borrows/observer";
import type { Task } from "../common/task";
import { SHARED } from "../ir/shared";
import type { Hook } from "../machine/hook";
import type { Machine } from "../machine/machine";
import { execute, SLICE_BYTES, type Pause } from "../run/execute";
import { LONGEST_TRACE } from "../run/verdict/replay";
import { fusionFailure } from "../run/verdict/verdict";
import { idleSince } from "../snapshots/idleness";
import { restoreInSlices, restoreSnapshot, takeSnapshot, type Snapshot } from "../snapshots/snapshot";
import type { SyncObserver } from "../threads/observer";
import { everywhere, nowhere, type Selection, type Recording } from "./recording";
import { startOfStep, stepOf, timeIn, type Time } from "./time";

/** Decides where a running machine stops. */
export interface StopCondition extends Hook {
  /**
   * Called, with every frame packed, before the machine resumes and after each collection of tags. It may change the
   * fields below.
   */
  prepare?(m: Machine): void;
  /** The functions in which `before` must be asked. It may be asked in others too. */
  readonly hooks: Selection;
  readonly observer?: Observer | null;
  /** It needs an `observer` too, which keeps fused code out. */
  readonly syncObserver?: SyncObserver;
}

/** Why `run` returned: the stop condition `found` a place, it `arrived` at or `passed` the goal, or the run `ended`. */
export type Halt = "found" | "arrived" | "passed" | "ended";

export const neverStop: StopCondition = { hooks: nowhere, before: () => false, [SHARED]: true };
const stopAtOnce: StopCondition = { hooks: everywhere, before: () => true, [SHARED]: true };

const SLICE_MS = 6;
const FIRST_SLICE = 200;
/** A slice that was sized for fused code may turn out to be one of plain code, which is many times slower. */
const LONGEST_SLICE = 1 << 17;
/**
 * The running time between snapshots, which bounds the time of a step back, is at least `SNAPSHOT_MS`, and at least
 * `RUNNING_PER_SNAPSHOT` times the time that a snapshot takes.
 */
const SNAPSHOT_MS = 25;
const RUNNING_PER_SNAPSHOT = 10;
/** A snapshot is abandoned once it has taken this many times its share of the running time. */
const MOST_OVERRUN = 2;
/** Code without hooks stops only at safepoints, so hooks are turned on this many steps before the goal. */
const MARGIN = 100;
/** `prepareToGoBack` takes a snapshot this many steps back, unless that would take over `MOST_PREPARING_MS`. */
const NEAR_STEPS = 30_000;
const MOST_PREPARING_MS = 2000;

/** Roughly the number of allocations, counting those of the runtime that every program has. */
function allocationCount(m: Machine): number {
  return m.heap.size + 400;
}

export class Player {
  readonly m: Machine;
  /** What ended the run. Null unless the machine is at the end. */
  end: { readonly thrown: unknown } | null = null;
  /** The observer that the run's own flags ask for. */
  private readonly tracker: Observer | null;
  private sliceSteps = FIRST_SLICE;
  private sliceStart = 0;
  private sliceEnd = 0;
  /** The latest snapshot at or before the current step, and the running time since. */
  private lastSnapshot: Snapshot | null = null;
  private runningMs = 0;
  /** The time that the last snapshot took, divided by `allocationCount`. */
  private msPerAllocation = 0;
  private isTooLarge = false;

  constructor(
    readonly recording: Recording,
    private readonly takesSnapshots = true,
  ) {
    this.m = recording.machine();
    this.tracker = this.m.observer;
  }

  /** A second machine, which takes no snapshots by itself. */
  static *from(recording: Recording, snapshot: Snapshot): Task<Player> {
    const player = new Player(recording, false);
    yield* restoreInSlices(snapshot, player.m);
    return player;
  }

  get now(): Time {
    const { m } = this;
    if (this.end !== null) return Math.max(timeIn(m) + 0.5, startOfStep(m.steps));
    return m.pastHook ? timeIn(m) : startOfStep(m.steps);
  }

  /** Must come before the first run. */
  *begin(): Task<void> {
    yield* this.snapshot(Infinity);
  }

  private *snapshot(room: number, mostMs = Infinity): Task<void> {
    const { recording } = this;
    const started = recording.clock();
    let isLate = false;
    const snapshot = yield* takeSnapshot(this.m, room, () => (isLate = recording.clock() - started > mostMs));
    this.isTooLarge = snapshot === null && !isLate;
    if (snapshot !== null) recording.snapshots.add(snapshot);
    this.msPerAllocation = ((isLate ? MOST_OVERRUN : 1) * (recording.clock() - started)) / allocationCount(this.m);
    this.runningMs = 0;
  }

  /** The estimated time of a snapshot now. The heap may have grown a lot since the last one. */
  private get snapshotMs(): number {
    return this.msPerAllocation * allocationCount(this.m);
  }

  private *snapshotIfDue(): Task<void> {
    const { recording, m } = this;
    if (!this.takesSnapshots || recording.obstacle !== undefined) return;
    const latest = recording.snapshots.latest(({ steps }) => steps <= m.steps);
    if (latest !== this.lastSnapshot) [this.lastSnapshot, this.runningMs] = [latest, 0];
    if (this.runningMs < Math.max(SNAPSHOT_MS, RUNNING_PER_SNAPSHOT * this.snapshotMs)) return;
    yield* this.snapshot(
      recording.snapshots.budget,
      Math.max(SNAPSHOT_MS, (MOST_OVERRUN * this.runningMs) / RUNNING_PER_SNAPSHOT),
    );
    this.lastSnapshot = recording.snapshots.latest(({ steps }) => steps <= m.steps);
  }

  private restore(snapshot: Snapshot): void {
    restoreSnapshot(snapshot, this.m);
    [this.end, this.lastSnapshot, this.runningMs, this.sliceEnd] = [null, snapshot, 0, 0];
  }

  /** Undefined if the run has ended. */
  private execute(until: number): Pause | undefined {
    const { m } = this;
    const { step = Infinity, fault } = this.recording.cutOff ?? {};
    m.plainFrom = this.recording.plainFrom;
    try {
      const pause = execute(m, Math.min(until, Math.max(step, m.steps)));
      if (pause !== "steps" || m.steps < step) return pause;
      this.end = { thrown: fault };
      return undefined;
    } catch (thrown) {
      this.end = {
        thrown: m.faultInCommit && this.recording.obstacle === undefined ? this.replayCommitFault(thrown) : thrown,
      };
      return undefined;
    } finally {
      this.recording.frontier = Math.max(this.recording.frontier, this.now);
      this.recording.threadCount = Math.max(this.recording.threadCount, m.threads.length);
    }
  }

  /**
   * After a fault in a commit, replays with plain code to find its exact place. The stop condition has already seen
   * these steps, so the hook is off.
   */
  private replayCommitFault(fault: unknown): unknown {
    const { m, recording } = this;
    const step = (recording.plainFrom = m.plainFrom);
    this.restore(recording.snapshots.latest(({ steps }) => steps <= step));
    [m.plainFrom, m.hook, m.room] = [step, null, Infinity];
    try {
      execute(m, step + LONGEST_TRACE);
      return fusionFailure(fault);
    } catch (thrown) {
      return thrown;
    }
  }

  /** Ends a slice, and sizes the next by how long this one took. */
  private *endSlice(pause: Pause): Task<void> {
    const elapsed = this.recording.clock() - this.sliceStart;
    this.runningMs += elapsed;
    this.recording.runningMs += elapsed;
    if (this.m.steps >= this.sliceEnd) {
      this.sliceSteps = Math.ceil(this.sliceSteps * Math.min(2, Math.max(SLICE_MS / elapsed, 0.25)));
      this.sliceSteps = Math.min(Math.max(this.sliceSteps, FIRST_SLICE), LONGEST_SLICE);
    }
    this.sliceEnd = 0;
    if (pause === "steps") yield* this.snapshotIfDue();
    yield pause === "host" ? "idle" : "busy";
  }

  /**
   * Runs to the first statement at or after `goal` in a function that `within` selects, unless `condition` stops it
   * earlier. With `within` null, it runs to the safepoint that starts the goal's step.
   */
  *run(condition: StopCondition, goal = Infinity, within: Selection | null = everywhere, margin = MARGIN): Task<Halt> {
    const { m, recording } = this;
    const goalStep = stepOf(goal);
    const approach = within === null ? goalStep : goalStep - margin;
    const bounded: Hook = { before: (m) => timeIn(m) >= goal || condition.before(m), [SHARED]: true };
    const wider: Selection = (item) => (within ?? nowhere)(item) || condition.hooks(item);
    // A stop condition that keeps stopping the machine makes steps slower than the slice was sized for.
    if (this.sliceEnd > m.steps && recording.clock() - this.sliceStart > 2 * SLICE_MS) this.sliceEnd = m.steps + 1;
    for (let near = false; this.end === null;) {
      if (!near && m.steps >= approach) {
        if (within === null) return "arrived";
        if (this.now > goal) return "passed";
        near = true;
      }
      if (this.sliceEnd === 0)
        [this.sliceStart, this.sliceEnd, m.room] = [recording.clock(), m.steps + this.sliceSteps, SLICE_BYTES];
      condition.prepare?.(m);
      recording.hook(m, near ? wider : condition.hooks);
      m.hook = goal === Infinity ? condition : bounded;
      m.observer = observeAll([this.tracker, condition.observer ?? null]);
      m.syncObserver = condition.syncObserver ?? null;
      const pause = this.execute(Math.min(this.sliceEnd, m.collectAt, near ? Infinity : approach));
      if (pause === undefined) return near || this.now <= goal ? "ended" : "passed";
      if (pause === "hook") return this.now < goal ? "found" : near ? "arrived" : "passed";
      if (pause === "host" || m.steps >= this.sliceEnd || m.room < 0) yield* this.endSlice(pause);
    }
    return "ended";
  }

  /** Takes a snapshot shortly before now on a second machine, so that a step back is quick. This one does not move. */
  *prepareToGoBack(): Task<void> {
    const { recording } = this;
    const { steps } = this.m;
    const from = recording.snapshots.latest((snapshot) => snapshot.steps <= steps - NEAR_STEPS / 3);
    const gap = steps - from.steps;
    const cost = this.snapshotMs + (gap / this.sliceSteps) * SLICE_MS;
    if (recording.obstacle !== undefined || gap <= 2 * NEAR_STEPS || cost > MOST_PREPARING_MS || this.isTooLarge)
      return;
    const second = yield* Player.from(recording, from);
    if ((yield* second.run(neverStop, startOfStep(steps - NEAR_STEPS), null)) === "arrived")
      yield* second.snapshot(recording.snapshots.budget);
  }

  /** Starts a new slice, so that time spent stopped does not count as running time. */
  wake(): void {
    this.sliceEnd = 0;
  }

  /** For when steps are about to cost much more than they have. */
  shortenSlices(): void {
    [this.sliceSteps, this.sliceEnd] = [FIRST_SLICE, 0];
  }

  /** Runs from a safepoint to the next statement, if any thread can get to one now. */
  *settle(): Task<void> {
    if (this.end !== null || this.m.pastHook) return;
    for (const state of this.run(stopAtOnce)) {
      if (state === "idle") return;
      yield state;
    }
  }

  /** Goes to the first statement at or after `goal`, which must be in a function that `within` selects. */
  *seek(goal: Time, within = everywhere): Task<void> {
    for (let margin = MARGIN; this.now !== goal; margin *= 8) {
      const start = stepOf(goal) - (margin > MARGIN ? margin : 0);
      const snapshot = this.recording.snapshots.latest(({ steps }) => steps <= start);
      if (this.now > goal || (snapshot.steps > this.m.steps && this.recording.obstacle === undefined)) {
        this.recording.requireReplay();
        this.restore(snapshot);
      }
      if ((yield* this.run(neverStop, goal, within, margin)) !== "passed") return;
    }
  }

  /**
   * Searches the intervals between snapshots, latest first. For each, `search` is called with the machine at its start
   * and a function that runs towards its end. The first result ends the search. With `frame`, it skips intervals in
   * which that thread ran no function at that depth or less.
   */
  *searchBack<T>(
    search: (run: (condition: StopCondition) => Task<Halt>) => Task<T | undefined>,
    frame?: { thread: number; depth: number },
  ): Task<T | undefined> {
    this.recording.requireReplay();
    const idleFrom = (): Time => startOfStep((frame && idleSince(this.m, frame.thread, frame.depth)) ?? Infinity);
    const here = this.m.pastHook ? this.m.program.sites[this.m.at].code.item : null;
    for (let end = Math.min(this.now, idleFrom()); end > 0;) {
      const snapshot = this.recording.snapshots.latest(({ steps }) => startOfStep(steps) < end);
      const within: Selection | null = end === startOfStep(stepOf(end)) ? null : (item) => item === here;
      this.restore(snapshot);
      const next = Math.min(startOfStep(snapshot.steps), idleFrom());
      const found = yield* search((condition) => this.run(condition, end, within));
      if (found !== undefined) return found;
      end = next;
    }
    return undefined;
  }
}
