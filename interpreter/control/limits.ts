/** The words for where a controlled run cannot go on, and for what a search of its choices leaves out. */
import { callStack, placeOf } from "../calls/stack";
import { Fault } from "../common/fault";
import { relatedAt } from "../findings/remark";
import type { Machine } from "../machine/machine";
import { describeWait } from "../threads/deadlock";
import { describeThread, type Thread } from "../threads/thread";
import type { Operation } from "./operation";

/** Each completes "not explored: …". */
export const gaps = {
  rounds(m: Machine, { site }: Operation): string {
    const place = site === 0 ? undefined : placeOf(m.program.sites[site]);
    const where = place === undefined ? "" : ` at ${place.file.replace(/^.*[/\\]/, "")}:${place.line}`;
    return `switches and old values in the later rounds of the loop that counts while it reads${where}`;
  },
  timeouts: "other moments at which a wait could time out",
  lingering: "what threads that are still busy would do after the program's end",
};

const MOST_TOLD = 16;

/** The machine stands in the first of the threads that spin. All others are blocked or have ended. */
export function livelock(m: Machine, spinning: readonly Thread[]): Fault {
  const others = m.threads.filter((thread) => !thread.ended && thread !== m.thread).slice(0, MOST_TOLD);
  const doing = (thread: Thread): string => `${describeThread(thread)} ${describeWait(m, thread) ?? "spins too"}`;
  const who = spinning.length === 1 ? `${describeThread(m.thread)} spins` : `${spinning.length} threads spin`;
  return new Fault(
    m.options.checkEndlessLoops ? "endless-loop" : "limit",
    `${who} for ever, since no thread is left that could end the wait`,
    {
      label: "each round of this loop changes nothing",
      notes: others.map(doing),
      related: others.flatMap((thread) => relatedAt({ stack: callStack(m, thread) }, "waiting", doing(thread))),
    },
  );
}
