/** What the scheduler asks of the host when isolation is off. */
import { Fault } from "../findings/fault";
import { ask } from "../machine/answers";
import type { Machine } from "../machine/machine";
import type { ClockName } from "./time";

function unavailable(): never {
  throw new Fault("unsupported", "this run cannot wait for the host");
}

/** In nanoseconds. */
export function hostNow(m: Machine, clock: ClockName): bigint {
  return ask(m, "time", clock);
}

/** Wakes the threads whose host calls have completed. */
export function pollHost(_m: Machine): void {
  unavailable();
}

/** Waits for a host call to complete, or until a monotonic time. False means "not yet": the run pauses, and asks again. */
export function awaitHost(_m: Machine, _deadline: bigint | null): boolean {
  return unavailable();
}
