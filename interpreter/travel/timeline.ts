/** The events of one allocation, whole or in pages. */
import type { Tag } from "../common/tag";
import type { Task } from "../common/task";
import type { Borrows } from "../inspect/borrows";
import type { AllocationSummary, TagSummary, Timeline, TimelineEvent } from "../inspect/views";
import { present } from "../ir/present";
import { reachInSlices, withId } from "../memory/reach";
import { borrowWords } from "../run/verdict/story";
import type { Debuggee } from "./debuggee";
import { EventRecorder, type Note } from "./events";
import { PageReader, type Pass } from "./pages";
import type { Player } from "./player";
import { byWhat, namer } from "./pointer-history";
import { approach, placeOf, type Counters } from "./replaying";
import { positionOf } from "./time";

/** A whole timeline keeps this many of its first events and of its last. */
const FIRST_EVENTS = 1000;
const LAST_EVENTS = 9000;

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

export class TimelineReader extends PageReader<EventRecorder, Omit<Timeline, "omitted">> {
  /** `only` is as for `EventRecorder`. */
  constructor(
    debuggee: Debuggee,
    private readonly allocation: AllocationSummary,
    private readonly borrows: Borrows,
    private readonly only?: number,
  ) {
    super(debuggee);
  }

  /** The allocation has yet to be made. */
  protected isEarly({ nextAllocationId }: Counters): boolean {
    return nextAllocationId <= this.allocation.id;
  }

  protected *record(player: Player): Task<Pass<EventRecorder>> {
    const recorder = new EventRecorder(this.allocation.id, this.only);
    if (!this.isEarly(player.m)) {
      const reached = yield* reachInSlices([player.m]);
      recorder.isFreed = withId(reached, this.allocation.id) === undefined;
      if (!recorder.isFreed) recorder.adopt(player.m, reached.tags);
    }
    return { player, recorder };
  }

  /** All of its life, up to the furthest moment that the run has reached. */
  *whole(): Task<Timeline> {
    const { recording } = this.debuggee;
    const pass = yield* this.record(yield* approach(this.debuggee, (at) => this.isEarly(at), recording.frontier));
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

  protected tell({ player: again, recorder }: Pass<EventRecorder>, withFinding: boolean): Omit<Timeline, "omitted"> {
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
