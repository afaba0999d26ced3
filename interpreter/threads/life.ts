/** Starting, ending, joining and detaching threads. */
import type { Link } from "../calls/code";
import { callLater, later, routine, RoutineFrame, type Result } from "../calls/frames";
import { Fault } from "../common/fault";
import type { Int } from "../common/integers";
import { now } from "../findings/remark";
import { SHARED } from "../ir/shared";
import { destroy } from "../memory/lifecycle";
import type { Value } from "../values/value";
import { threadEnds, threadStarts } from "./clock-slots";
import type { ThreadContext } from "./context";
import { runDestructors } from "./keys";
import { Handoff } from "./ordering";
import { WaitQueue } from "./queue";
import { admit, block, retire, TIMED_OUT } from "./scheduler";
import { describeThread, Thread } from "./thread";
import type { Deadline } from "./time";

/** Enough frames to get from the system call out of the standard library. */
const ORIGIN_DEPTH = 24;
/** Comparing two clocks can take time by their number. */
const MOST_THREADS = 1 << 14;

/** What other threads can have of a thread, also after it has ended. */
class Life {
  claim: "none" | "joined" | "detached" = "none";
  result: Value = null;
  readonly joiners = new WaitQueue();
  readonly end = new Handoff();
}

class Lives {
  /** By thread id. */
  readonly all: Life[];
  running = 1;

  constructor(m: ThreadContext) {
    this.all = [new Life()];
    // The process ends with its main thread, so only Windows, where that need not be so, lets it be joined.
    if (m.program.module.target.os !== "windows") this.all[0].claim = "detached";
  }
}

function lifeOf(m: ThreadContext, thread: Thread): Life {
  return m.part(Lives).all[thread.id];
}

export function threadById(m: ThreadContext, id: Int): Thread | undefined {
  return id >= 0 && id < m.threads.length ? m.threads[Number(id)] : undefined;
}

const begin = routine<{ link: Link; argument: Value }>({
  resume(m: ThreadContext, { link, argument }): Result {
    callLater(m, link, [argument]);
    return later(m, returned, null);
  },
});

const returned = routine<null>({
  resume(m: ThreadContext, _state, result): Result {
    lifeOf(m, m.thread).result = result;
    runDestructors(m);
    return later(m, end, null);
  },
  unwind(m: ThreadContext): never {
    throw new Fault("abi", `a panic unwinds past the first frame of ${describeThread(m.thread)}`, {
      label: "the thread is started here",
    });
  },
});

const end = routine<null>({
  resume(m: ThreadContext): Result {
    const { thread } = m;
    for (const local of thread.locals.values()) destroy(m, local);
    thread.locals.clear();
    const life = lifeOf(m, thread);
    threadEnds(m, --m.part(Lives).running);
    life.end.release(m);
    thread.clock = null;
    life.joiners.wakeAll(m);
    return retire(m);
  },
});

/** Makes a thread that will call `link`. It is ordered after all that the running thread has done. */
export function spawn(m: ThreadContext, link: Link, argument: Value): Thread {
  const lives = m.part(Lives);
  if (lives.running >= MOST_THREADS) throw new Fault("limit", `more than ${MOST_THREADS} threads run at once`);
  const thread = new Thread(m.threads.length);
  thread.affinity = m.thread.affinity;
  m.threads.push(thread);
  lives.all.push(new Life());
  lives.running++;
  thread.frames.push(new RoutineFrame(begin, { link, argument }, m.at, 0));
  thread.origin = { ...now(m, ORIGIN_DEPTH), [SHARED]: true };
  threadStarts(m, thread);
  admit(m, thread);
  m.control?.spawned(thread);
  return thread;
}

function misuse(thread: Thread, action: string, problem: string): Fault {
  return new Fault("sync", `${describeThread(thread)} is ${action}, but ${problem}`, { label: `${action} here` });
}

/** What a join gives when it times out. Otherwise it gives what the thread's function returned. */
export const STILL_RUNNING: Value = -1;

const joined = routine<Thread>({
  resume(m: ThreadContext, thread, result): Result {
    if (result === TIMED_OUT) return STILL_RUNNING;
    const life = lifeOf(m, thread);
    life.end.acquire(m);
    m.control?.joined(thread);
    return life.result;
  },
});

/** Always suspends. With `once`, a thread may be joined only once, and not by itself. */
export function join(m: ThreadContext, thread: Thread, once: boolean, deadline: Deadline | null = null): undefined {
  const life = lifeOf(m, thread);
  if (once && life.claim === "joined") throw misuse(thread, "joined", "it has been joined already");
  if (once && thread === m.thread) throw misuse(thread, "joined", "it is the thread that joins");
  if (life.claim === "detached") {
    throw misuse(thread, "joined", thread.id === 0 ? "the program ends with it" : "it has been detached");
  }
  if (once) life.claim = "joined";
  if (thread.ended) return later(m, joined, thread);
  return block(m, { what: "for a thread to end", queue: life.joiners, joins: thread }, joined, thread, deadline);
}

export function detach(m: ThreadContext, thread: Thread): void {
  const life = lifeOf(m, thread);
  if (life.claim !== "none") throw misuse(thread, "detached", `it has been ${life.claim} already`);
  if (!life.joiners.isEmpty) throw misuse(thread, "detached", "another thread is waiting to join it");
  life.claim = "detached";
}
