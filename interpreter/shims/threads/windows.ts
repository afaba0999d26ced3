/** Windows threads: their lives, names and keys, sleep, waiting on an address, and one-time initialisation. */
import { later, routine } from "../../calls/frames";
import type { Int } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { functionAt } from "../../memory/items";
import { allocateHeap } from "../../memory/lifecycle";
import { ANY_BITS, futexValue, futexWait, futexWake } from "../../threads/futex";
import { createKey, deleteKey, destroyKey, getKey, setKey } from "../../threads/keys";
import { join, spawn, STILL_RUNNING } from "../../threads/life";
import { Waitable } from "../../threads/locks";
import { Handoff } from "../../threads/ordering";
import { block, isContested, sleepUntil, TIMED_OUT, yieldWith } from "../../threads/scheduler";
import { after, MILLISECOND, type Deadline } from "../../threads/time";
import { i32, primitive, ptr, shim, u32, unit, usize, type Shim, type Shims } from "../define";
import { setError } from "../errors";
import { readWide, writeWide } from "../strings";
import { load, store, unsupported, windows } from "../target";
import { CURRENT_THREAD, handle, threadHandle, threadOfHandle } from "../windows/handles";
import { homeAt, misuse, residentOf } from "./homes";

function deadlineIn(m: Machine, milliseconds: number): Deadline | null {
  return milliseconds === windows(m, "INFINITE") ? null : after(m, BigInt(milliseconds) * MILLISECOND);
}

const afterJoin = routine<null>({
  resume: (m: Machine, _state, result) => windows(m, result === STILL_RUNNING ? "WAIT_TIMEOUT" : "WAIT_OBJECT_0"),
});

const afterAddressWait = routine<null>({
  resume(m: Machine, _state, result) {
    if (result !== TIMED_OUT) return 1;
    setError(m, "ERROR_TIMEOUT");
    return 0;
  },
});

function waking(most: number): Shim {
  return shim([ptr], unit, (m, address) => {
    futexWake(m, address, ANY_BITS, most);
    return null;
  });
}

class Once extends Waitable {
  state: "new" | "begun" | "complete" = "new";
  /** Each attempt is ordered before the next, and the last before all that find it complete. */
  readonly attempts = new Handoff();
}

function onceAt(m: Machine, pointer: Pointer, context: Pointer): Once {
  if (!isNull(m, context)) throw unsupported("mirscope keeps no context in an `INIT_ONCE`");
  const home = homeAt(m, pointer, "INIT_ONCE", usize.resolve(m.program));
  return residentOf(m, home, (bytes) => (bytes.every((byte) => byte === 0) ? new Once(home) : undefined));
}

const beginning = routine<{ once: Once; pending: Pointer }>({
  resume(m: Machine, { once, pending }) {
    once.attempts.acquire(m);
    store(m, i32, pending, once.state === "complete" ? 0 : 1);
    return 1;
  },
});

const setValue = shim([u32, ptr], i32, (m, key, value) => {
  setKey(m, key, value);
  return 1;
});

/** No thread is ever turned into a fiber, so fiber-local storage is thread-local storage with destructors. */
export const fiberStorage: Shims = {
  FlsAlloc: shim([ptr], u32, createKey),
  FlsGetValue: shim([u32], ptr, getKey),
  FlsSetValue: setValue,
  FlsFree: shim([u32], i32, (m, key) => destroyKey(m, key, 1)),
  IsThreadAFiber: shim([], i32, () => 0),
};

export const windowsThreads: Shims = {
  CreateThread: shim([ptr, usize, ptr, ptr, u32, ptr], ptr, (m, security, _stackSize, start, argument, flags, id) => {
    if (!isNull(m, security)) throw unsupported("mirscope's `CreateThread` takes no security attributes");
    if ((flags & ~windows(m, "STACK_SIZE_PARAM_IS_A_RESERVATION")) !== 0) {
      throw unsupported(`\`CreateThread\` is given the flags ${flags}, which mirscope does not have`);
    }
    const link = m.program.linkAs(functionAt(m, start), "C", ["*mut u8"], "u32");
    if (!isNull(m, id)) store(m, u32, id, m.threads.length);
    return threadHandle(spawn(m, link, argument));
  }),
  WaitForSingleObject: shim([ptr, u32], u32, (m, object, timeout) => {
    join(m, threadOfHandle(m, "WaitForSingleObject", object), false, deadlineIn(m, timeout));
    return later(m, afterJoin, null);
  }),
  GetCurrentThread: shim([], ptr, (m) => handle(m, CURRENT_THREAD)),
  GetCurrentThreadId: shim([], u32, (m) => m.thread.id),
  GetThreadId: shim([ptr], u32, (m, thread) => threadOfHandle(m, "GetThreadId", thread).id),
  SwitchToThread: shim([], i32, (m) => yieldWith(m, isContested(m) ? 1 : 0)),

  Sleep: shim([u32], unit, (m, milliseconds) => sleepUntil(m, deadlineIn(m, milliseconds), null)),
  // std then falls back on `Sleep`, as it does on older versions of Windows.
  CreateWaitableTimerExW: shim([ptr, ptr, u32, u32], ptr, (m) => {
    setError(m, "ERROR_NOT_SUPPORTED");
    return NULL;
  }),

  SetThreadDescription: shim([ptr, ptr], i32, (m, thread, name) => {
    threadOfHandle(m, "SetThreadDescription", thread).name = readWide(m, name);
    return 0;
  }),
  GetThreadDescription: shim([ptr, ptr], i32, (m, thread, out) => {
    const name = threadOfHandle(m, "GetThreadDescription", thread).name ?? "";
    const text = allocateHeap(m, "windows-local", 2 * (name.length + 1), 2, false);
    writeWide(m, text, name.length + 1, name);
    store(m, ptr, out, text);
    return 0;
  }),

  TlsAlloc: shim([], u32, (m) => createKey(m, NULL)),
  TlsGetValue: shim([u32], ptr, getKey),
  TlsSetValue: setValue,
  TlsFree: shim([u32], i32, (m, key) => {
    deleteKey(m, key);
    return 1;
  }),

  WaitOnAddress: shim([ptr, ptr, usize, u32], i32, (m, address, expected, size, timeout) => {
    if (size !== 1 && size !== 2 && size !== 4 && size !== 8) {
      setError(m, "ERROR_INVALID_PARAMETER");
      return 0;
    }
    if (futexValue(m, address, size) !== load(m, primitive<Int>(`u${8 * size}`), expected)) return 1;
    return futexWait(m, address, ANY_BITS, afterAddressWait, null, deadlineIn(m, timeout));
  }),
  WakeByAddressSingle: waking(1),
  WakeByAddressAll: waking(Infinity),

  InitOnceBeginInitialize: shim([ptr, u32, ptr, ptr], i32, (m, pointer, flags, pending, context) => {
    if (flags !== 0)
      throw unsupported(`\`InitOnceBeginInitialize\` is given the flags ${flags}, which mirscope does not have`);
    const once = onceAt(m, pointer, context);
    if (once.state === "begun") return block(m, once.reason(m, "for the end of an"), beginning, { once, pending });
    if (once.state === "new") once.state = "begun";
    return later(m, beginning, { once, pending });
  }),
  InitOnceComplete: shim([ptr, u32, ptr], i32, (m, pointer, flags, context) => {
    const failed = flags === windows(m, "INIT_ONCE_INIT_FAILED");
    if (flags !== 0 && !failed)
      throw unsupported(`\`InitOnceComplete\` is given the flags ${flags}, which mirscope does not have`);
    const once = onceAt(m, pointer, context);
    if (once.state !== "begun")
      throw misuse(once.home, `is completed, but it ${once.state === "new" ? "has not begun" : "is complete already"}`);
    once.attempts.release(m);
    // After a failure, the next thread in the queue has its turn to try.
    if (failed) once.state = once.queue.wakeOne(m) === undefined ? "new" : "begun";
    else {
      once.state = "complete";
      once.queue.wakeAll(m);
    }
    return 1;
  }),
};
