/** Putting the threads' lanes together from pages. */
import type { LaneEvent, Lanes, LanesPage, LaneThread } from "./debug";
import { PageWindow } from "./timeline";

/** The store that a read saw, among the events of earlier pages: the latest of its thread that fits. */
function storeFor({ variable, value, kind, source }: LaneEvent, stores: Map<string, number>): number | undefined {
  const writer = `${variable} ${source?.thread}`;
  return stores.get(kind === "load" ? `${writer} ${value}` : writer);
}

export class LanesWindow extends PageWindow<LanesPage> {
  get lanes(): Lanes {
    const threads = new Map<number, LaneThread>();
    const events: LaneEvent[] = [];
    const stores = new Map<string, number>();
    for (const page of this.pages) {
      const first = events.length;
      // A thread names itself after it has started, so the latest page knows best.
      for (const thread of page.threads) threads.set(thread.id, thread);
      for (const event of page.events) {
        const { source } = event;
        const index = source?.event === undefined ? source && storeFor(event, stores) : first + source.event;
        events.push(source ? { ...event, source: { ...source, event: index } } : event);
      }
      page.events.forEach(({ kind, variable, thread, value }, index) => {
        if (kind !== "store" && kind !== "update") return;
        stores.set(`${variable} ${thread}`, first + index).set(`${variable} ${thread} ${value}`, first + index);
      });
    }
    return { threads: [...threads.values()].sort((a, b) => a.id - b.id), events };
  }
}
