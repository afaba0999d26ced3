/** Reading the system's clocks, and sleeping on them. */
import { canonical } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { ask } from "../../host/answers";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { sleepUntil } from "../../threads/scheduler";
import { after, at, MILLISECOND, monotonicNow, SECOND } from "../../threads/time";
import { exactShim, i32, ptr, shim, u32, type Shims } from "../define";
import { fail } from "../errors";
import { isIsolated, requireHost } from "../isolation";
import { wallClock } from "../process";
import { libc, libcType, optionalLibc, store, Struct, unsupported } from "../target";
import { readTimespec } from "../threads/posix";

export const MICROSECOND = 1000n;

/** How long the program has run, in all its threads and without its waits. It is never ahead of the monotonic clock. */
export function processorTime(m: Machine): bigint {
  return isIsolated(m) ? BigInt(m.steps) * MICROSECOND : ask(m, "time", "processor");
}

const sources = { realtime: wallClock, monotonic: monotonicNow, processor: processorTime };

interface Clock {
  readonly source: keyof typeof sources;
  /** It can be read, but not slept on. */
  readonly onlyRead?: boolean;
  readonly resolution?: bigint;
}

/** The machine is never suspended, and knows no leap seconds. */
const clocks: Readonly<Record<string, Clock>> = {
  CLOCK_MONOTONIC: { source: "monotonic" },
  CLOCK_REALTIME: { source: "realtime" },
  CLOCK_MONOTONIC_COARSE: { source: "monotonic", onlyRead: true, resolution: MILLISECOND },
  CLOCK_REALTIME_COARSE: { source: "realtime", onlyRead: true, resolution: MILLISECOND },
  CLOCK_MONOTONIC_RAW: { source: "monotonic", onlyRead: true },
  CLOCK_UPTIME_RAW: { source: "monotonic", onlyRead: true },
  CLOCK_BOOTTIME: { source: "monotonic" },
  CLOCK_BOOTTIME_ALARM: { source: "monotonic" },
  CLOCK_REALTIME_ALARM: { source: "realtime" },
  CLOCK_TAI: { source: "realtime" },
  CLOCK_PROCESS_CPUTIME_ID: { source: "processor" },
  CLOCK_THREAD_CPUTIME_ID: { source: "processor" },
};
const clockNames = Object.keys(clocks);

function clockNumbered(m: Machine, id: number): Clock | undefined {
  const name = clockNames.find((candidate) => optionalLibc(m, candidate) === id);
  return name === undefined ? undefined : clocks[name];
}

function writeTimespec(m: Machine, out: Pointer, time: bigint): 0 {
  new Struct(m, "libc::timespec", out).set({ tv_sec: time / SECOND, tv_nsec: time % SECOND });
  return 0;
}

const clockId = libcType<number>("clockid_t");
const seconds = libcType("time_t");

export const clockReadings: Shims = {
  clock_gettime: exactShim([clockId, ptr], i32, (m, id, out) => {
    const clock = clockNumbered(m, id);
    return clock === undefined ? fail(m, "EINVAL") : writeTimespec(m, out, sources[clock.source](m));
  }),

  gettimeofday: exactShim([ptr, ptr], i32, (m, out, zone) => {
    const now = wallClock(m);
    if (!isNull(m, zone)) return fail(m, "EINVAL");
    new Struct(m, "libc::timeval", out).set({ tv_sec: now / SECOND, tv_usec: (now % SECOND) / MICROSECOND });
    return 0;
  }),
};

export const moreClocks: Shims = {
  clock_getres: exactShim([clockId, ptr], i32, (m, id, out) => {
    const clock = clockNumbered(m, id);
    if (clock === undefined) return fail(m, "EINVAL");
    return isNull(m, out) ? 0 : writeTimespec(m, out, clock.resolution ?? 1n);
  }),

  time: shim([ptr], seconds, (m, out) => {
    const now = canonical(wallClock(m) / SECOND);
    if (!isNull(m, out)) store(m, seconds, out, now);
    return now;
  }),

  // `CLOCKS_PER_SEC` is a million.
  clock: shim([], libcType("c_long"), (m) =>
    canonical(BigInt.asIntN(8 * m.arena.pointerSize, processorTime(m) / MICROSECOND)),
  ),
  sleep: shim([u32], u32, (m, count) => sleepUntil(m, after(m, BigInt(count) * SECOND), 0)),
  usleep: shim([u32], i32, (m, count) => sleepUntil(m, after(m, BigInt(count) * MICROSECOND), 0)),
};

/** Unlike `nanosleep`, this returns its error. */
export const clockSleep = shim([i32, i32, ptr, ptr], i32, (m, id, flags, request) => {
  const clock = clockNumbered(m, id);
  if (clock === undefined || id === libc(m, "CLOCK_THREAD_CPUTIME_ID")) return libc(m, "EINVAL");
  if (clock.onlyRead) return libc(m, "EOPNOTSUPP");
  const time = readTimespec(m, request);
  if (time === null) return libc(m, "EINVAL");
  if (clock.source === "processor") throw unsupported("sleeping on a clock of processor time is not supported");
  if ((flags & libc(m, "TIMER_ABSTIME")) === 0) return sleepUntil(m, after(m, time), 0);
  if (clock.source === "realtime") requireHost(m, "sleeping until a time on the real-time clock");
  return sleepUntil(m, at(m, clock.source, time), 0);
});
