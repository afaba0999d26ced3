/** Waiting on an address: what Linux's futex, macOS's `os_sync_wait_on_address` and Windows's `WaitOnAddress` share. */
import type { Routine } from "../calls/frames";
import type { Int } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { resolve } from "../memory/access";
import { pointsInBounds } from "../memory/bounds";
import { ACQUIRE, fence, load, SEQ_CST } from "./atomics";
import type { ThreadContext } from "./context";
import { precede } from "./ordering";
import { WaitQueue } from "./queue";
import { block, wake } from "./scheduler";
import type { Reason, Thread } from "./thread";
import type { Deadline } from "./time";

export const ANY_BITS = 0xffff_ffff;

interface FutexWait extends Reason {
  readonly bits: number;
}

export function isFutexWait(reason: Reason): boolean {
  return "bits" in reason;
}

class Futexes {
  /** By allocation and offset. */
  readonly queues = new Map<string, WaitQueue>();
}

function keyOf({ allocation, offset }: Pointer): string {
  return `${allocation.id}+${offset}`;
}

/** The value that a wait compares. With the fence in `futexWake`, it is never older than a wake that came first. */
export function futexValue(m: ThreadContext, address: Pointer, size: number): Int {
  fence(m, SEQ_CST);
  return load(m, m.program.codec(m.program.module.primitive(`u${size * 8}`)), address, ACQUIRE) as Int;
}

export function futexWait<State>(
  m: ThreadContext,
  address: Pointer,
  bits: number,
  next: Routine<State>,
  state: State,
  deadline: Deadline | null,
): undefined {
  const at = resolve(m, address, 0);
  const { queues } = m.part(Futexes);
  const queue = queues.get(keyOf(at)) ?? new WaitQueue();
  queues.set(keyOf(at), queue);
  const reason: FutexWait = { what: "on a futex", queue, at, bits };
  return block(m, reason, next, state, deadline);
}

/** The threads that wait on an address, longest first. */
export function futexWaiters(m: ThreadContext, address: Pointer): Thread[] {
  return [...(m.part(Futexes).queues.get(keyOf(resolve(m, address, 0)))?.threads ?? [])];
}

/** The bits that a thread waits with. */
export function bitsOfWaiter(thread: Thread): number {
  return (thread.waits as FutexWait).bits;
}

/** Gives how many threads it woke, or null if the address is in no live allocation. */
export function futexWake(m: ThreadContext, address: Pointer, bits: number, most: number): number | null {
  const at = resolve(m, address, 0);
  if (!pointsInBounds(at, 1)) return null;
  fence(m, SEQ_CST);
  const { queues } = m.part(Futexes);
  const queue = queues.get(keyOf(at));
  if (queue === undefined) return 0;
  const woken = queue.take(m, most, (thread) => (bitsOfWaiter(thread) & bits) !== 0);
  for (const thread of woken) {
    precede(m, thread);
    wake(m, thread);
  }
  if (queue.isEmpty) queues.delete(keyOf(at));
  return woken.length;
}
