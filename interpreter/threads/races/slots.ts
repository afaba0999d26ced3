/** Giving threads their clocks, and looking for races only while there can be any. */
import type { Machine } from "../../machine/machine";
import type { Thread } from "../thread";
import { Epoch, FIRST_THREAD_SLOT, ThreadClock } from "./clock";
import { clockOf, Detector } from "./detector";
import { WatchingDetector } from "./replay";
import { Wanted } from "./report";

class Slots {
  next = FIRST_THREAD_SLOT;
  /** The last epoch of each ended thread whose slot has not been taken over. */
  readonly vacant: Epoch[] = [];
  /** The detector also guards locks, so it stays when there is only one thread. */
  guardsLocks = false;
}

/**
 * A thread that starts after another has ended, and follows it, may as well be the same thread going on. So it takes
 * over that slot, which loses nothing and keeps the clocks short.
 */
function firstEpoch(m: Machine, thread: Thread): Epoch {
  const slots = m.part(Slots);
  const index = slots.vacant.findLastIndex((last) => clockOf(m).follows(last));
  if (index < 0) return new Epoch(slots.next++, 1, thread.id);
  const [{ slot, time }] = slots.vacant.splice(index, 1);
  return new Epoch(slot, time + 1, thread.id);
}

function detect(m: Machine): void {
  if (m.races !== null) return;
  m.thread.clock ??= new ThreadClock(firstEpoch(m, m.thread));
  const detector = m.part<Detector>(m.part(Wanted).witness === null ? Detector : WatchingDetector);
  detector.era++;
  m.races = detector;
}

/** From now on, accesses to the bytes of a lock are noticed even with one thread. */
export function guardLocks(m: Machine): void {
  if (!m.options.detectRaces) return;
  m.part(Slots).guardsLocks = true;
  detect(m);
}

export function threadStarts(m: Machine, thread: Thread): void {
  if (!m.options.detectRaces) return;
  detect(m);
  thread.clock = new ThreadClock(firstEpoch(m, thread));
  thread.clock.acquire(clockOf(m).release());
}

/** Call it after the running thread's last access, and before its last release. */
export function threadEnds(m: Machine): void {
  if (m.races !== null) m.part(Slots).vacant.push(clockOf(m).epoch);
}

/** The running thread is the only one left. If it follows all the others, nothing can race until it starts another. */
export function threadIsAlone(m: Machine): void {
  const { vacant, guardsLocks } = m.part(Slots);
  if (m.races !== null && !guardsLocks && clockOf(m).firstUnordered(vacant) === null) m.races = null;
}
