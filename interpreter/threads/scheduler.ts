/**
 * Which thread runs. After any step the running thread may be preempted, and then each thread that can run is as
 * likely as any other to be next. Rather than toss a coin at every step, the scheduler draws how many steps go by
 * until a different thread wins, so a thread that runs alone is never suspended.
 *
 * The switch comes at the next safepoint if the thread has stored atomically or called the system since it got its
 * turn. Otherwise it waits for a turning point: the head of a loop, a call of the system, or the last safepoint before
 * an atomic. Until then the thread tells no other anything, and a data race is found in either order. So a
 * thread that just computes is not stopped in the middle of code that could be fused.
 */
import { later, routine, type Routine } from "../calls/frames";
import { present } from "../ir/present";
import type { Value } from "../values/value";
import type { ThreadContext } from "./context";
import { activeControl } from "./control";
import { deadlock } from "./deadlock";
import { awaitHost, pollHost } from "./host-news";
import type { Reason, Thread } from "./thread";
import { isVirtual, monotonicNow, skipTo, stepAt, type Deadline } from "./time";

/** What a blocked thread's routine is resumed with. */
const WOKEN = 0;
export const TIMED_OUT = 1;

/** The steps between two looks at the host while some thread runs. Each look is an entry in the log of its answers. */
const HOST_INTERVAL = 5000;

/** The steps that a preemption may wait, since a recursion need have no turning point. */
const LONGEST_WAIT = 2000;

class Scheduler {
  /** The threads that can run, the running one included, in no order. */
  readonly ready: Thread[];
  /** The threads with a deadline, latest first. */
  readonly timed: Thread[] = [];
  waitingForHost = 0;
  /** The step from which the host may be asked again. */
  hostAt = 0;

  constructor(m: ThreadContext) {
    this.ready = [m.threads[0]];
  }

  add(thread: Thread): void {
    thread.turn = this.ready.push(thread) - 1;
  }

  remove(thread: Thread): void {
    const last = present(this.ready.pop());
    if (last !== thread) this.ready[(last.turn = thread.turn)] = last;
    thread.turn = -1;
  }

  /** Where the first thread with a deadline no later than this one is in `timed`. */
  placeOf(deadline: Deadline): number {
    let low = 0;
    for (let high = this.timed.length; low < high;) {
      const middle = (low + high) >> 1;
      if (present(this.timed[middle].deadline) > deadline) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  get nextDeadline(): Deadline | null {
    return this.timed.length === 0 ? null : this.timed[this.timed.length - 1].deadline;
  }
}

function nextPreemption(m: ThreadContext, s: Scheduler): number {
  const { preemptionRate, fixedSchedule } = m.options;
  if (fixedSchedule || preemptionRate === 0 || m.control !== null) return Infinity;
  const count = s.ready.length;
  if (count > 1) {
    const chance = (preemptionRate * (count - 1)) / count;
    return m.steps + 1 + Math.floor(Math.log1p(-m.random.schedule.fraction()) / Math.log1p(-chance));
  }
  const deadline = s.nextDeadline;
  if (deadline === null && s.waitingForHost === 0) return Infinity;
  return Math.max(m.steps + 1, deadline !== null && isVirtual(m) ? stepAt(m, deadline) : s.hostAt);
}

function replan(m: ThreadContext, s: Scheduler): void {
  m.preemptBy = m.preemptAt = nextPreemption(m, s);
  m.suspendBy(m.preemptAt);
}

/** Lets a thread run that is new or was blocked. */
export function admit(m: ThreadContext, thread: Thread): void {
  const s = m.part(Scheduler);
  s.add(thread);
  if (s.ready.length === 2) replan(m, s);
}

/** Takes the running thread out for good. Its frames must be gone. */
export function retire(m: ThreadContext): undefined {
  m.thread.ended = true;
  m.part(Scheduler).remove(m.thread);
  return undefined;
}

/** For a copy of a run: lets this thread run whatever it waited for, and no other that exists now ever again. */
export function runAlone(m: ThreadContext, thread: Thread): void {
  const s = m.part(Scheduler);
  for (const other of m.threads) {
    other.waits?.queue?.threads.delete(other);
    other.waits = other.deadline = other.successor = null;
    other.turn = -1;
  }
  s.ready.length = s.timed.length = s.waitingForHost = 0;
  s.add(thread);
  m.preemptAt = m.preemptBy = Infinity;
  m.control = null;
  m.switchTo(thread);
}

/** Suspends the running thread until it is woken or the deadline passes. `next` is then given `WOKEN` or `TIMED_OUT`. */
export function block<State>(
  m: ThreadContext,
  reason: Reason,
  next: Routine<State>,
  state: State,
  deadline: Deadline | null = null,
): undefined {
  const s = m.part(Scheduler);
  const { thread } = m;
  s.remove(thread);
  thread.waits = reason;
  thread.deadline = deadline;
  reason.queue?.threads.add(thread);
  m.syncObserver?.blocked?.();
  if (reason.host) s.waitingForHost++;
  if (deadline !== null) s.timed.splice(s.placeOf(deadline), 0, thread);
  if (deadline !== null && activeControl(m)?.timesOut(deadline)) skipTo(m, deadline);
  return later(m, next, state);
}

/** Does nothing unless the thread is blocked. Waking orders no memory accesses: `ordering.ts` does that. */
export function wake(m: ThreadContext, thread: Thread, result = WOKEN): void {
  const { waits, deadline } = thread;
  if (waits === null) return;
  const s = m.part(Scheduler);
  waits.queue?.threads.delete(thread);
  if (waits.host) s.waitingForHost--;
  if (deadline !== null) s.timed.splice(s.timed.indexOf(thread, s.placeOf(deadline)), 1);
  thread.waits = thread.deadline = null;
  thread.result = result;
  m.syncObserver?.woken?.(thread);
  activeControl(m)?.woken(thread, waits, result === TIMED_OUT);
  admit(m, thread);
}

/** Wakes the threads whose time has come, and those that the host has answered. */
function wakeDue(m: ThreadContext, s: Scheduler, urgent: boolean): void {
  if (s.timed.length === 0 && s.waitingForHost === 0) return;
  if (!isVirtual(m)) {
    if (!urgent && m.steps < s.hostAt) return;
    s.hostAt = m.steps + HOST_INTERVAL;
  }
  // Also when no thread waits for it, since unheard news would keep `awaitHost` from waiting.
  if (!isVirtual(m) && (s.waitingForHost > 0 || s.ready.length === 0)) pollHost(m);
  if (s.timed.length === 0) return;
  const now = monotonicNow(m);
  for (let due = s.nextDeadline; due !== null && due <= now; due = s.nextDeadline) {
    wake(m, s.timed[s.timed.length - 1], TIMED_OUT);
  }
}

/** For a controlled run, whose time is virtual. Gives whether any thread's time had come. */
export function wakeTimedOut(m: ThreadContext): boolean {
  const s = m.part(Scheduler);
  const { length } = s.ready;
  wakeDue(m, s, true);
  return s.ready.length > length;
}

/** For a controlled run in which no thread can go on. */
export function skipToNextTimeout(m: ThreadContext): void {
  const deadline = m.part(Scheduler).nextDeadline;
  if (deadline === null) throw deadlock(m);
  skipTo(m, deadline);
}

export function hasTimeouts(m: ThreadContext): boolean {
  return m.part(Scheduler).timed.length > 0;
}

/** By id. */
export function readyThreads(m: ThreadContext): Thread[] {
  return m.part(Scheduler).ready.toSorted((a, b) => a.id - b.id);
}

function pick(m: ThreadContext, { ready }: Scheduler): Thread {
  if (ready.length === 1) return ready[0];
  if (!m.options.fixedSchedule) return ready[m.random.schedule.below(ready.length)];
  const total = m.threads.length;
  // Of many threads that can run, one is near. Of few, the nearest is quickly found.
  for (let step = 1; step <= ready.length; step++) {
    const next = m.threads[(m.thread.id + step) % total];
    if (next.turn >= 0) return next;
  }
  const distance = ({ id }: Thread): number => (id - m.thread.id - 1 + total) % total;
  return ready.reduce((best, thread) => (distance(thread) < distance(best) ? thread : best));
}

/** Whether a thread besides the running one can run, or may come to without its help. */
export function othersCanRun(m: ThreadContext): boolean {
  const s = m.part(Scheduler);
  return s.ready.length > 1 || s.timed.length > 0 || s.waitingForHost > 0;
}

/** Whether a thread besides the running one can run now. */
export function isContested(m: ThreadContext): boolean {
  return m.part(Scheduler).ready.length > 1;
}

/** Gives its state, whether the thread was woken or timed out. */
export const giving = routine<Value>({ resume: (_m, value) => value });

/** Offers the other threads a turn, and gives `value`. It suspends only if one of them takes it. */
export function yieldWith<T extends Value>(m: ThreadContext, value: T): T | undefined {
  // Under control, each visible operation is a chance for the others anyway.
  if (m.control !== null) return value;
  const s = m.part(Scheduler);
  wakeDue(m, s, false);
  const { thread } = m;
  const next = pick(m, s);
  if (next === thread) return value;
  thread.successor = next;
  thread.result = value;
  return undefined;
}

/** Whether a spinning thread can give way as if preempted, and has no sleeper to look after. */
export function canSpinOn(m: ThreadContext): boolean {
  const { ready, timed, waitingForHost } = m.part(Scheduler);
  return (
    timed.length === 0 && waitingForHost === 0 && (ready.length === 1 || (m.preemptBy < Infinity && m.races !== null))
  );
}

/** Offers the other threads a turn at the next turning point, which is mostly the head of the loop that spins. */
export function spinOn(m: ThreadContext): null {
  const { length } = m.part(Scheduler).ready;
  if (length > 1 && m.random.schedule.below(length) !== 0) m.preemptSoon();
  return null;
}

/** `hint::spin_loop`. */
export function spin(m: ThreadContext): null | undefined {
  return m.control === null && canSpinOn(m) ? spinOn(m) : yieldWith(m, null);
}

/** Blocks until the deadline, and then gives `value`. */
export function sleepUntil(m: ThreadContext, deadline: Deadline | null, value: Value): undefined {
  return block(m, { what: "for a sleep to end" }, giving, value, deadline);
}

/** Lets time pass until some thread can run. False if that needs the host, which has no answer yet. */
function idle(m: ThreadContext, s: Scheduler): boolean {
  // With nobody to run, the host is first asked to wait, so a run that pauses here repeats no question.
  if (s.ready.length > 0 || isVirtual(m)) wakeDue(m, s, true);
  while (s.ready.length === 0) {
    const deadline = s.nextDeadline;
    if (deadline === null && s.waitingForHost === 0) throw deadlock(m);
    if (deadline !== null && isVirtual(m)) skipTo(m, deadline);
    else if (!awaitHost(m, deadline)) return false;
    wakeDue(m, s, true);
  }
  return true;
}

/**
 * Called whenever every frame is packed, before the next one is resumed; `m.switchTo` changes the thread. At a
 * `safepoint` the steps may have reached `m.preemptAt`. How often this is called depends on the host's slices, so it
 * must act only on the machine's own state. Gives false if the run must wait for the host.
 */
export function schedule(m: ThreadContext, safepoint: boolean): boolean {
  if (m.control?.isActive) return m.control.schedule();
  const { turn, successor } = m.thread;
  const isDue = safepoint && m.steps >= (m.atTurningPoint ? m.preemptAt : m.preemptBy);
  if (turn >= 0 && successor === null && !isDue) return true;
  const s = m.part(Scheduler);
  const { ready } = s;
  if (turn < 0) {
    if (!idle(m, s)) return false;
    m.switchTo(pick(m, s));
  } else if (successor !== null) {
    m.thread.successor = null;
    m.switchTo(successor);
  } else {
    // A thread that ran alone was only stopped to look at the time.
    const contested = ready.length > 1;
    wakeDue(m, s, false);
    if (contested) m.switchTo(ready[(turn + 1 + m.random.schedule.below(ready.length - 1)) % ready.length]);
  }
  m.preemptAt = nextPreemption(m, s);
  m.preemptBy = m.preemptAt + (ready.length > 1 && m.races !== null ? LONGEST_WAIT : 0);
  return true;
}
