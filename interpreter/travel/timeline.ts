/**
 * The events of one allocation. A run keeps none, so a second machine goes over it again, in plain code. A page of them costs
 * only its own stretch of the run. Pages begin and end at safepoints, so they fit together exactly.
 */
import type { Tag } from "../common/tag";
import type { Task } from "../common/task";
import type { Borrows } from "../inspect/borrows";
import type { AllocationSummary, TagSummary, Timeline, TimelineEvent, TimelinePage } from "../inspect/views";
import { present } from "../ir/present";
import { reachInSlices, withId } from "../memory/reach";
import { borrowWords } from "../run/verdict/story";
import type { Debuggee } from "./debuggee";
import { EventRecorder, type Note } from "./events";
import { Player } from "./player";
import { byWhat, namer } from "./pointer-history";
import { approach, placeOf, runOn } from "./replaying";
import { positionOf, startOfStep, stepOf } from "./time";

/** A whole timeline keeps this many of its first events and of its last. */
const FIRST_EVENTS = 1000;
const LAST_EVENTS = 9000;
/** A page has up to a few times as many events as this. */
const PAGE_EVENTS = 500;
/** A page is as long as it is far from the current moment, within these numbers of steps. */
const SHORTEST_PAGE = 30_000;
const LONGEST_PAGE = 1_000_000;
/** But it may be this share of the way from its snapshot, so that getting to it costs less than reading it. */
const SHARE_OF_APPROACH = 1 / 4;

function detailOf({ kind, cause, by }: Note, name: (tag: Tag) => string): string {
  if (by === undefined || cause === undefined) return kind === "unprotected" ? "its protector ends" : kind;
  if (kind !== "created" || typeof cause === "string") return byWhat({ cause, through: by }, name);
  return `${cause.protect ? "protected " : ""}${borrowWords[cause.kind]} from \`${name(by)}\``;
}

function fatalEvent({ ending }: Debuggee, { id, size }: AllocationSummary): TimelineEvent[] {
  const details = ending?.fault?.details;
  if (ending?.outcome.kind !== "finding" || details?.allocation?.id !== id) return [];
  const { message, location, position, backtrace, thread = "main" } = present(ending.outcome.findings.at(-1));
  const { offset, tags } = details;
  const [start, end] = offset === undefined ? [0, size] : [offset, offset + 1];
  const std = backtrace.at(0)?.std ?? false;
  return [
    {
      kind: "fatal",
      tag: tags?.at(0)?.id,
      start,
      end,
      detail: message,
      position: position ?? positionOf(ending.time),
      location,
      std,
      thread,
    },
  ];
}

/** A machine that runs again to record events. */
interface Pass {
  readonly player: Player;
  readonly recorder: EventRecorder;
}

export class TimelineReader {
  /** `only` is as for `EventRecorder`. */
  constructor(
    private readonly debuggee: Debuggee,
    private readonly allocation: AllocationSummary,
    private readonly borrows: Borrows,
    private readonly only?: number,
  ) {
    debuggee.recording.requireReplay();
  }

  /** The first step that lies wholly beyond all that the run has reached. */
  private get horizon(): number {
    return stepOf(this.debuggee.recording.frontier) + 1;
  }

  private readonly isUnmade = ({ nextAllocationId }: { nextAllocationId: number }): boolean =>
    nextAllocationId <= this.allocation.id;

  /** Starts to record where a machine stands. */
  private *record(player: Player): Task<Pass> {
    const recorder = new EventRecorder(this.allocation.id, this.only);
    if (!this.isUnmade(player.m)) {
      const reached = yield* reachInSlices([player.m]);
      recorder.isFreed = withId(reached, this.allocation.id) === undefined;
      if (!recorder.isFreed) recorder.adopt(player.m, reached.tags);
    }
    return { player, recorder };
  }

  /** Records from the step `start` on, or from an earlier one if the allocation was freed by then. */
  private *recordFrom(start: number): Task<Pass> {
    const { recording } = this.debuggee;
    const snapshot = recording.snapshots.latest(({ steps }) => steps <= start);
    const player = yield* Player.from(recording, snapshot);
    const atSnapshot = yield* this.record(player);
    if (atSnapshot.recorder.isFreed || snapshot.steps === start) return atSnapshot;
    yield* runOn(player, start, recording.frontier);
    return yield* this.record(player);
  }

  private *runTo({ player, recorder }: Pass, end: number, isDone: () => boolean): Task<void> {
    const { frontier } = this.debuggee.recording;
    if (!recorder.isFreed) yield* runOn(player, end, frontier, recorder, () => recorder.isFreed || isDone());
  }

  private lengthAt(step: number): number {
    const { recording, m } = this.debuggee;
    const way = step - recording.snapshots.latest(({ steps }) => steps <= step).steps;
    const longest = Math.max(LONGEST_PAGE, Math.floor(way * SHARE_OF_APPROACH));
    return Math.min(Math.max(Math.abs(step - m.steps), SHORTEST_PAGE), longest);
  }

  /** The page that ends at the step `before`. By default, that which ends just after the current moment. */
  *pageBefore(before = stepOf(this.debuggee.player.now) + 1): Task<TimelinePage> {
    const end = Math.min(before, this.horizon);
    let start = Math.max(end - this.lengthAt(end), 0);
    for (let pass = yield* this.recordFrom(start); ; pass = yield* this.record(pass.player)) {
      const { player, recorder } = pass;
      const { m } = player;
      if (recorder.isFreed) return this.page(pass, Math.min(start, m.steps), end, false);
      const isFirst = this.isUnmade(m);
      const from = m.steps;
      const isTooLong = (): boolean => recorder.notes.length > PAGE_EVENTS && end - m.steps > m.steps - from;
      yield* this.runTo(pass, end, isTooLong);
      if (recorder.isFreed || player.end !== null || !isTooLong()) return this.page(pass, start, end, isFirst);
      // The events that matter are those nearest to the end, so it starts over halfway there.
      start = Math.floor((m.steps + end) / 2);
      yield* runOn(player, start, this.debuggee.recording.frontier);
    }
  }

  /** The page that starts at the step `start`. */
  *pageFrom(start: number): Task<TimelinePage> {
    const { recording } = this.debuggee;
    const unmade = recording.snapshots.latest(this.isUnmade);
    const from = Math.min(Math.max(start, unmade.steps), this.horizon);
    const pass = yield* this.recordFrom(from);
    const { player, recorder } = pass;
    const isFirst = this.isUnmade(player.m);
    let end = Math.min(from + this.lengthAt(from), this.horizon);
    yield* this.runTo(pass, end, () => {
      const isFull = recorder.notes.length >= PAGE_EVENTS && startOfStep(player.m.steps) < recording.frontier;
      if (isFull) end = Math.min(end, player.m.steps);
      return isFull;
    });
    return this.page(pass, start, recorder.isFreed ? this.horizon : end, isFirst);
  }

  private page(pass: Pass, start: number, end: number, isUnmade: boolean): TimelinePage {
    const { horizon } = this;
    const isLast = end === horizon;
    return { ...this.tell(pass, isLast), start, end, isFirst: isUnmade || start === 0, isLast, horizon };
  }

  /** All of its life, up to the furthest moment that the run has reached. */
  *whole(): Task<Timeline> {
    const { recording } = this.debuggee;
    const pass = yield* this.record(yield* approach(this.debuggee, this.isUnmade, recording.frontier));
    const [{ m }, { notes }] = [pass.player, pass.recorder];
    const from = m.steps;
    let omitted = 0;
    const trim = (): void => {
      omitted += notes.splice(FIRST_EVENTS, Math.max(0, notes.length - FIRST_EVENTS - LAST_EVENTS)).length;
    };
    yield* this.runTo(pass, Infinity, () => {
      if (notes.length > FIRST_EVENTS + 2 * LAST_EVENTS) trim();
      this.debuggee.progress((m.steps - from) / (this.horizon - from));
      return false;
    });
    trim();
    return { ...this.tell(pass, true), omitted };
  }

  private tell({ player: again, recorder }: Pass, withFinding: boolean): Omit<Timeline, "omitted"> {
    const { debuggee, allocation } = this;
    const others = namer(this.borrows, again.m, (tag) => recorder.madeAt.get(tag));
    const tags = new Map<number, TagSummary>();
    const name = (tag: Tag): string => {
      const known = tags.get(tag.id) ?? {
        id: tag.id,
        name: tag === tag.allocation?.tag ? allocation.name : others(tag),
        location: placeOf(recorder.madeAt.get(tag)?.stack ?? (tag.site === 0 ? [] : [again.m.program.sites[tag.site]])),
      };
      if (tag.id > 0) tags.set(tag.id, known);
      return known.name;
    };
    const idOf = (tag: Tag | undefined): number | undefined =>
      tag !== undefined && tag.id > 0 ? (name(tag), tag.id) : undefined;
    const events = recorder.notes.map((note): TimelineEvent => {
      const { kind, start, end, permission } = note;
      const { stack, position, thread } = note.moment;
      const [tag, by, detail] = [idOf(note.tag), idOf(note.by), detailOf(note, name)];
      const std = stack.at(0)?.code.item.crate.origin === "std";
      return { kind, tag, by, start, end, permission, detail, position, location: placeOf(stack), std, thread };
    });
    if (withFinding) {
      for (const tag of debuggee.ending?.fault?.details.tags ?? []) if (tag.allocation?.id === allocation.id) name(tag);
      events.push(...fatalEvent(debuggee, allocation));
    }
    const { end, now } = debuggee.player;
    return {
      allocation,
      tags: [...tags.values()].sort((a, b) => a.id - b.id),
      events,
      now: positionOf(end === null ? now : now - 0.5),
    };
  }
}
