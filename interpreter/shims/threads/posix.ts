/** POSIX threads: their lives, keys and sleep. A `pthread_t` is the thread's id. */
import { later, routine } from "../../calls/frames";
import { big } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { functionAt } from "../../memory/items";
import { createKey, deleteKey, getKey, setKey } from "../../threads/keys";
import { detach, join, spawn, threadById } from "../../threads/life";
import { sleepUntil, yieldWith } from "../../threads/scheduler";
import { after, SECOND, type ClockName } from "../../threads/time";
import { i32, ptr, shim, usize, type Shims } from "../define";
import { fail } from "../errors";
import { onlyForStd } from "../process";
import { libc, libcType, pageSize, store, Struct } from "../target";

const key = libcType("pthread_key_t");

/** Where a thread's stack is said to lie, and how large it is said to be, in pages. */
export const STACK_PAGES = { start: 32, size: 16 };

/** In nanoseconds, or null if it is negative or its fields are out of range. */
export function readTimespec(m: Machine, pointer: Pointer): bigint | null {
  const timespec = new Struct(m, "libc::timespec", pointer);
  const [seconds, nanoseconds] = [big(timespec.get("tv_sec")), big(timespec.get("tv_nsec"))];
  return seconds < 0 || nanoseconds < 0 || nanoseconds >= SECOND ? null : seconds * SECOND + nanoseconds;
}

export function clockNamed(m: Machine, id: number): ClockName | undefined {
  return id === libc(m, "CLOCK_MONOTONIC") ? "monotonic" : id === libc(m, "CLOCK_REALTIME") ? "realtime" : undefined;
}

const storingResult = routine<Pointer>({
  resume(m: Machine, out, result) {
    if (!isNull(m, out)) store(m, ptr, out, result as Pointer);
    return 0;
  },
});

export const posixThreads: Shims = {
  pthread_create: shim([ptr, ptr, ptr, ptr], i32, (m, out, _attributes, start, argument) => {
    const link = m.program.linkAs(functionAt(m, start), "C", ["*mut u8"], "*mut u8");
    // The new thread may read its id, so that is written first.
    store(m, usize, out, m.threads.length);
    spawn(m, link, argument);
    return 0;
  }),

  pthread_join: shim([usize, ptr], i32, (m, id, out) => {
    const thread = threadById(m, id);
    if (thread === undefined) return libc(m, "ESRCH");
    join(m, thread, true);
    return later(m, storingResult, out);
  }),

  pthread_detach: shim([usize], i32, (m, id) => {
    const thread = threadById(m, id);
    if (thread === undefined) return libc(m, "ESRCH");
    detach(m, thread);
    return 0;
  }),

  pthread_self: shim([], usize, (m) => m.thread.id),
  pthread_equal: shim([usize, usize], i32, (_m, a, b) => (a === b ? 1 : 0)),
  sched_yield: shim([], i32, (m) => yieldWith(m, 0)),

  // No signal ever interrupts a sleep, so the time that remains is never written.
  nanosleep: shim([ptr, ptr], i32, (m, request) => {
    const duration = readTimespec(m, request);
    return duration === null ? fail(m, "EINVAL") : sleepUntil(m, after(m, duration), 0);
  }),

  pthread_key_create: shim([ptr, ptr], i32, (m, out, destructor) => {
    store(m, key, out, createKey(m, destructor));
    return 0;
  }),
  pthread_key_delete: shim([key], i32, (m, which) => {
    deleteKey(m, which);
    return 0;
  }),
  pthread_getspecific: shim([key], ptr, getKey),
  pthread_setspecific: shim([key, ptr], i32, (m, which, value) => {
    setKey(m, which, value);
    return 0;
  }),

  // Attributes are not kept, which is right only for the few that std sets.
  pthread_attr_init: onlyForStd(shim([ptr], i32, () => 0)),
  pthread_attr_destroy: onlyForStd(shim([ptr], i32, () => 0)),
  pthread_attr_setstacksize: onlyForStd(shim([ptr, usize], i32, () => 0)),
  pthread_attr_getguardsize: onlyForStd(
    shim([ptr, ptr], i32, (m, _attributes, out) => {
      store(m, usize, out, pageSize(m));
      return 0;
    }),
  ),
  pthread_attr_getstack: onlyForStd(
    shim([ptr, ptr, ptr], i32, (m, _attributes, start, size) => {
      store(m, usize, start, STACK_PAGES.start * pageSize(m));
      store(m, usize, size, STACK_PAGES.size * pageSize(m));
      return 0;
    }),
  ),
};
