/** The limits of a process's resources, and its use of them. */
import { big } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import type { Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { SECOND } from "../../threads/time";
import { i32, ptr, shim, type Shims } from "../define";
import { fail, orFail } from "../errors";
import { Descriptors, MOST_DESCRIPTORS } from "../io/table";
import { processId } from "../process";
import { optionalLibc, Struct, unsupported } from "../target";
import { MICROSECOND, processorTime } from "./clocks";

const MEBIBYTE = 1 << 20;

/** `Infinity` is no limit. */
type Limit = readonly [soft: number, hard: number];
const NONE: Limit = [Infinity, Infinity];

/** As an ordinary user of Linux finds them, but for the descriptors. */
const initialLimits: Readonly<Record<string, Limit>> = {
  RLIMIT_AS: NONE,
  RLIMIT_CORE: [0, Infinity],
  RLIMIT_CPU: NONE,
  RLIMIT_DATA: NONE,
  RLIMIT_FSIZE: NONE,
  RLIMIT_LOCKS: NONE,
  RLIMIT_MEMLOCK: [8 * MEBIBYTE, 8 * MEBIBYTE],
  RLIMIT_MSGQUEUE: [819_200, 819_200],
  RLIMIT_NICE: [0, 0],
  RLIMIT_NOFILE: [MOST_DESCRIPTORS, MOST_DESCRIPTORS],
  RLIMIT_NPROC: NONE,
  RLIMIT_RSS: NONE,
  RLIMIT_RTPRIO: [0, 0],
  RLIMIT_RTTIME: NONE,
  RLIMIT_SIGPENDING: [MOST_DESCRIPTORS, MOST_DESCRIPTORS],
  RLIMIT_STACK: [8 * MEBIBYTE, Infinity],
};

/** A program could run into these, and mirscope would not stop it. */
const unenforced = ["RLIMIT_AS", "RLIMIT_CPU", "RLIMIT_DATA", "RLIMIT_FSIZE", "RLIMIT_NPROC"];

class Limits {
  readonly all = new Map(Object.entries(initialLimits));
}

type Layout = "libc::rlimit" | "libc::rlimit64";

/** `RLIM_INFINITY` in a field of that struct. */
function infinity(m: Machine, struct: Struct): bigint {
  const bits = 8 * struct.field("rlim_cur").type.size;
  return (1n << BigInt(m.program.module.target.os === "linux" ? bits : bits - 1)) - 1n;
}

/** Gives the old limit to `out` and takes the new from `given`. Either may be null. */
function exchange(m: Machine, layout: Layout, resource: number, given: Pointer, out: Pointer): Fallible<null> {
  const { all } = m.part(Limits);
  const [name, old] = [...all].find(([candidate]) => optionalLibc(m, candidate) === resource) ?? [];
  if (name === undefined || old === undefined) return "EINVAL";
  if (!isNull(m, given)) {
    const wish = new Struct(m, layout, given);
    const [soft, hard] = [wish.get("rlim_cur"), wish.get("rlim_max")].map((value) =>
      big(value) >= infinity(m, wish) ? Infinity : Number(value),
    );
    if (soft > hard) return "EINVAL";
    if (hard > old[1]) return "EPERM";
    if (soft < Infinity && unenforced.includes(name))
      throw unsupported(`setting a limit on \`${name}\` is not supported`);
    all.set(name, [soft, hard]);
    if (name === "RLIMIT_NOFILE") m.part(Descriptors).limit = soft;
  }
  if (!isNull(m, out)) {
    const result = new Struct(m, layout, out);
    const [soft, hard] = old.map((value) => (value === Infinity ? infinity(m, result) : BigInt(value)));
    result.set({ rlim_cur: soft, rlim_max: hard });
  }
  return null;
}

export function resourceLimits(suffix: "" | "64"): Shims {
  const layout: Layout = `libc::rlimit${suffix}`;
  return {
    [`getrlimit${suffix}`]: shim([i32, ptr], i32, (m, resource, out) =>
      orFail(m, exchange(m, layout, resource, NULL, out)),
    ),
    [`setrlimit${suffix}`]: shim([i32, ptr], i32, (m, resource, given) =>
      orFail(m, exchange(m, layout, resource, given, NULL)),
    ),
    [`prlimit${suffix}`]: shim([i32, i32, ptr, ptr], i32, (m, id, ...args) => {
      if (id !== 0 && id !== processId(m)) throw unsupported("reaching the limits of another process is not supported");
      return orFail(m, exchange(m, layout, ...args));
    }),
  };
}

/** Only the time is counted. A system leaves at zero what it does not count. */
export const getrusage = shim([i32, ptr], i32, (m, who, out) => {
  const name = ["RUSAGE_SELF", "RUSAGE_THREAD", "RUSAGE_CHILDREN"].find((one) => optionalLibc(m, one) === who);
  if (name === undefined) return fail(m, "EINVAL");
  const time = name === "RUSAGE_CHILDREN" ? 0n : processorTime(m);
  const usage = new Struct(m, "libc::rusage", out).clear();
  usage.set({ "ru_utime.tv_sec": time / SECOND, "ru_utime.tv_usec": (time % SECOND) / MICROSECOND });
  return 0;
});
