/** The process of `annex.ts`. It only starts threads and passes their messages on. */
import type { FromAnnex, ToAnnex } from "./annex";
import { ThreadRunner } from "./runners";

const threads = new Map<number, ThreadRunner>();

function start(id: number, script: string): void {
  const thread = new ThreadRunner(script);
  threads.set(id, thread);
  thread.onMessage = (message) => process.send?.({ id, message, alive: thread.alive } satisfies FromAnnex);
}

process.on("message", (order: ToAnnex) => {
  const { id } = order;
  if ("start" in order) start(id, order.start);
  else if ("message" in order) threads.get(id)?.send(order.message);
  else {
    threads.get(id)?.kill();
    threads.delete(id);
  }
});
process.on("disconnect", () => process.exit(0));
