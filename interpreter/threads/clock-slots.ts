/** Giving threads their clocks, and starting the detector when it is first needed. */
import { Epoch, FIRST_THREAD_SLOT, ThreadClock } from "./clocks/clock";
import type { ThreadContext } from "./context";
import { clockOf, Detector } from "./race-detector";
import { WatchingDetector } from "./race-replay";
import { Wanted } from "./race-report";
import type { Thread } from "./thread";

/** How many vacant slots a new thread tries. Those of detached threads pile up, and can seldom be taken. */
const VACANCIES_TRIED = 16;

class Slots {
  next = FIRST_THREAD_SLOT;
  /** The last epoch of each ended thread whose slot has not been taken over. */
  readonly vacant: Epoch[] = [];
}

/**
 * A thread that starts after another has ended, and follows it, may as well be the same thread going on. So it takes
 * over that slot, which loses nothing and keeps the clocks short.
 */
function firstEpoch(m: ThreadContext, thread: Thread): Epoch {
  const slots = m.part(Slots);
  const { vacant } = slots;
  for (let index = vacant.length - 1; index >= 0 && index >= vacant.length - VACANCIES_TRIED; index--) {
    if (!clockOf(m).follows(vacant[index])) continue;
    const [{ slot, time }] = vacant.splice(index, 1);
    return new Epoch(slot, time + 1, thread.id);
  }
  return new Epoch(slots.next++, 1, thread.id);
}

function detector(m: ThreadContext): Detector {
  if (m.races === null) {
    m.thread.clock = new ThreadClock(firstEpoch(m, m.thread));
    m.races = m.part(Wanted).earlierAccess === null ? new Detector(m) : new WatchingDetector(m);
    m.races.setAlone(m, true);
  }
  return m.races;
}

/** From now on, accesses to the bytes of a lock are noticed even with one thread. */
export function guardLocks(m: ThreadContext): void {
  if (m.options.detectRaces) detector(m);
}

export function threadStarts(m: ThreadContext, thread: Thread): void {
  if (!m.options.detectRaces) return;
  const races = detector(m);
  thread.clock = new ThreadClock(firstEpoch(m, thread));
  races.setAlone(m, false);
  thread.clock.acquire(races.release(m));
}

/** Call it after the running thread's last access, and before its last release. */
export function threadEnds(m: ThreadContext, threadsLeft: number): void {
  if (m.races === null) return;
  m.part(Slots).vacant.push(clockOf(m).epoch);
  detector(m).setAlone(m, threadsLeft === 1);
}
