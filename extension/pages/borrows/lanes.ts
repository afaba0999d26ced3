/** Lays a timeline out as rows of events beside a lane for each tag. It knows nothing of the page. */
import type { TimelineEvent } from "../../../adapter/protocol/debug";

export const MOST_LANES = 10;

/** A tag's line, from its first event to its last. Rows are indices of the events. */
export interface Life {
  lane: number;
  first: number;
  last: number;
  /** The row from which the tag may no longer be used. */
  dead?: number;
}

export interface Layout {
  events: TimelineEvent[];
  /** A tag that found no free lane is not here. */
  lives: Map<number, Life>;
  /** The lives that touch each row. */
  crossing: Life[][];
  lanes: number;
}

const milestones: readonly TimelineEvent["kind"][] = ["allocated", "freed", "fatal"];

/** Without the standard library's own business. What it does to the user's tags stays. */
export function withoutStd(events: readonly TimelineEvent[]): TimelineEvent[] {
  const own = new Set(
    events
      .filter(({ std, kind }) => kind === "fatal" || (!std && kind !== "invalidated" && kind !== "changed"))
      .map(({ tag }) => tag),
  );
  return events.filter(({ std, kind, tag }) => {
    if (milestones.includes(kind)) return true;
    return kind === "read" || kind === "write" ? !std : own.has(tag);
  });
}

export function layOut(events: TimelineEvent[]): Layout {
  const spans = new Map<number, Life>();
  // In a timeline that lacks its start, a tag from before may show only as the cause of events.
  const oldest = events.at(0)?.kind === "allocated" ? 0 : (events.find(({ kind }) => kind === "created")?.tag ?? 0);
  events.forEach(({ tag, by, kind, permission }, row) => {
    if (by !== undefined && by < oldest && !spans.has(by)) spans.set(by, { lane: -1, first: 0, last: row });
    const parent = by === undefined ? undefined : spans.get(by);
    if (parent) parent.last = row;
    if (tag === undefined) return;
    const life = spans.get(tag) ?? { lane: -1, first: row, last: row };
    spans.set(tag, life);
    life.last = row;
    if (kind === "invalidated" && (permission ?? "Disabled") === "Disabled") life.dead ??= row;
  });
  // The allocation's own tag keeps the first lane throughout.
  const [root] = spans.values();
  if (root && events[0].kind === "allocated") root.last = events.length - 1;
  const lives = new Map<number, Life>();
  const crossing = events.map((): Life[] => []);
  /** The last row of each lane's latest life. */
  const taken: number[] = [];
  // The guilty tag must be seen, however crowded the lanes are, so the last one is kept for it.
  const guilty = events.findLast(({ kind }) => kind === "fatal")?.tag;
  for (const [tag, life] of spans) {
    // A child goes to the right of its parent while there is room.
    const parent = taken.length < MOST_LANES - 1 ? (lives.get(events[life.first].by ?? NaN)?.lane ?? -1) : -1;
    const free = taken.findIndex((last, lane) => lane > parent && last < life.first);
    life.lane = free >= 0 ? free : taken.length;
    if (life.lane >= MOST_LANES - (tag === guilty || lives.has(guilty ?? NaN) ? 0 : 1)) continue;
    taken[life.lane] = life.last;
    lives.set(tag, life);
    for (let row = life.first; row <= life.last; row++) crossing[row].push(life);
  }
  return { events, lives, crossing, lanes: taken.length };
}
