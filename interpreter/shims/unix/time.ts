/** The calendar. */
import type { Pointer } from "../../common/pointer";
import { decodeUtf8, encodeUtf8 } from "../../common/utf8";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { constantBytes } from "../../memory/globals";
import { exactShim, ptr, unit, type Shims } from "../define";
import { requireHost } from "../isolation";
import { readCString } from "../strings";
import { beforeAllThreads, libcType, load, Struct } from "../target";
import { Environment } from "./environment";
import { nullFor } from "./paths";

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
function offsetName(offset: number): string {
  const [hours, minutes] = new Date(Math.abs(offset) * 1000).toISOString().slice(11, 16).split(":");
  return `${offset < 0 ? "-" : "+"}${hours}${minutes === "00" ? "" : minutes}`;
}

function zoneName(m: Machine, name: string): Pointer {
  const { all } = m.part(ZoneNames);
  const key = `${name} ${m.random.addresses.below(NAME_COPIES)}`;
  const pointer = all.get(key) ?? beforeAllThreads(m, () => constantBytes(m, encodeUtf8(`${name}\0`)));
  all.set(key, pointer);
  return pointer;
}

function localOffset(m: Machine, instant: Date): number {
  const zone = m.part(Environment).get(m, encodeUtf8("TZ"));
  return isNull(m, zone) ? 0 : zoneOffset(decodeUtf8(readCString(m, zone)).replace(/^:/, ""), instant);
}

function breakDown(m: Machine, seconds: Pointer, out: Pointer, isLocal: boolean): Pointer {
  if (isLocal) requireHost(m, "`localtime_r`");
  const instant = new Date(Number(load(m, libcType("time_t"), seconds)) * 1000);
  const offset = isLocal ? localOffset(m, instant) : 0;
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
    // Less than zero is "not known".
    tm_isdst: isLocal ? -1 : 0,
    tm_gmtoff: offset,
    tm_zone: zoneName(m, isLocal ? offsetName(offset) : "GMT"),
  });
  return out;
}

export const calendar: Shims = {
  localtime_r: exactShim([ptr, ptr], ptr, (m, seconds, out) => breakDown(m, seconds, out, true)),
};

export const moreCalendar: Shims = {
  gmtime_r: exactShim([ptr, ptr], ptr, (m, seconds, out) => breakDown(m, seconds, out, false)),
  // `localtime_r` reads the zone anew each time, so all that is left is the read, which races with `setenv`.
  tzset: exactShim([], unit, (m) => {
    m.part(Environment).get(m, encodeUtf8("TZ"));
    return null;
  }),
};
