/**
 * Which other orders of a run's events could go differently, and at which choices they branch off. It is the analysis of
 * source-set partial-order reduction (Abdulla, Aronis, Jonsson and Sagonas, 2014), with weak loads and reference counts added.
 */
import type { Choices } from "../control/chooser";
import { COUNT, READ, WEAK_READ, WRITE, type Event } from "../control/operation";
import { withoutCounts } from "./sleep-sets";

/** At the choice of this index, the search must take one of these threads, or with `all` each of them. */
export interface Reversal {
  readonly index: number;
  readonly threads: number;
  readonly all: boolean;
}

/** The events that have touched an object since it was last written. */
class Accesses {
  write = -1;
  reads: number[] = [];
  counts: number[] = [];
  weakReads: number[] = [];
}

/** For each event, the last event of each thread that it follows. */
class Clocks {
  private readonly times: Int32Array;
  private readonly previous: Int32Array;

  constructor(
    private readonly events: readonly Event[],
    readonly width: number,
  ) {
    this.times = new Int32Array(events.length * width).fill(-1);
    const last = new Int32Array(width).fill(-1);
    this.previous = Int32Array.from(events, ({ thread }, index) => {
      const before = last[thread];
      last[thread] = index;
      return before;
    });
  }

  /** Makes an event follow the earlier ones of its thread, and those without which it could not have run. */
  start(index: number): void {
    const { thread, after } = this.events[index];
    this.follow(index, this.previous[index]);
    for (const cause of after) this.follow(index, cause);
    this.times[index * this.width + thread] = index;
  }

  follow(index: number, earlier: number): void {
    const { times, width } = this;
    if (earlier < 0) return;
    for (let thread = 0; thread < width; thread++)
      times[index * width + thread] = Math.max(times[index * width + thread], times[earlier * width + thread]);
  }

  follows(index: number, earlier: number): boolean {
    return this.times[index * this.width + this.events[earlier].thread] >= earlier;
  }
}

function maskOf(threads: readonly number[]): number {
  return threads.reduce((mask, id) => mask | (1 << id), 0);
}

function clocksFor(events: readonly Event[]): Clocks {
  return new Clocks(events, 1 + events.reduce((most, { thread }) => Math.max(most, thread), 0));
}

/** The threads that can go first among `later` and the events between that do not follow `earlier`. */
function initials(events: readonly Event[], clocks: Clocks, earlier: number, later: number): number {
  const firsts: number[] = [];
  let [seen, found] = [1 << events[earlier].thread, 0];
  for (let index = earlier + 1; index <= later; index++) {
    const bit = 1 << events[index].thread;
    if (seen & bit || (index < later && clocks.follows(index, earlier))) continue;
    seen |= bit;
    if (!firsts.some((first) => clocks.follows(index, first))) found |= bit;
    firsts.push(index);
  }
  return found;
}

/** For a complete search. Races among the events before `from` have been seen in an earlier run. */
export function reversals({ events, choices }: Choices, from: number, counts: boolean): Reversal[] {
  const clocks = clocksFor(events);
  const objects = new Map<number, Accesses>();
  const found: Reversal[] = [];
  const reverse = (earlier: number, later: number): void => {
    const index = events[earlier].choice;
    const { value, asleep, alternatives } = choices[index];
    const [threads, enabled] = [initials(events, clocks, earlier, later), maskOf(alternatives)];
    if (threads & (asleep | (1 << value))) return;
    if (threads & enabled) found.push({ index, threads: threads & enabled, all: false });
    else found.push({ index, threads: enabled & ~asleep & ~(1 << value), all: true });
  };

  for (const [index, event] of events.entries()) {
    clocks.start(index);
    const conflicts: number[] = [];
    /** These need not precede it, but would have had another alternative after it. */
    const enabling: number[] = [];
    for (const { object, mode } of counts ? event.accesses : withoutCounts(event.accesses)) {
      const past = objects.get(object) ?? new Accesses();
      objects.set(object, past);
      if (mode === WEAK_READ) {
        clocks.follow(index, event.readFrom);
        past.weakReads.push(index);
        continue;
      }
      if (past.write >= 0) conflicts.push(past.write);
      if (mode !== READ) conflicts.push(...past.reads);
      if (mode !== COUNT) conflicts.push(...past.counts);
      if (mode !== READ) enabling.push(...past.weakReads.splice(0));
      if (mode === COUNT && event.count > 0) {
        const increments = past.counts.filter((other) => events[other].count < 0 && !clocks.follows(index, other));
        // Before those, it would have been the last.
        if (event.count - increments.length <= 1) enabling.push(...past.counts);
      }
      if (mode === WRITE) Object.assign(past, { write: index, reads: [], counts: [] });
      else (mode === READ ? past.reads : past.counts).push(index);
    }
    // From the latest on, so that one which precedes another conflict is no race.
    const races = conflicts
      .sort((a, b) => b - a)
      .filter((earlier) => {
        if (earlier === index || clocks.follows(index, earlier)) return false;
        clocks.follow(index, earlier);
        return true;
      });
    if (index < from) continue;
    for (const earlier of [...races, ...enabling.filter((other) => !clocks.follows(index, other))])
      reverse(earlier, index);
  }
  return found;
}

/**
 * For a search up to some number of preemptions. Where a thread cannot go on, every other is tried. A preemption before an
 * operation is tried only if another thread later makes one that conflicts with it, since it could otherwise come after it.
 */
export function preemptions({ events, choices }: Choices): Reversal[] {
  const clocks = clocksFor(events);
  events.forEach((_, index) => clocks.start(index));
  /** For each object and thread, the next event that touches it, and then the next that writes it. */
  const upcoming = new Map<number, Int32Array>();
  const found: Reversal[] = [];
  for (let index = events.length - 1; index >= 0; index--) {
    const { thread, accesses, choice } = events[index];
    let conflicts = false;
    for (const { object, mode } of accesses) {
      const next = upcoming.get(object) ?? new Int32Array(2 * clocks.width).fill(-1);
      upcoming.set(object, next);
      const writes = mode === WRITE || mode === COUNT;
      for (let other = 0; other < clocks.width && !conflicts; other++) {
        const later = next[2 * other + (writes ? 0 : 1)];
        conflicts = later > index && !clocks.follows(later, index);
      }
      next.fill(index, 2 * thread, 2 * thread + (writes ? 2 : 1));
    }
    const { alternatives, value, current } = choices[choice];
    const threads = maskOf(alternatives) & ~(1 << value);
    if (threads !== 0 && (conflicts || current < 0)) found.push({ index: choice, threads, all: true });
  }
  return found.reverse();
}
