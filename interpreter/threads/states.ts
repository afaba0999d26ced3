/** What every thread is doing or waiting for, for a run that is stopped before its end. */
import type { Site } from "../calls/site";
import { backtraceOf, guiltySite, placeOf, userSite } from "../calls/stack";
import type { Location, Related, Remark, ThreadState } from "../common/finding";
import { now, stackOf, threadName, type Moment } from "../findings/remark";
import { present } from "../ir/present";
import type { ThreadContext } from "./context";
import { describeWait } from "./deadlock";
import { describeThread, type Thread } from "./thread";

/** How many backtraces of other threads are kept. Threads that stand in the same calls share one. */
const MOST_BACKTRACES = 16;

/** The compiler writes the `main` of a test harness, so it has no place in the source. */
function written(m: ThreadContext, stack: readonly Site[]): readonly Site[] {
  const { entry, tests } = m.program.module;
  return tests.length > 0 && entry.kind === "main" ? stack.filter(({ code }) => code.item !== entry.main) : stack;
}

function placeIn(m: ThreadContext, stack: readonly Site[]): Location | undefined {
  const sites = written(m, stack);
  const site = userSite(m, sites) ?? guiltySite(sites);
  return site && placeOf(site);
}

function stateOf(m: ThreadContext, thread: Thread, stack: readonly Site[]): ThreadState {
  const wait = describeWait(m, thread);
  return {
    id: thread.id,
    name: thread.name ?? undefined,
    state: wait === undefined ? "running" : "waiting",
    doing: wait ?? "is running",
    location: placeIn(m, stack),
    started: thread.origin === null ? undefined : placeIn(m, thread.origin.stack),
  };
}

/**
 * The moment to point at: that of the thread which had the turn, unless it is blocked and
 * another says more. In a test, the main thread only waits for the test's.
 */
export function stoppedAt(m: ThreadContext): { thread: Thread; moment: Moment } {
  const interest = (thread: Thread): number =>
    (userSite(m, written(m, stackOf(m, thread))) ? 4 : 0) + (thread.waits === null ? 2 : thread.waits.joins ? 0 : 1);
  let [thread, best] = [m.thread, interest(m.thread)];
  for (const other of m.thread.waits === null ? [] : m.threads) {
    const score = other.ended ? -1 : interest(other);
    if (score > best) [thread, best] = [other, score];
  }
  return { thread, moment: { ...now(m), stack: stackOf(m, thread), thread: threadName(thread) } };
}

/** Adds every thread that has not ended to a remark about the thread `subject`. Every frame must be packed. */
export function withThreads(m: ThreadContext, remark: Remark, subject: Thread): Remark {
  const threads: ThreadState[] = [];
  const alike = new Map<string, { first: Thread; state: ThreadState; stack: Site[]; others: number }>();
  for (const thread of m.threads.filter(({ ended }) => !ended)) {
    const stack = stackOf(m, thread);
    const state = stateOf(m, thread, stack);
    threads.push(state);
    if (thread === subject || state.location === undefined) continue;
    const key = `${state.doing} ${stack.map(({ id }) => id).join()}`;
    const known = alike.get(key);
    if (known !== undefined) known.others++;
    else if (alike.size < MOST_BACKTRACES) alike.set(key, { first: thread, state, stack, others: 0 });
  }
  const related = [...alike.values()].map(({ first, state, stack, others }): Related => ({
    role: state.state,
    label: `${describeThread(first)} ${state.doing}${others > 0 ? ` (and ${others} more like it)` : ""}`,
    location: present(state.location),
    backtrace: backtraceOf(stack),
  }));
  const own = threads.find(({ id }) => id === subject.id);
  const isWorthSaying = own !== undefined && (threads.length > 1 || own.state === "waiting");
  const label = remark.label || (isWorthSaying ? `${describeThread(subject)} ${own.doing}` : "");
  return { ...remark, label, related: [...remark.related, ...related], threads };
}
