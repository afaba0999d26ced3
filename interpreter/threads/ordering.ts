/** Happens-before edges that do not come from atomics. Each does nothing while races are not looked for. */
import { merge, type Stamp } from "./clocks/clock";
import type { ThreadContext } from "./context";
import type { Thread } from "./thread";

function release(m: ThreadContext): Stamp | null {
  return m.races === null || m.thread.clock === null ? null : m.races.release(m);
}

/** A place, such as a lock or a pipe, through which what threads did before `release` precedes any later `acquire`. */
export class Handoff {
  private stamp: Stamp | null = null;

  release(m: ThreadContext): void {
    this.stamp = merge(this.stamp, release(m));
  }

  acquire(m: ThreadContext): void {
    m.thread.clock?.acquire(this.stamp);
  }
}

/** Orders what the running thread has done before all that a blocked thread goes on to do. */
export function precede(m: ThreadContext, thread: Thread): void {
  thread.clock?.acquire(release(m));
}
