/** Where the threads' lanes lie, and what stretches over several rows: lives, held locks, waits and arrows. */
import type { LaneEvent, Lanes, LaneThread } from "../../../adapter/protocol/debug";

/** Any further threads share the last lane. */
export const MOST_LANES = 8;

/** From one row to another. One that begins before the first row has -1, and one that does not end has the number of rows. */
export interface Span {
  kind: "life" | "held" | "waiting";
  lane: number;
  from: number;
  to: number;
  /** Of a held lock: how many others the thread held when it took this one. */
  depth?: number;
}

export interface Arrow {
  kind: "reads" | "stale" | "starts" | "wakes";
  from: { lane: number; row: number };
  to: { lane: number; row: number };
}

export interface Layout {
  /** With the names of locks filled in. */
  events: LaneEvent[];
  /** The threads of each lane. */
  lanes: LaneThread[][];
  laneOf: (thread: number) => number;
  spans: Span[];
  arrows: Arrow[];
  /** For each row, the lane that ran before it, if that is another thread's. */
  switches: (number | undefined)[];
}

function spansOf(events: readonly LaneEvent[], threads: readonly LaneThread[], laneOf: Layout["laneOf"]): Span[] {
  const spans: Span[] = [];
  const add = (kind: Span["kind"], thread: number, from: number, depth?: number): Span => {
    spans.push({ kind, lane: laneOf(thread), from, to: events.length, depth });
    return spans[spans.length - 1];
  };
  const lives = new Map(threads.map(({ id }) => [id, add("life", id, -1)]));
  const held = new Map(threads.map(({ id }) => [id, [] as { variable?: string; span: Span }[]]));
  const waits = new Map<number, Span>();
  events.forEach(({ kind, thread, other = -1, variable }, row) => {
    const locks = held.get(thread) ?? [];
    const life = lives.get(kind === "spawn" ? other : thread);
    if (kind === "spawn" && life) life.from = row;
    else if (kind === "end" && life) life.to = row;
    else if (kind === "wait") waits.set(thread, add("waiting", thread, row));
    else if (kind === "wake") (waits.get(thread) ?? add("waiting", thread, -1)).to = row;
    else if (kind === "lock") locks.push({ variable, span: add("held", thread, row, locks.length) });
    else if (kind === "unlock") {
      const index = locks.findLastIndex((lock) => lock.variable === variable);
      (index < 0 ? add("held", thread, -1) : locks.splice(index, 1)[0].span).to = row;
    }
  });
  return spans;
}

function arrowsOf(events: readonly LaneEvent[], laneOf: Layout["laneOf"]): Arrow[] {
  return events.flatMap(({ kind, thread, other, source, isStale }, row): Arrow[] => {
    const own = { lane: laneOf(thread), row };
    if (source?.event !== undefined)
      return [{ kind: isStale ? "stale" : "reads", from: { lane: laneOf(source.thread), row: source.event }, to: own }];
    if (other === undefined) return [];
    const beside = { lane: laneOf(other), row };
    return [kind === "spawn" ? { kind: "starts", from: own, to: beside } : { kind: "wakes", from: beside, to: own }];
  });
}

/** Where a guard is dropped, the source does not name its lock. The thread has named it before. */
function withLockNames(events: readonly LaneEvent[]): LaneEvent[] {
  const names = new Map<string, string>();
  return events.map((event) => {
    if (event.kind !== "lock" && event.kind !== "unlock") return event;
    const key = `${event.thread} ${event.variable}`;
    if (event.subject !== undefined) names.set(key, event.subject);
    return { ...event, subject: names.get(key) };
  });
}

export function layOut({ threads, events }: Lanes): Layout {
  const places = new Map(threads.map(({ id }, index) => [id, Math.min(index, MOST_LANES - 1)]));
  const laneOf = (thread: number): number => places.get(thread) ?? 0;
  const lanes = threads.slice(0, MOST_LANES).map((_, lane) => threads.filter(({ id }) => laneOf(id) === lane));
  let running: number | undefined;
  const switches = events.map(({ kind, thread, other }) => {
    // A wake is the doing of another thread, or of none.
    if (kind === "wake") return void (running = other ?? running);
    const before = running;
    running = thread;
    return before === undefined || before === thread ? undefined : laneOf(before);
  });
  const [spans, arrows] = [spansOf(events, threads, laneOf), arrowsOf(events, laneOf)];
  return { events: withLockNames(events), lanes, laneOf, spans, arrows, switches };
}
