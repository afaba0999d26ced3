/** The program's clocks, in nanoseconds. Under isolation, time passes by steps and by sleeping, and by nothing else. */
import { ask } from "../host/answers";
import type { ThreadContext } from "./context";

export type ClockName = "monotonic" | "realtime";

/** A time on the monotonic clock. */
export type Deadline = bigint;

export const MILLISECOND = 1_000_000n;
export const SECOND = 1_000_000_000n;
const STEP = 5000n;

class VirtualClock {
  slept = 0n;
  /** Steps from this one on take no time. */
  stoppedAt = Infinity;
}

function stepTime(m: ThreadContext): bigint {
  return BigInt(Math.min(m.steps, m.part(VirtualClock).stoppedAt)) * STEP;
}

/** Under control, the time must not depend on how far the other threads have come. */
export function stopClock(m: ThreadContext): void {
  m.part(VirtualClock).stoppedAt = m.steps;
}

/** By the time of so many steps. */
export function advanceClock(m: ThreadContext, steps: number): void {
  m.part(VirtualClock).slept += BigInt(steps) * STEP;
}

export function isVirtual(m: ThreadContext): boolean {
  return m.options.isolation !== "off";
}

export function monotonicNow(m: ThreadContext): bigint {
  return isVirtual(m) ? stepTime(m) + m.part(VirtualClock).slept : ask(m, "time", "monotonic");
}

/** Since 1970. A shim that shows it to an isolated program must first ask whether that is allowed. */
export function realtimeNow(m: ThreadContext): bigint {
  return isVirtual(m) ? monotonicNow(m) : ask(m, "time", "realtime");
}

export function after(m: ThreadContext, nanoseconds: bigint): Deadline {
  return monotonicNow(m) + nanoseconds;
}

export function at(m: ThreadContext, clock: ClockName, time: bigint): Deadline {
  return clock === "monotonic" ? time : after(m, time - realtimeNow(m));
}

/** Moves the virtual clock on to a later time. */
export function skipTo(m: ThreadContext, deadline: Deadline): void {
  const clock = m.part(VirtualClock);
  clock.slept = deadline - stepTime(m);
}

/** The step at which the virtual clock reaches a time, if nothing sleeps until then. */
export function stepAt(m: ThreadContext, deadline: Deadline): number {
  return Number((deadline - m.part(VirtualClock).slept + STEP - 1n) / STEP);
}
