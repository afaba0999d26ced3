import { ask } from "../../machine/answers";
import { i32, ptr, shim, type Shims } from "../define";
import { requireHost } from "../isolation";
import { libc, Struct } from "../target";

export const time: Shims = {
  clock_gettime: shim([i32, ptr], i32, (m, clock, out) => {
    const real = clock === libc(m, "CLOCK_REALTIME");
    if (real) requireHost(m, "the real-time clock");
    const now = real ? ask(m, "time", "realtime") : BigInt(m.steps) * 5000n;
    new Struct(m, "libc::timespec", out).set({ tv_sec: now / 1_000_000_000n, tv_nsec: now % 1_000_000_000n });
    return 0;
  }),
};
