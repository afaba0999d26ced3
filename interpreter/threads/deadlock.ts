/** What blocked threads wait for and who holds it, in words: for a deadlock, a program that ends early, and the debugger. */
import type { Site } from "../calls/site";
import { callStack } from "../calls/stack";
import { Fault } from "../common/fault";
import type { Finding, Related } from "../common/finding";
import { relatedAt, remarkAt } from "../findings/remark";
import { present } from "../ir/present";
import type { ThreadContext } from "./context";
import { holdsIn, Located, type Hold } from "./lock-holders";
import { describeThread, type Reason, type Thread } from "./thread";

/** How many threads a finding names one by one. */
const MOST_TOLD = 16;

/**
 * The system only sees a futex, so what std waits for is read from the names of its functions on the stack. The
 * first entry that matches counts. `word` is where the lock's state lies, from the word waited on.
 */
const stdWaits: readonly { pattern: RegExp; what: string; word?: number }[] = [
  { pattern: /^std::sys::sync::mutex::.*::lock/, what: "to lock a `Mutex`", word: 0 },
  { pattern: /^std::sync::mp[sm]c::.*::(recv|next)|^<std::sync::mpsc::.*>::next/, what: "to receive from a channel" },
  { pattern: /^std::sync::mp[sm]c::.*::send/, what: "to send on a channel" },
  { pattern: /^std::sync::(\w+::)*Barrier::wait/, what: "at a `Barrier`" },
  { pattern: /^std::sync::(\w+::)*Condvar::wait/, what: "on a `Condvar`" },
  { pattern: /^std::sync::(\w+::)*RwLock::.*read$/, what: "to read a `RwLock`", word: 0 },
  { pattern: /^std::sync::(\w+::)*RwLock::.*write$/, what: "to write a `RwLock`", word: -4 },
  { pattern: /^std::sync::(\w+::)*(Once|OnceLock|LazyLock)::/, what: "for a one-time initialisation" },
  { pattern: /^std::thread::(\w+::)*scope::/, what: "for the threads of its scope to end" },
  { pattern: /^std::thread::(\w+::)*park/, what: "to be unparked" },
];

function stdWait(stack: readonly Site[]): (typeof stdWaits)[number] | undefined {
  const outside = stack.findIndex(({ code }) => code.item.crate.origin !== "std");
  const inside = outside < 0 ? stack : stack.slice(0, outside);
  return stdWaits.find(({ pattern }) => inside.some(({ code }) => pattern.test(code.item.name)));
}

function list(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items[items.length - 1]}`;
}

function explainWait(m: ThreadContext, thread: Thread, waits: Reason): { text: string; holds: Hold[] } {
  const known = waits.at === undefined ? undefined : stdWait(callStack(m, thread));
  const word = waits.isLock ? 0 : known?.word;
  const offset = word === undefined ? -1 : Number(waits.at?.offset) + word;
  const holds = (waits.at && holdsIn(waits.at.allocation))?.filter((hold) => hold.offset === offset) ?? [];
  const holders = holds.map(({ thread: id }) => {
    const holder = m.threads[id];
    return holder === thread ? "itself" : `${describeThread(holder)}${holder.ended ? ", which has ended" : ""}`;
  });
  const what = waits.joins === undefined ? (known?.what ?? waits.what) : `for ${describeThread(waits.joins)} to end`;
  return { text: `waits ${what}${holds.length > 0 ? `, held by ${list(holders)}` : ""}`, holds };
}

/** As in "waits to lock a `Mutex`, held by the main thread". Every frame must be packed. It changes nothing. */
export function describeWait(m: ThreadContext, thread: Thread): string | undefined {
  return thread.waits === null ? undefined : explainWait(m, thread, thread.waits).text;
}

function andMore(threads: readonly Thread[]): string[] {
  return threads.length > MOST_TOLD ? [`and ${threads.length - MOST_TOLD} more threads`] : [];
}

/** Every thread is blocked. The machine is left standing in the one that the finding points at. */
export function deadlock(m: ThreadContext): Fault {
  // On the debugger's copy of a machine, the other threads stand still without being blocked.
  const blocked = m.threads.filter(({ waits }) => waits !== null);
  const told = blocked.map((thread) => ({ thread, ...explainWait(m, thread, present(thread.waits)) }));
  // A thread that only waits for others to end is a bystander.
  const interest = ({ thread, holds }: (typeof told)[number]): number =>
    holds.length > 0 ? 2 : thread.waits?.joins ? 0 : 1;
  told.sort((a, b) => interest(b) - interest(a)).splice(MOST_TOLD);
  const [first] = told;
  m.switchTo(first.thread);

  const related: Related[] = told.slice(1).flatMap(({ thread, text }) => {
    return relatedAt({ stack: callStack(m, thread) }, "waiting", `${describeThread(thread)} ${text}`);
  });
  for (const { thread, moment } of new Set(told.flatMap(({ holds }) => holds))) {
    if (moment !== null)
      related.push(...relatedAt(moment, "locked", `${describeThread(m.threads[thread])} takes its lock here`));
  }
  const alone = blocked.length === 1;
  const own = `${describeThread(first.thread)} ${first.text}`;
  const locks = told.flatMap(({ thread, holds }) => (holds.length > 0 ? (thread.waits?.at?.allocation.id ?? []) : []));
  return new Fault(
    "deadlock",
    alone
      ? `${own}, and there is no other thread`
      : `${blocked.length === 2 ? "both" : `all ${blocked.length}`} threads are blocked, so the program can never go on`,
    {
      label: own,
      notes: alone ? [] : [...told.map(({ thread, text }) => `${describeThread(thread)} ${text}`), ...andMore(blocked)],
      related,
      replaySteps: told.flatMap(({ holds }) => holds.map(({ step }) => step)),
      prepareReplay:
        locks.length === 0 ? undefined : (again) => locks.forEach((id) => again.part(Located).allocations.add(id)),
    },
  );
}

/** The finding for threads that outlive the main one, if there are any. What they hold is then not called a leak. */
export function abandonedThreads(m: ThreadContext): Finding | undefined {
  const left = m.threads.filter((thread) => !thread.ended && thread !== m.thread);
  const origin = left.at(0)?.origin;
  if (origin === undefined || origin === null) return undefined;
  const who = left.length === 1 ? describeThread(left[0]) : `${left.length} other threads`;
  const notes = [
    ...andMore(left),
    "join every thread before `main` returns; `-Zmiri-ignore-leaks` turns this check off",
  ];
  const remark = remarkAt(
    m,
    origin,
    `the main thread ends without waiting for ${who}`,
    `${describeThread(left[0])} is started here`,
    notes,
  );
  for (const thread of left.slice(0, MOST_TOLD)) {
    const label = `${describeThread(thread)} ${describeWait(m, thread) ?? "is still running"}`;
    remark.related.push(...relatedAt({ stack: callStack(m, thread) }, "waiting", label));
  }
  return { kind: "leak", ...remark };
}
