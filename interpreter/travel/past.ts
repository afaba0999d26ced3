/** What has happened to an allocation or a pointer. A second machine runs again to find out, and the first stays where it is. */
import type { Borrow, Permission } from "../borrows/model";
import type { Tag } from "../borrows/tag";
import type { Site } from "../compile/code";
import type { Finding, Location } from "../findings/finding";
import { History, type Loss } from "../findings/history";
import { now, type Moment } from "../findings/remark";
import { borrowWords, causeOf } from "../run/verdict/story";
import type { Borrows } from "../inspect/borrows";
import type { Happening } from "../inspect/entries";
import { ProgramNames } from "../inspect/names";
import type { AllocationSummary, TagSummary, Timeline, TimelineEvent } from "../inspect/views";
import type { Machine } from "../machine/machine";
import type { Observer } from "../machine/observer";
import { guiltySite, locationOf } from "../machine/stack";
import type { Allocation } from "../memory/allocation";
import type { Pointer } from "../memory/pointer";
import type { Debuggee } from "./debuggee";
import { Player, type Lookout } from "./player";
import type { Snapshot } from "../snapshots/snapshot";
import { nowhere, type Tape } from "./tape";
import type { Task } from "../machine/task";
import { positionOf, type Time } from "./time";

/** Runs again from a snapshot that is `early` enough, until `goal` or until the observer has heard all. */
function* observe(
  tape: Tape,
  early: (snapshot: Snapshot) => boolean,
  goal: Time,
  observer: Observer & Pick<Lookout, "prepare">,
  isDone: () => boolean,
): Task<Machine> {
  const player = new Player(tape, tape.album.latest(early));
  const prepare = (m: Machine): void => observer.prepare?.(m);
  for (const state of player.run({ shared: true, hooks: nowhere, before: () => false, observer, prepare }, goal)) {
    if (isDone()) break;
    yield state;
  }
  return player.m;
}

function placeOf(stack: readonly Site[]): Location | undefined {
  const site = guiltySite(stack) ?? stack.at(0);
  return site && locationOf(site.origin.span);
}

/** Calls tags of the second machine what the variables of the first call them, or else by what made them. */
function namer(borrows: Borrows, again: Machine, madeAt: (tag: Tag) => Moment | undefined): (tag: Tag) => string {
  const held = new Map([...borrows.names.holders.ofTag].map(([tag, names]) => [tag.id, names[0]]));
  const names = new ProgramNames(again, (tag) => madeAt(tag)?.stack);
  return (tag) => held.get(tag.id) ?? (tag.id < 0 ? "a wildcard pointer" : names.short(tag));
}

function byWhat(loss: Pick<Loss, "cause" | "through">, name: (tag: Tag) => string): string {
  return loss.cause === "protector"
    ? "by the end of a protector"
    : `by a ${causeOf(loss)} through \`${name(loss.through)}\``;
}

/** Where a pointer was made, and what has taken its permissions at one byte. */
export function* pastOf(
  { tape, player }: Debuggee,
  { allocation, tag }: Pointer,
  offset: number,
  borrows: Borrows,
): Task<Happening[]> {
  if (tape.obstacle !== undefined || (tag.id <= 0 && !allocation.freed)) return [];
  const history = new History({ allocations: new Set([allocation.id]), tags: new Map([[tag.id, offset]]) });
  const { lives } = history;
  const early = (snapshot: Snapshot): boolean =>
    tag.id > 0 ? snapshot.nextTagId <= tag.id : snapshot.nextAllocationId <= allocation.id;
  const again = yield* observe(tape, early, player.now, history, () => lives.freedAt.size > 0);
  const name = namer(borrows, again, (other) => lives.originOf(other));
  const at = (event: string, { stack }: Moment, how: string): Happening => {
    const location = placeOf(stack);
    const place = location && `at ${location.file.replace(/.*[\\/]/, "")}:${location.line}`;
    return { name: event, text: [place, how].filter((part) => part).join(", "), location };
  };
  const [created, freed] = [lives.created.get(tag.id), lives.freedAt.get(allocation.id)];
  const made = created?.how
    ? `as a ${borrowWords[created.how.kind]} of bytes ${created.start}..${created.end}`
    : "with its allocation";
  return [
    ...(created ? [at("created", created.moment, made)] : []),
    ...(lives.losses.get(tag.id) ?? []).map((loss) =>
      at(loss.to.read ? "made read-only" : "invalidated", loss.moment, byWhat(loss, name)),
    ),
    ...(freed ? [at("freed", freed, allocation.kind === "stack" ? "where its scope ended" : "")] : []),
  ];
}

const FIRST_EVENTS = 1000;
const LAST_EVENTS = 9000;
/** Each event asks the model about this many tags at most. */
const MOST_FOLLOWED = 128;
const NAMING_DEPTH = 24;

interface Note extends Pick<TimelineEvent, "kind" | "start" | "end" | "permission"> {
  readonly moment: Moment;
  readonly tag: Tag;
  readonly by?: Tag;
  readonly cause?: Loss["cause"];
}

class Chronicler implements Observer {
  readonly shared = true;
  readonly notes: Note[] = [];
  readonly madeAt = new WeakMap<Tag, Moment>();
  omitted = 0;
  isFreed = false;
  private readonly followed = new Map<Tag, { start: number; end: number; permission: Permission; isUsers: boolean }>();

  constructor(private readonly id: number) {}

  private add(m: Machine, note: Omit<Note, "moment">): Moment {
    const moment = now(m, NAMING_DEPTH);
    if (this.notes.push({ ...note, moment }) > FIRST_EVENTS + 2 * LAST_EVENTS) this.trim();
    return moment;
  }

  /** A tag that was collected has lost its permission without an event, and the next event must not get the blame. */
  prepare(m: Machine): void {
    for (const [tag, { start }] of this.followed) {
      if (!m.borrows.permissionAt(tag.allocation as Allocation, start, tag).read) this.followed.delete(tag);
    }
  }

  trim(): void {
    this.omitted += this.notes.splice(FIRST_EVENTS, Math.max(0, this.notes.length - FIRST_EVENTS - LAST_EVENTS)).length;
  }

  private create(m: Machine, allocation: Allocation, note: Omit<Note, "moment">): void {
    const { tag, start, end } = note;
    const { followed } = this;
    const permission = start < end && tag.id > 0 ? m.borrows.permissionAt(allocation, start, tag) : undefined;
    const moment = this.add(m, { ...note, permission: permission?.name });
    this.madeAt.set(tag, moment);
    if (permission === undefined) return;
    followed.set(tag, { start, end, permission, isUsers: moment.stack[0]?.code.item.crate.origin !== "std" });
    if (followed.size <= MOST_FOLLOWED) return;
    const all = [...followed].slice(1);
    followed.delete((all.slice(0, MOST_FOLLOWED / 2).find(([, { isUsers }]) => !isUsers) ?? all[0])[0]);
  }

  private compare(m: Machine, allocation: Allocation, from: number, to: number, by: Tag, cause: Loss["cause"]): void {
    for (const [tag, known] of this.followed) {
      const [start, end] = [Math.max(from, known.start), Math.min(to, known.end)];
      const permission = start < end ? m.borrows.permissionAt(allocation, start, tag) : known.permission;
      if (permission.name === known.permission.name) continue;
      const isLoss = (known.permission.read && !permission.read) || (known.permission.write && !permission.write);
      this.add(m, {
        kind: isLoss ? "invalidated" : "changed",
        tag,
        by,
        cause,
        start,
        end,
        permission: permission.name,
      });
      if (permission.read) known.permission = permission;
      else this.followed.delete(tag);
    }
  }

  allocated(m: Machine, allocation: Allocation): void {
    if (allocation.id === this.id)
      this.create(m, allocation, { kind: "allocated", tag: allocation.tag, start: 0, end: allocation.size });
  }

  freed(m: Machine, allocation: Allocation, tag: Tag): void {
    if (allocation.id !== this.id) return;
    this.add(m, { kind: "freed", tag, start: 0, end: allocation.size });
    this.isFreed = true;
    this.followed.clear();
  }

  accessed(m: Machine, allocation: Allocation, start: number, size: number, tag: Tag, write: boolean): void {
    if (allocation.id !== this.id) return;
    const kind = write ? "write" : "read";
    this.add(m, { kind, tag, start, end: start + size });
    this.compare(m, allocation, start, start + size, tag, kind);
  }

  retagged(m: Machine, allocation: Allocation, start: number, size: number, parent: Tag, tag: Tag, how: Borrow): void {
    if (allocation.id !== this.id || tag === parent) return;
    this.compare(m, allocation, start, start + size, parent, how);
    this.create(m, allocation, { kind: "created", tag, by: parent, cause: how, start, end: start + size });
  }

  protectorEnded(m: Machine, tag: Tag): void {
    const { allocation } = tag;
    if (allocation?.id !== this.id || allocation.freed) return;
    const { start = 0, end = 0 } = this.followed.get(tag) ?? {};
    this.add(m, { kind: "unprotected", tag, start, end });
    this.compare(m, allocation, start, end, tag, "protector");
  }
}

function detailOf({ kind, cause, by }: Note, name: (tag: Tag) => string): string {
  if (by === undefined || cause === undefined) return kind === "unprotected" ? "its protector ends" : kind;
  if (kind !== "created" || typeof cause === "string") return byWhat({ cause, through: by }, name);
  return `${cause.protect ? "protected " : ""}${borrowWords[cause.kind]} from \`${name(by)}\``;
}

function fatalEvent({ ending }: Debuggee, { id, size }: AllocationSummary): TimelineEvent[] {
  const details = ending?.fault?.details;
  if (ending?.outcome.kind !== "finding" || details?.allocation?.id !== id) return [];
  const { message, location, position, backtrace, thread = "main" } = ending.outcome.findings.at(-1) as Finding;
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

export function* timelineOf(debuggee: Debuggee, allocation: AllocationSummary, borrows: Borrows): Task<Timeline> {
  const { tape, player } = debuggee;
  tape.requireReplay();
  const chronicler = new Chronicler(allocation.id);
  const early = ({ nextAllocationId }: Snapshot): boolean => nextAllocationId <= allocation.id;
  const again = yield* observe(tape, early, tape.frontier, chronicler, () => chronicler.isFreed);
  chronicler.trim();
  const others = namer(borrows, again, (tag) => chronicler.madeAt.get(tag));
  const tags = new Map<number, TagSummary>();
  const name = (tag: Tag): string => {
    const location = placeOf(chronicler.madeAt.get(tag)?.stack ?? []);
    const known = tags.get(tag.id) ?? {
      id: tag.id,
      name: tag === tag.allocation?.tag ? allocation.name : others(tag),
      location,
    };
    if (tag.id > 0) tags.set(tag.id, known);
    return known.name;
  };
  const idOf = (tag: Tag | undefined): number | undefined =>
    tag !== undefined && tag.id > 0 ? (name(tag), tag.id) : undefined;
  const events = chronicler.notes.map((note): TimelineEvent => {
    const {
      kind,
      start,
      end,
      permission,
      moment: { stack, position, thread },
    } = note;
    const std = stack.at(0)?.code.item.crate.origin === "std";
    return {
      kind,
      tag: idOf(note.tag),
      by: idOf(note.by),
      start,
      end,
      permission,
      detail: detailOf(note, name),
      position,
      location: placeOf(stack),
      std,
      thread,
    };
  });
  for (const tag of debuggee.ending?.fault?.details.tags ?? []) if (tag.allocation?.id === allocation.id) name(tag);
  events.push(...fatalEvent(debuggee, allocation));
  const here = player.end === null ? player.now : player.now - 0.5;
  return {
    allocation,
    tags: [...tags.values()].sort((a, b) => a.id - b.id),
    events,
    omitted: chronicler.omitted,
    now: positionOf(here),
  };
}
