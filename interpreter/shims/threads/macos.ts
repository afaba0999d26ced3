/** What macOS adds to POSIX threads: unfair locks, waiting on an address, names, and its own destructors. */
import { routine } from "../../calls/frames";
import { Fault } from "../../common/fault";
import { big, remainder, type Int } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { present } from "../../ir/present";
import type { Machine } from "../../machine/machine";
import { addressOf } from "../../memory/addresses";
import { isNull } from "../../memory/arithmetic";
import { bitsOfWaiter, futexValue, futexWait, futexWaiters, futexWake } from "../../threads/futex";
import { atThreadExit } from "../../threads/keys";
import { Lock } from "../../threads/locks";
import { sleepUntil, TIMED_OUT } from "../../threads/scheduler";
import type { Thread } from "../../threads/thread";
import { after, type Deadline } from "../../threads/time";
import { bool, i32, ptr, shim, u32, u64, unit, usize, type Shim, type Shims } from "../define";
import { fail } from "../errors";
import { processId } from "../process";
import { readCString, writeCString } from "../strings";
import { libc, pageSize, store, unsupported } from "../target";
import { homeAt, isMark, lastResident, markAt, misuse, settle, writeMark } from "./homes";
import { kernelThread, nameOf, setCutName } from "./names";
import { STACK_PAGES } from "./posix";
import { relativeWait } from "./posix-locks";

/** `MAXTHREADNAMESIZE`, with the terminator. */
const NAME_SIZE = 64;

/**
 * An unfair lock is zero while it is free, and may then be moved. Null stands for one that was moved while held, as
 * one with a forgotten guard may be: it stays held, but by whom is not known.
 */
function unfairLockAt(m: Machine, pointer: Pointer): Lock | null {
  const home = homeAt(m, pointer, "os_unfair_lock", { size: 4, align: 4 });
  const [resident, mark] = [lastResident(home), markAt(m, home)];
  const last = resident?.object as Lock | undefined;
  if (mark === 0) return last === undefined || last.isHeld ? new Lock(home) : last;
  if (last !== undefined && mark === resident?.mark) return last;
  if (isMark(m, mark)) return null;
  throw misuse(home, "is used, but was never initialised here or has been overwritten");
}

function knownLockAt(m: Machine, pointer: Pointer): Lock {
  const lock = unfairLockAt(m, pointer);
  if (lock === null) throw unsupported("an `os_unfair_lock` was moved while it was locked, so its owner is not known");
  return lock;
}

/** macOS ends the process on each misuse of an unfair lock. */
function requireOwner(m: Machine, lock: Lock, wanted: boolean, action: string): null {
  if (lock.timesHeldBy(m.thread) > 0 === wanted) return null;
  const message = `an \`os_unfair_lock\` ${action} by a thread that ${wanted ? "does not hold" : "holds"} it, so macOS aborts`;
  throw new Fault("abort", message, { label: "the program ends here" });
}

/** All that wait on one address must agree on its size and flags. One bit for each pair, or 0 if they are not valid. */
function manner(m: Machine, address: Pointer, size: Int, flags: number): number {
  if (isNull(m, address) || (size !== 4 && size !== 8) || flags > 1) return 0;
  const bit = 1 << (flags + (size === 8 ? 2 : 0));
  return futexWaiters(m, address).every((thread) => bitsOfWaiter(thread) === bit) ? bit : 0;
}

/** A wait gives the number of threads that were left waiting when it was woken. */
class LeftWaiting {
  readonly byWoken = new Map<Thread, number>();
}

const afterWait = routine<null>({
  resume: (m: Machine, _state, result) =>
    result === TIMED_OUT ? fail(m, "ETIMEDOUT") : present(m.part(LeftWaiting).byWoken.get(m.thread)),
});

function waitOnAddress(
  m: Machine,
  address: Pointer,
  value: Int,
  size: Int,
  flags: number,
  deadline: Deadline | null,
): number | undefined {
  const bit = manner(m, address, size, flags);
  if (bit === 0 || remainder(addressOf(m, address), size) !== 0) return fail(m, "EINVAL");
  if (futexValue(m, address, Number(size)) !== value) return futexWaiters(m, address).length;
  return futexWait(m, address, bit, afterWait, null, deadline);
}

/** The ticks of `mach_absolute_time` are nanoseconds here. */
function timedWait(relative: boolean): Shim {
  return shim([ptr, u64, usize, u32, u32, u64], i32, (m, address, value, size, flags, clock, time) => {
    if (clock !== libc(m, "OS_CLOCK_MACH_ABSOLUTE_TIME") || time === 0) return fail(m, "EINVAL");
    return waitOnAddress(m, address, value, size, flags, relative ? after(m, big(time)) : big(time));
  });
}

function waking(most: number): Shim {
  return shim([ptr, usize, u32], i32, (m, address, size, flags) => {
    const bit = manner(m, address, size, flags);
    if (bit === 0) return fail(m, "EINVAL");
    const waiters = futexWaiters(m, address);
    const woken = futexWake(m, address, bit, most) ?? 0;
    for (const thread of waiters.slice(0, woken)) m.part(LeftWaiting).byWoken.set(thread, waiters.length - woken);
    return woken > 0 ? 0 : fail(m, "ENOENT");
  });
}

export const macosThreads: Shims = {
  _tlv_atexit: shim([ptr, ptr], unit, (m, destructor, argument) => {
    atThreadExit(m, destructor, argument);
    return null;
  }),
  mach_wait_until: shim([u64], i32, (m, deadline) => sleepUntil(m, big(deadline), 0)),
  pthread_cond_timedwait_relative_np: relativeWait,
  pthread_get_stackaddr_np: shim([usize], usize, (m) => STACK_PAGES.start * pageSize(m)),
  pthread_get_stacksize_np: shim([usize], usize, (m) => STACK_PAGES.size * pageSize(m)),

  pthread_setname_np: shim([ptr], i32, (m, text) => {
    const name = readCString(m, text);
    if (name.length >= NAME_SIZE) return libc(m, "ENAMETOOLONG");
    return setCutName(m, m.thread, name, NAME_SIZE - 1);
  }),
  pthread_getname_np: shim([usize, ptr, usize], i32, (m, id, out, room) => {
    const thread = kernelThread(m, id);
    if (thread === undefined) return libc(m, "ESRCH");
    writeCString(m, out, room, nameOf(m, thread).subarray(0, Math.max(0, Number(room) - 1)));
    return 0;
  }),
  pthread_threadid_np: shim([usize, ptr], i32, (m, id, out) => {
    if (isNull(m, out)) return libc(m, "EINVAL");
    const thread = id === 0 ? m.thread : kernelThread(m, id);
    if (thread === undefined) return libc(m, "ESRCH");
    store(m, u64, out, thread.id + (m.program.module.target.rules.macosThreadIdsFromProcess ? processId(m) : 0));
    return 0;
  }),

  os_unfair_lock_lock: shim([ptr], unit, (m, pointer) => {
    const lock = knownLockAt(m, pointer);
    requireOwner(m, lock, false, "is locked");
    return (lock.isHeld ? lock : settle(m, lock)).lock(m, true, null);
  }),
  os_unfair_lock_trylock: shim([ptr], bool, (m, pointer) => {
    const lock = unfairLockAt(m, pointer);
    if (lock === null || lock.isHeld) return 0;
    settle(m, lock).take(m, true);
    return 1;
  }),
  os_unfair_lock_unlock: shim([ptr], unit, (m, pointer) => {
    const lock = knownLockAt(m, pointer);
    requireOwner(m, lock, true, "is unlocked");
    if (lock.queue.isEmpty) writeMark(m, lock.home, 0);
    lock.unlock(m);
    return null;
  }),
  os_unfair_lock_assert_owner: shim([ptr], unit, (m, pointer) =>
    requireOwner(m, knownLockAt(m, pointer), true, "is asserted to be held"),
  ),
  os_unfair_lock_assert_not_owner: shim([ptr], unit, (m, pointer) =>
    requireOwner(m, knownLockAt(m, pointer), false, "is asserted not to be held"),
  ),

  os_sync_wait_on_address: shim([ptr, u64, usize, u32], i32, (m, address, value, size, flags) =>
    waitOnAddress(m, address, value, size, flags, null),
  ),
  os_sync_wait_on_address_with_deadline: timedWait(false),
  os_sync_wait_on_address_with_timeout: timedWait(true),
  os_sync_wake_by_address_any: waking(1),
  os_sync_wake_by_address_all: waking(Infinity),
};
