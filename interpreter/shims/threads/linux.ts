/** What Linux adds to POSIX threads: futexes, ids, names and affinity. */
import { routine } from "../../calls/frames";
import { remainder } from "../../common/integers";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { readBytes, writeBytes } from "../../memory/bulk";
import { ANY_BITS, futexValue, futexWait, futexWake } from "../../threads/futex";
import { TIMED_OUT } from "../../threads/scheduler";
import type { Thread } from "../../threads/thread";
import { after, at, type Deadline } from "../../threads/time";
import { i32, ptr, shim, u32, usize, variadicShim, type Rest, type Shims } from "../define";
import { fail } from "../errors";
import { requireHost } from "../isolation";
import { onlyForStd, processId } from "../process";
import { readCString, writeCString } from "../strings";
import { libc, unsupported } from "../target";
import { kernelThread, nameOf, setCutName, setName } from "./names";
import { readTimespec } from "./posix";

/** With the terminator. */
const NAME_SIZE = 16;
/** The size of a `cpu_set_t`. */
const MASK_BYTES = 128;

/** The main thread's is the process's. */
export function threadId(m: Machine): number {
  return processId(m) + m.thread.id;
}

/** Gives -1 and `ETIMEDOUT` after a timeout, else 0. */
const afterFutexWait = routine<null>({
  resume: (m: Machine, _state, result) => (result === TIMED_OUT ? fail(m, "ETIMEDOUT") : 0),
});

function bitsOf(rest: Rest): number {
  // These two are not used, but a variadic argument can only be found past those before it.
  rest.at(3, ptr);
  rest.at(4, ptr);
  return rest.at(5, u32);
}

export function futex(m: Machine, rest: Rest): number | undefined {
  const [address, given, value] = [rest.at(0, ptr), rest.at(1, i32), rest.at(2, u32)];
  const realtime = libc(m, "FUTEX_CLOCK_REALTIME");
  // There is only one process, so every futex is private.
  const operation = given & ~libc(m, "FUTEX_PRIVATE_FLAG");
  if (operation === libc(m, "FUTEX_WAKE") || operation === libc(m, "FUTEX_WAKE_BITSET")) {
    const bits = operation === libc(m, "FUTEX_WAKE") ? ANY_BITS : bitsOf(rest);
    return bits === 0 ? fail(m, "EINVAL") : (futexWake(m, address, bits, value) ?? fail(m, "EFAULT"));
  }
  const absolute = (operation & ~realtime) === libc(m, "FUTEX_WAIT_BITSET");
  if (!absolute && (operation & ~realtime) !== libc(m, "FUTEX_WAIT")) {
    throw unsupported(`the futex operation ${given} is not one that mirscope has`);
  }
  const [timeout, bits] = [rest.at(3, ptr), absolute ? bitsOf(rest) : ANY_BITS];
  if (bits === 0) return fail(m, "EINVAL");
  let deadline: Deadline | null = null;
  if (!isNull(m, timeout)) {
    const time = readTimespec(m, timeout);
    if (time === null) return fail(m, "EINVAL");
    const clock = operation & realtime ? "realtime" : "monotonic";
    if (clock === "realtime") requireHost(m, "a futex timeout on the real-time clock");
    deadline = absolute ? at(m, clock, time) : after(m, time);
  }
  if (futexValue(m, address, 4) !== value) return fail(m, "EAGAIN");
  return futexWait(m, address, bits, afterFutexWait, null, deadline);
}

/** The mask of all processors: an array of `unsigned long`, in the target's byte order. */
function allProcessors(m: Machine): Uint8Array {
  const { bigEndian, pointerSize } = m.program.module.target;
  const mask = new Uint8Array(MASK_BYTES);
  for (let cpu = 0; cpu < m.options.cpus; cpu++) mask[(cpu >> 3) ^ (bigEndian ? pointerSize - 1 : 0)] |= 1 << (cpu & 7);
  return mask;
}

/** Zero stands for the caller. No other process can be seen. */
function threadOfTid(m: Machine, id: number): Thread | undefined {
  return id === 0 ? m.thread : kernelThread(m, id - processId(m));
}

export const linuxThreads: Shims = {
  gettid: shim([], i32, threadId),
  pthread_getattr_np: onlyForStd(shim([usize, ptr], i32, () => 0)),

  pthread_setname_np: shim([usize, ptr], i32, (m, id, text) => {
    const [thread, name] = [kernelThread(m, id), readCString(m, text)];
    if (thread === undefined) return libc(m, "ENOENT");
    if (name.length >= NAME_SIZE) return libc(m, "ERANGE");
    return setCutName(m, thread, name, NAME_SIZE - 1);
  }),

  pthread_getname_np: shim([usize, ptr, usize], i32, (m, id, out, room) => {
    const thread = kernelThread(m, id);
    if (room < NAME_SIZE) return libc(m, "ERANGE");
    if (thread === undefined) return libc(m, "ENOENT");
    writeCString(m, out, room, nameOf(m, thread));
    return 0;
  }),

  prctl: variadicShim([i32], i32, (m, operation, rest) => {
    if (operation === libc(m, "PR_SET_NAME"))
      setName(m, m.thread, readCString(m, rest.at(0, ptr)).slice(0, NAME_SIZE - 1));
    else if (operation === libc(m, "PR_GET_NAME")) {
      const name = new Uint8Array(NAME_SIZE);
      name.set(nameOf(m, m.thread));
      writeBytes(m, rest.at(0, ptr), name);
    } else throw unsupported(`the \`prctl\` operation ${operation} is not one that mirscope has`);
    return 0;
  }),

  sched_getaffinity: shim([i32, usize, ptr], i32, (m, id, size, out) => {
    if (isNull(m, out)) return fail(m, "EFAULT");
    if (size === 0 || remainder(size, m.arena.pointerSize) !== 0) return fail(m, "EINVAL");
    const thread = threadOfTid(m, id);
    if (thread === undefined) return fail(m, "ESRCH");
    writeBytes(m, out, (thread.affinity ?? allProcessors(m)).subarray(0, Number(size)));
    return 0;
  }),

  sched_setaffinity: shim([i32, usize, ptr], i32, (m, id, size, given) => {
    if (isNull(m, given)) return fail(m, "EFAULT");
    const wanted = readBytes(m, given, size);
    const thread = threadOfTid(m, id);
    if (thread === undefined) return fail(m, "ESRCH");
    const mask = allProcessors(m).map((byte, index) => byte & (wanted.at(index) ?? 0));
    if (mask.every((byte) => byte === 0)) return fail(m, "EINVAL");
    thread.affinity = mask;
    return 0;
  }),
};
