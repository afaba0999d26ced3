import type { ThreadContext } from "./context";
import { activeControl } from "./control";
import { wake } from "./scheduler";
import type { Thread } from "./thread";

/** The threads that wait for one thing, longest first. `block` puts a thread in, and waking takes it out. */
export class WaitQueue {
  readonly threads = new Set<Thread>();

  get isEmpty(): boolean {
    return this.threads.size === 0;
  }

  /** Up to `most` of the threads that fit, to be woken. They are those that have waited longest, unless the run is controlled. */
  take(m: ThreadContext, most: number, fits: (thread: Thread) => boolean = () => true): Thread[] {
    const control = activeControl(m);
    const found: Thread[] = [];
    for (const thread of this.threads) {
      if (found.length >= most && control === null) break;
      if (fits(thread)) found.push(thread);
    }
    if (control === null || found.length <= most) return found;
    return Array.from({ length: most }, () => found.splice(found.indexOf(control.chooseWaiter(found)), 1)[0]);
  }

  wakeOne(m: ThreadContext): Thread | undefined {
    const first = this.take(m, 1).at(0);
    if (first !== undefined) wake(m, first);
    return first;
  }

  wakeAll(m: ThreadContext): void {
    for (const thread of this.threads) wake(m, thread);
  }
}
