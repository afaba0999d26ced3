/** One machine on a tape, and the three ways to move it: forwards, to an exact moment, and backwards in search of one. */
import { LONGEST_TRACE } from "../run/verdict/replay";
import { fusionFailure } from "../run/verdict/verdict";
import { execute, SLICE_BYTES, type Pause } from "../run/execute";
import type { Machine } from "../machine/machine";
import { observeAll, type Hook, type Observer } from "../machine/observer";
import { idleSince } from "../snapshots/idleness";
import { restoreInSlices, restoreSnapshot, takeSnapshot, type Snapshot } from "../snapshots/snapshot";
import { everywhere, nowhere, type Selection, type Tape } from "./tape";
import type { Task } from "../machine/task";
import { startOfStep, stepOf, timeIn, type Time } from "./time";

/** What is looked for on the way. */
export interface Lookout extends Hook {
  /** Called, with every frame packed, before the machine runs on and after each collection of tags. It may change the fields below. */
  prepare?(m: Machine): void;
  /** The functions in which `before` must be asked. It may be asked in others too. */
  readonly hooks: Selection;
  readonly observer?: Observer | null;
}

/** `found` is where the lookout asked to stop. A run that has `passed` its goal has missed the exact moment. */
export type Halt = "found" | "arrived" | "passed" | "ended";

export const blind: Lookout = { shared: true, hooks: nowhere, before: () => false };
const eager: Lookout = { shared: true, hooks: everywhere, before: () => true };

const SLICE_MS = 6;
const FIRST_SLICE = 200;
/** A slice that was sized for fused code may turn out to be one of plain code, which is many times slower. */
const LONGEST_SLICE = 1 << 17;
/** The running time between snapshots, which bounds a step back: at least this, and so many times what one costs. */
const SNAPSHOT_MS = 25;
const RUNNING_PER_SNAPSHOT = 10;
/** One that turns out to cost this many times what is due is given up. */
const MOST_OVERRUN = 2;
/** Fast code stops only at safepoints, so it is left this many steps early. */
const MARGIN = 100;
/** A step back is quick from a snapshot that lies about this many steps behind, and is made ready for if that is cheap. */
const NEAR = 30_000;
const MOST_PREPARING_MS = 2000;

/** Roughly the number of allocations, counting those of the runtime that every program has. */
function bulkOf(m: Machine): number {
  return m.heap.size + 400;
}

export class Player {
  readonly m: Machine;
  /** What ended the run, while the machine stands there. */
  end: { readonly thrown: unknown } | null = null;
  /** The observer that the run's own flags ask for. */
  private readonly tracker: Observer | null;
  private sliceSteps = FIRST_SLICE;
  private sliceStart = 0;
  private sliceEnd = 0;
  /** The snapshot that it last passed, and the running time since. */
  private behind: Snapshot | null = null;
  private runningMs = 0;
  /** What the last snapshot took, for each unit of `bulkOf`. */
  private msPerBulk = 0;
  private isTooLarge = false;

  constructor(
    readonly tape: Tape,
    private readonly takesSnapshots = true,
  ) {
    this.m = tape.machine();
    this.tracker = this.m.observer;
  }

  /** A second machine, which takes no snapshots by itself. */
  static *from(tape: Tape, snapshot: Snapshot): Task<Player> {
    const player = new Player(tape, false);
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
    const { tape } = this;
    const started = tape.clock();
    let isLate = false;
    const snapshot = yield* takeSnapshot(this.m, room, () => (isLate = tape.clock() - started > mostMs));
    this.isTooLarge = snapshot === null && !isLate;
    if (snapshot !== null) tape.album.add(snapshot);
    this.msPerBulk = ((isLate ? MOST_OVERRUN : 1) * (tape.clock() - started)) / bulkOf(this.m);
    this.runningMs = 0;
  }

  /** What a snapshot would take now. The heap may have grown manifold since the last. */
  private get snapshotMs(): number {
    return this.msPerBulk * bulkOf(this.m);
  }

  private *snapshotIfDue(): Task<void> {
    const { tape, m } = this;
    if (!this.takesSnapshots || tape.obstacle !== undefined) return;
    const behind = tape.album.latest(({ steps }) => steps <= m.steps);
    if (behind !== this.behind) [this.behind, this.runningMs] = [behind, 0];
    if (this.runningMs < Math.max(SNAPSHOT_MS, RUNNING_PER_SNAPSHOT * this.snapshotMs)) return;
    yield* this.snapshot(
      tape.album.budget,
      Math.max(SNAPSHOT_MS, (MOST_OVERRUN * this.runningMs) / RUNNING_PER_SNAPSHOT),
    );
    this.behind = tape.album.latest(({ steps }) => steps <= m.steps);
  }

  private restore(snapshot: Snapshot): void {
    restoreSnapshot(snapshot, this.m);
    [this.end, this.behind, this.runningMs, this.sliceEnd] = [null, snapshot, 0, 0];
  }

  /** Undefined if the run has ended. */
  private execute(until: number): Pause | undefined {
    const { m } = this;
    const { step = Infinity, fault } = this.tape.cutOff ?? {};
    m.plainFrom = this.tape.plainFrom;
    try {
      const pause = execute(m, Math.min(until, Math.max(step, m.steps)));
      if (pause !== "steps" || m.steps < step) return pause;
      this.end = { thrown: fault };
      return undefined;
    } catch (thrown) {
      this.end = { thrown: m.spoiled && this.tape.obstacle === undefined ? this.meetPlainly(thrown) : thrown };
      return undefined;
    } finally {
      this.tape.frontier = Math.max(this.tape.frontier, this.now);
    }
  }

  /** Goes back, to let plain code meet the fault that fused code has. Nothing on the way is news to a lookout. */
  private meetPlainly(fault: unknown): unknown {
    const { m, tape } = this;
    const step = (tape.plainFrom = m.plainFrom);
    this.restore(tape.album.latest(({ steps }) => steps <= step));
    [m.plainFrom, m.hook, m.room] = [step, null, Infinity];
    try {
      execute(m, step + LONGEST_TRACE);
      return fusionFailure(fault);
    } catch (thrown) {
      return thrown;
    }
  }

  /** Ends a slice, and sizes the next by how long this one took. */
  private *rest(pause: Pause): Task<void> {
    const elapsed = this.tape.clock() - this.sliceStart;
    this.runningMs += elapsed;
    this.tape.runningMs += elapsed;
    if (this.m.steps >= this.sliceEnd) {
      this.sliceSteps = Math.ceil(this.sliceSteps * Math.min(2, Math.max(SLICE_MS / elapsed, 0.25)));
      this.sliceSteps = Math.min(Math.max(this.sliceSteps, FIRST_SLICE), LONGEST_SLICE);
    }
    this.sliceEnd = 0;
    if (pause === "steps") yield* this.snapshotIfDue();
    yield pause === "host" ? "idle" : "busy";
  }

  /**
   * Runs to the first statement at or after `goal` of the functions `within`, unless the lookout stops it before.
   * With `within` null, the goal is the safepoint that starts its step.
   */
  *run(lookout: Lookout, goal = Infinity, within: Selection | null = everywhere, margin = MARGIN): Task<Halt> {
    const { m, tape } = this;
    const goalStep = stepOf(goal);
    const approach = within === null ? goalStep : goalStep - margin;
    const bounded: Hook = { shared: true, before: (m) => timeIn(m) >= goal || lookout.before(m) };
    const wider: Selection = (item) => (within ?? nowhere)(item) || lookout.hooks(item);
    // A lookout that keeps stopping the machine makes steps dearer than the slice was sized for.
    if (this.sliceEnd > m.steps && tape.clock() - this.sliceStart > 2 * SLICE_MS) this.sliceEnd = m.steps + 1;
    for (let near = false; this.end === null;) {
      if (!near && m.steps >= approach) {
        if (within === null) return "arrived";
        if (this.now > goal) return "passed";
        near = true;
      }
      if (this.sliceEnd === 0)
        [this.sliceStart, this.sliceEnd, m.room] = [tape.clock(), m.steps + this.sliceSteps, SLICE_BYTES];
      lookout.prepare?.(m);
      tape.hook(m, near ? wider : lookout.hooks);
      m.hook = goal === Infinity ? lookout : bounded;
      m.observer = observeAll([this.tracker, lookout.observer ?? null]);
      const pause = this.execute(Math.min(this.sliceEnd, m.collectAt, near ? Infinity : approach));
      if (pause === undefined) return near || this.now <= goal ? "ended" : "passed";
      if (pause === "hook") return this.now < goal ? "found" : near ? "arrived" : "passed";
      if (pause === "host" || m.steps >= this.sliceEnd || m.room < 0) yield* this.rest(pause);
    }
    return "ended";
  }

  /** Has a second machine leave a snapshot a little before here. This one stays as it is. */
  *prepareToGoBack(): Task<void> {
    const { tape } = this;
    const { steps } = this.m;
    const from = tape.album.latest((snapshot) => snapshot.steps <= steps - NEAR / 3);
    const gap = steps - from.steps;
    const cost = this.snapshotMs + (gap / this.sliceSteps) * SLICE_MS;
    if (tape.obstacle !== undefined || gap <= 2 * NEAR || cost > MOST_PREPARING_MS || this.isTooLarge) return;
    const scout = yield* Player.from(tape, from);
    if ((yield* scout.run(blind, startOfStep(steps - NEAR), null)) === "arrived")
      yield* scout.snapshot(tape.album.budget);
  }

  /** Time spent standing still is no running time. */
  wake(): void {
    this.sliceEnd = 0;
  }

  /** For when steps are about to cost much more than they have. */
  shortenSlices(): void {
    [this.sliceSteps, this.sliceEnd] = [FIRST_SLICE, 0];
  }

  /** From a safepoint to the next statement, if any thread can get to one now. */
  *settle(): Task<void> {
    if (this.end !== null || this.m.pastHook) return;
    for (const state of this.run(eager)) {
      if (state === "idle") return;
      yield state;
    }
  }

  /** Goes to the first statement at or after `goal`, which must be in a function `within`. */
  *seek(goal: Time, within = everywhere): Task<void> {
    for (let margin = MARGIN; this.now !== goal; margin *= 8) {
      const start = stepOf(goal) - (margin > MARGIN ? margin : 0);
      const snapshot = this.tape.album.latest(({ steps }) => steps <= start);
      if (this.now > goal || (snapshot.steps > this.m.steps && this.tape.obstacle === undefined)) {
        this.tape.requireReplay();
        this.restore(snapshot);
      }
      if ((yield* this.run(blind, goal, within, margin)) !== "passed") return;
    }
  }

  /**
   * Goes through the run backwards from here, in the stretches between snapshots. `search` is given each with the
   * machine at its start, and a way to run on in it; the first result that it gives ends the search.
   * With `frame`, only functions of that thread at that depth or less matter.
   */
  *searchBack<T>(
    search: (run: (lookout: Lookout) => Task<Halt>) => Task<T | undefined>,
    frame?: { thread: number; depth: number },
  ): Task<T | undefined> {
    this.tape.requireReplay();
    const quietFrom = (): Time => startOfStep((frame && idleSince(this.m, frame.thread, frame.depth)) ?? Infinity);
    const here = this.m.pastHook ? this.m.program.sites[this.m.at].code.item : null;
    for (let end = Math.min(this.now, quietFrom()); end > 0;) {
      const snapshot = this.tape.album.latest(({ steps }) => startOfStep(steps) < end);
      const within: Selection | null = end === startOfStep(stepOf(end)) ? null : (item) => item === here;
      this.restore(snapshot);
      const next = Math.min(startOfStep(snapshot.steps), quietFrom());
      const found = yield* search((lookout) => this.run(lookout, end, within));
      if (found !== undefined) return found;
      end = next;
    }
    return undefined;
  }
}
