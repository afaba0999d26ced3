/** The process of `worker-process.ts`. It only starts threads and passes their messages on. */
import { ThreadRunner } from "./runners";
import type { FromProcess, ToProcess } from "./worker-process";

const threads = new Map<number, ThreadRunner>();

function start(id: number, script: string): void {
  const thread = new ThreadRunner(script);
  threads.set(id, thread);
  thread.onMessage = (message) => process.send?.({ id, message, alive: thread.alive } satisfies FromProcess);
}

process.on("message", (order: ToProcess) => {
  const { id } = order;
  if ("start" in order) start(id, order.start);
  else if ("message" in order) threads.get(id)?.send(order.message);
  else {
    threads.get(id)?.kill();
    threads.delete(id);
  }
});
process.on("disconnect", () => process.exit(0));
