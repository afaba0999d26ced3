/**
 * Reading a run's events in pages. A run keeps none, so a second machine goes over it again, in plain code. A page costs only
 * its own stretch of the run. Pages begin and end at safepoints, so they fit together exactly.
 */
import type { Task } from "../common/task";
import type { PageRange, Stretch } from "../inspect/views";
import type { Debuggee } from "./debuggee";
import { Player } from "./player";
import { runOn, type Counters, type Listener } from "./replaying";
import { startOfStep, stepOf } from "./time";

/** A page has up to a few times as many events as this. */
const PAGE_EVENTS = 500;
/** A page is as long as it is far from the current moment, within these numbers of steps. */
const SHORTEST_PAGE = 30_000;
const LONGEST_PAGE = 1_000_000;
/** But it may be this share of the way from its snapshot, so that getting to it costs less than reading it. */
const SHARE_OF_APPROACH = 1 / 4;

export interface Recorder extends Listener {
  readonly notes: readonly unknown[];
  /** No event can come any more. */
  readonly isOver: boolean;
}

/** A machine that runs again to record events. */
export interface Pass<Own extends Recorder> {
  readonly player: Player;
  readonly recorder: Own;
}

export abstract class PageReader<Own extends Recorder, Content> {
  constructor(protected readonly debuggee: Debuggee) {
    debuggee.recording.requireReplay();
  }

  /** Whether no event can have come by then. */
  protected abstract isEarly(counters: Counters): boolean;

  /** Starts to record where a machine stands. */
  protected abstract record(player: Player): Task<Pass<Own>>;

  protected abstract tell(pass: Pass<Own>, isLast: boolean): Content;

  /** The first step that lies wholly beyond all that the run has reached. */
  protected get horizon(): number {
    return stepOf(this.debuggee.recording.frontier) + 1;
  }

  /** Records from the step `start` on, or from an earlier one if all events were over by then. */
  private *recordFrom(start: number): Task<Pass<Own>> {
    const { recording } = this.debuggee;
    const snapshot = recording.snapshots.latest(({ steps }) => steps <= start);
    const player = yield* Player.from(recording, snapshot);
    const atSnapshot = yield* this.record(player);
    if (atSnapshot.recorder.isOver || snapshot.steps === start) return atSnapshot;
    yield* runOn(player, start, recording.frontier);
    return yield* this.record(player);
  }

  protected *runTo({ player, recorder }: Pass<Own>, end: number, isDone: () => boolean): Task<void> {
    const { frontier } = this.debuggee.recording;
    if (!recorder.isOver) yield* runOn(player, end, frontier, recorder, () => recorder.isOver || isDone());
  }

  private lengthAt(step: number): number {
    const { recording, m } = this.debuggee;
    const way = step - recording.snapshots.latest(({ steps }) => steps <= step).steps;
    const longest = Math.max(LONGEST_PAGE, Math.floor(way * SHARE_OF_APPROACH));
    return Math.min(Math.max(Math.abs(step - m.steps), SHORTEST_PAGE), longest);
  }

  read({ before, from }: PageRange): Task<Content & Stretch> {
    return from === undefined ? this.pageBefore(before) : this.pageFrom(from);
  }

  /** The page that ends at the step `before`. By default, that which ends just after the current moment. */
  *pageBefore(before = stepOf(this.debuggee.player.now) + 1): Task<Content & Stretch> {
    const end = Math.min(before, this.horizon);
    let start = Math.max(end - this.lengthAt(end), 0);
    for (let pass = yield* this.recordFrom(start); ; pass = yield* this.record(pass.player)) {
      const { player, recorder } = pass;
      const { m } = player;
      if (recorder.isOver) return this.page(pass, Math.min(start, m.steps), end, false);
      const isFirst = this.isEarly(m);
      const from = m.steps;
      const isTooLong = (): boolean => recorder.notes.length > PAGE_EVENTS && end - m.steps > m.steps - from;
      yield* this.runTo(pass, end, isTooLong);
      if (recorder.isOver || player.end !== null || !isTooLong()) return this.page(pass, start, end, isFirst);
      // The events that matter are those nearest to the end, so it starts over halfway there.
      start = Math.floor((m.steps + end) / 2);
      yield* runOn(player, start, this.debuggee.recording.frontier);
    }
  }

  /** The page that starts at the step `start`. */
  *pageFrom(start: number): Task<Content & Stretch> {
    const { recording } = this.debuggee;
    const early = recording.snapshots.latest((snapshot) => this.isEarly(snapshot));
    const from = Math.min(Math.max(start, early.steps), this.horizon);
    const pass = yield* this.recordFrom(from);
    const { player, recorder } = pass;
    const isFirst = this.isEarly(player.m);
    let end = Math.min(from + this.lengthAt(from), this.horizon);
    yield* this.runTo(pass, end, () => {
      const isFull = recorder.notes.length >= PAGE_EVENTS && startOfStep(player.m.steps) < recording.frontier;
      if (isFull) end = Math.min(end, player.m.steps);
      return isFull;
    });
    return this.page(pass, start, recorder.isOver ? this.horizon : end, isFirst);
  }

  private page(pass: Pass<Own>, start: number, end: number, isEarly: boolean): Content & Stretch {
    const { horizon } = this;
    const isLast = end === horizon;
    return { ...this.tell(pass, isLast), start, end, isFirst: isEarly || start === 0, isLast, horizon };
  }
}
