/** Clocks and the calendar. */
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import type { Pointer } from "../../memory/pointer";
import { monotonicNow, SECOND } from "../../threads/time";
import { decodeUtf8, encodeUtf8 } from "../../values/text";
import { constantBytes } from "../../memory/globals";
import { exactShim, i32, ptr, type Shims } from "../define";
import { fail } from "../errors";
import { requireHost } from "../isolation";
import { wallClock } from "../process";
import { readCString } from "../strings";
import { beforeAllThreads, libcType, load, optionalLibc, Struct } from "../target";
import { Environment } from "./environment";
import { nullFor } from "./paths";

const clocks: Readonly<Record<string, (m: Machine) => bigint>> = {
  CLOCK_REALTIME: wallClock,
  CLOCK_REALTIME_COARSE: wallClock,
  CLOCK_MONOTONIC: monotonicNow,
  CLOCK_MONOTONIC_COARSE: monotonicNow,
  CLOCK_MONOTONIC_RAW: monotonicNow,
  CLOCK_UPTIME_RAW: monotonicNow,
};

const DAY_MS = 86_400_000;

/** In seconds east of Greenwich. A zone that is not known counts as UTC, as it does in C. */
function zoneOffset(timeZone: string, date: Date): number {
  try {
    const text = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" }).format(date);
    const [, sign = "+", hours = 0, minutes = 0, seconds = 0] =
      /GMT(?:([+−-])(\d+):(\d+)(?::(\d+))?)?$/.exec(text) ?? [];
    return (sign === "+" ? 1 : -1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  } catch (error) {
    if (error instanceof RangeError) return 0;
    throw error;
  }
}

/** C does not promise that a zone's name always has one address, so there are a few copies of each. */
const NAME_COPIES = 8;

class ZoneNames {
  readonly all = new Map<string, Pointer>();
}

/** Such as `+02` or `-0330`. */
function zoneName(m: Machine, offset: number): Pointer {
  const { all } = m.part(ZoneNames);
  const [hours, minutes] = new Date(Math.abs(offset) * 1000).toISOString().slice(11, 16).split(":");
  const name = `${offset < 0 ? "-" : "+"}${hours}${minutes === "00" ? "" : minutes}`;
  const key = `${name} ${m.random.addresses.below(NAME_COPIES)}`;
  const pointer = all.get(key) ?? beforeAllThreads(m, () => constantBytes(m, encodeUtf8(`${name}\0`)));
  all.set(key, pointer);
  return pointer;
}

function localTime(m: Machine, seconds: Pointer, out: Pointer): Pointer {
  requireHost(m, "`localtime_r`");
  const instant = new Date(Number(load(m, libcType("time_t"), seconds)) * 1000);
  const zone = m.part(Environment).get(m, encodeUtf8("TZ"));
  const offset = isNull(m, zone) ? 0 : zoneOffset(decodeUtf8(readCString(m, zone)).replace(/^:/, ""), instant);
  const date = new Date(instant.getTime() + offset * 1000);
  if (Number.isNaN(date.getTime())) return nullFor(m, "EOVERFLOW");
  new Struct(m, "libc::tm", out).setPresent({
    tm_sec: date.getUTCSeconds(),
    tm_min: date.getUTCMinutes(),
    tm_hour: date.getUTCHours(),
    tm_mday: date.getUTCDate(),
    tm_mon: date.getUTCMonth(),
    tm_year: date.getUTCFullYear() - 1900,
    tm_wday: date.getUTCDay(),
    tm_yday: (date.getTime() - new Date(date).setUTCMonth(0, 1)) / DAY_MS,
    // "Not known."
    tm_isdst: -1,
    tm_gmtoff: offset,
    tm_zone: zoneName(m, offset),
  });
  return out;
}

export const time: Shims = {
  clock_gettime: exactShim([libcType("clockid_t"), ptr], i32, (m, id, out) => {
    const result = new Struct(m, "libc::timespec", out);
    const name = Object.keys(clocks).find((candidate) => optionalLibc(m, candidate) === id);
    if (name === undefined) return fail(m, "EINVAL");
    const now = clocks[name](m);
    result.set({ tv_sec: now / SECOND, tv_nsec: now % SECOND });
    return 0;
  }),

  gettimeofday: exactShim([ptr, ptr], i32, (m, out, zone) => {
    const now = wallClock(m);
    if (!isNull(m, zone)) return fail(m, "EINVAL");
    new Struct(m, "libc::timeval", out).set({ tv_sec: now / SECOND, tv_usec: (now % SECOND) / 1000n });
    return 0;
  }),

  localtime_r: exactShim([ptr, ptr], ptr, localTime),
};
