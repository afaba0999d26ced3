/** The process of `worker-process.ts`. It only starts threads, passes their messages on, and says how large it is. */
import { isElectron } from "../host/memory";
import { shareMemoryOfOthers } from "./other-processes";
import { ThreadRunner } from "./runners";
import type { FromProcess, ToProcess } from "./worker-process";

const measureEveryMs = 100;
const leastChange = 8 * 2 ** 20;

const threads = new Map<number, ThreadRunner>();
const setMemoryOfOthers = shareMemoryOfOthers();

function send(news: FromProcess): void {
  // If the parent has gone, `disconnect` says so.
  process.send?.(news, undefined, undefined, () => undefined);
}

function start(id: number, script: string): void {
  const thread = new ThreadRunner(script);
  threads.set(id, thread);
  thread.onMessage = (message) => send({ id, message, alive: thread.alive });
}

let told = 0;

function tellSize(): void {
  const resident = process.memoryUsage.rss();
  if (Math.abs(resident - told) >= leastChange) send({ resident: (told = resident) });
}

process.on("message", (order: ToProcess) => {
  if ("memoryOfOthers" in order) return setMemoryOfOthers(order.memoryOfOthers);
  const { id } = order;
  if ("start" in order) start(id, order.start);
  else if ("message" in order) threads.get(id)?.send(order.message);
  else {
    threads.get(id)?.kill();
    threads.delete(id);
  }
});
process.on("disconnect", () => process.exit(0));
// Ctrl-C reaches the whole process group. The parent turns it into an interruption, which has a backtrace.
process.on("SIGINT", () => undefined);
if (isElectron()) setInterval(tellSize, measureEveryMs);
