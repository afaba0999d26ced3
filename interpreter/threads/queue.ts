import type { ThreadContext } from "./context";
import { wake } from "./scheduler";
import type { Thread } from "./thread";

/** The threads that wait for one thing, longest first. `block` puts a thread in, and waking takes it out. */
export class WaitQueue {
  readonly threads = new Set<Thread>();

  get isEmpty(): boolean {
    return this.threads.size === 0;
  }

  wakeOne(m: ThreadContext): Thread | undefined {
    const [first] = this.threads;
    if (first !== undefined) wake(m, first);
    return first;
  }

  wakeAll(m: ThreadContext): void {
    for (const thread of this.threads) wake(m, thread);
  }
}
