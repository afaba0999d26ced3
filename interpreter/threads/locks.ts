/** The system's locks and condition variables. Checking that a thread may use one is left to each platform's shims. */
import { routine } from "../calls/frames";
import type { Pointer } from "../common/pointer";
import type { Value } from "../values/value";
import type { Pin } from "./clocks/shadow";
import type { ThreadContext } from "./context";
import { give, take } from "./lock-holders";
import { Handoff, precede } from "./ordering";
import { WaitQueue } from "./queue";
import { shadowOf } from "./race-detector";
import { block, TIMED_OUT, wake } from "./scheduler";
import type { Reason, Thread } from "./thread";
import type { Deadline } from "./time";

/** The bytes that stand for an object of the system's. */
export interface Home {
  /** It has an allocation of its own, and a number for its offset. */
  readonly at: Pointer;
  readonly size: number;
  /** The C type. */
  readonly type: string;
}

/** Something in the program's memory that threads queue for. */
export class Waitable implements Pin {
  readonly queue = new WaitQueue();
  overwritten = false;

  /** `home` is that of the latest call, since the pointer of an earlier one may have lost its permission. */
  constructor(public home: Home) {}

  /** Has the race detector, if there is one, watch its bytes. */
  pin(m: ThreadContext): void {
    const { at, size } = this.home;
    if (m.races !== null) shadowOf(at.allocation).pin(Number(at.offset), Number(at.offset) + size, this);
  }

  /** The reason for a thread that is about to wait. */
  reason(m: ThreadContext, what: string): Reason {
    this.pin(m);
    return { what: `${what} \`${this.home.type}\``, queue: this.queue, at: this.home.at };
  }
}

interface LockWait extends Reason {
  readonly exclusive: boolean;
}

const granted = routine<{ lock: Lock; exclusive: boolean; value: Value }>({
  resume(m: ThreadContext, { lock, exclusive, value }) {
    lock.enter(m, exclusive);
    return value;
  },
});

/** A read-write lock that counts how often each thread holds it. A mutex is one that is only held exclusively. */
export class Lock extends Waitable {
  private readonly counts = new Map<Thread, number>();
  private exclusive = false;
  private readonly afterWriters = new Handoff();
  /** Readers are ordered before the next writer, but not among themselves. */
  private readonly afterReaders = new Handoff();

  get isHeld(): boolean {
    return this.counts.size > 0;
  }

  timesHeldBy(thread: Thread): number {
    return this.counts.get(thread) ?? 0;
  }

  admits(exclusive: boolean): boolean {
    return !this.isHeld || (!exclusive && !this.exclusive);
  }

  private grant(thread: Thread, exclusive: boolean): void {
    this.exclusive = exclusive;
    this.counts.set(thread, this.timesHeldBy(thread) + 1);
  }

  /** The running thread has been granted the lock. */
  enter(m: ThreadContext, exclusive: boolean): void {
    this.afterWriters.acquire(m);
    if (exclusive) this.afterReaders.acquire(m);
    take(m, this.home.at.allocation, Number(this.home.at.offset));
  }

  /** The lock must admit the running thread, or be its own. */
  take(m: ThreadContext, exclusive: boolean): void {
    this.grant(m.thread, exclusive);
    this.enter(m, exclusive);
  }

  /** Gives `value` once the lock is held. */
  lock<T extends Value>(m: ThreadContext, exclusive: boolean, value: T): T | undefined {
    if (this.admits(exclusive)) {
      this.take(m, exclusive);
      return value;
    }
    const reason: LockWait = { ...this.reason(m, exclusive ? "to lock a" : "to share a"), isLock: true, exclusive };
    return block(m, reason, granted, { lock: this, exclusive, value });
  }

  /** The running thread must hold it. It passes straight to the first writer that waits, or else to all readers. */
  unlock(m: ThreadContext): void {
    const left = this.timesHeldBy(m.thread) - 1;
    if (left > 0) return void this.counts.set(m.thread, left);
    this.counts.delete(m.thread);
    give(m, this.home.at.allocation, Number(this.home.at.offset));
    (this.exclusive ? this.afterWriters : this.afterReaders).release(m);
    if (this.isHeld) return;
    for (const thread of this.queue.threads) {
      if (!(thread.waits as LockWait).exclusive) continue;
      this.grant(thread, true);
      return wake(m, thread);
    }
    for (const thread of this.queue.threads) this.grant(thread, false);
    this.queue.wakeAll(m);
  }
}

const relock = routine<{ mutex: Lock; timedOut: number }>({
  resume: (m: ThreadContext, { mutex, timedOut }, result) => mutex.lock(m, true, result === TIMED_OUT ? timedOut : 0),
});

export class Condition extends Waitable {
  /** The one that the threads in the queue gave up. */
  mutex: Lock | null = null;

  /** Gives up the mutex and takes it again. It then gives 0, or `timedOut`. */
  wait(m: ThreadContext, mutex: Lock, deadline: Deadline | null, timedOut: number): undefined {
    this.mutex = mutex;
    mutex.unlock(m);
    return block(m, this.reason(m, "on a"), relock, { mutex, timedOut }, deadline);
  }

  /** False if no thread waits. */
  signal(m: ThreadContext): boolean {
    const thread = this.queue.wakeOne(m);
    if (thread !== undefined) precede(m, thread);
    return thread !== undefined;
  }
}
