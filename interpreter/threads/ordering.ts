/** Happens-before edges that do not come from atomics. Each does nothing while races are not looked for. */
import type { Machine } from "../machine/machine";
import { merge, type Stamp } from "./races/clock";
import type { Detector } from "./races/detector";
import type { Thread } from "./thread";

function release(m: Machine): Stamp | null {
  return m.races === null || m.thread.clock === null ? null : (m.races as Detector).release(m);
}

/** A place, such as a lock or a pipe, through which what threads did before `release` precedes any later `acquire`. */
export class Handoff {
  private stamp: Stamp | null = null;

  release(m: Machine): void {
    this.stamp = merge(this.stamp, release(m));
  }

  acquire(m: Machine): void {
    m.thread.clock?.acquire(this.stamp);
  }
}

/** Orders what the running thread has done before all that a blocked thread goes on to do. */
export function precede(m: Machine, thread: Thread): void {
  thread.clock?.acquire(release(m));
}
