/** What all operating systems tell a process: who it is, the date, and random bytes. */
import type { Int } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { ask } from "../host/answers";
import type { Machine } from "../machine/machine";
import { dereferenceable } from "../memory/access";
import { writeBytes } from "../memory/bulk";
import { realtimeNow } from "../threads/time";
import type { Shim } from "./define";
import { isIsolated, requireHost } from "./isolation";
import { calledByStd, unsupported } from "./target";
import { unknownActivity } from "./unknown";

const ISOLATED_PROCESS_ID = 1000;
/** Also that of its group. */
export const USER_ID = 1000;

export function processId(m: Machine): number {
  return isIsolated(m) ? ISOLATED_PROCESS_ID : ask(m, "processId");
}

export function randomBytes(m: Machine, count: number): Uint8Array {
  if (!isIsolated(m)) return ask(m, "random", count);
  return new Uint8Array(count).map(() => m.random.entropy.bits());
}

/** Gives the count. With a count of zero, any pointer will do. */
export function fillRandomly(m: Machine, buffer: Pointer, count: Int): Int {
  if (count === 0) return 0;
  dereferenceable(m, buffer, count, "a write of");
  writeBytes(m, buffer, randomBytes(m, Number(count)));
  return count;
}

/** In nanoseconds since 1970. */
export function wallClock(m: Machine): bigint {
  requireHost(m, "the real-time clock");
  return realtimeNow(m);
}

/** A function that does just enough for std's start-up, and would mislead any other caller. */
export function onlyForStd(inner: Shim): Shim {
  return (call) => {
    const run = inner(call);
    return (m, ...args) => {
      if (calledByStd(m)) return run(m, ...args);
      return unknownActivity(m, call.symbol, () => {
        throw unsupported(`mirscope has \`${call.symbol}\` only for the standard library's own use`);
      });
    };
  };
}
