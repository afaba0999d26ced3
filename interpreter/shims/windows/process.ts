/** A Windows process's heap, errors, clocks and random bytes, and what std's start-up asks. */
import type { HeapKind } from "../../common/allocation";
import { Exit } from "../../common/fault";
import { canonical, hex, type Int } from "../../common/integers";
import { NULL, withoutProvenance, type Pointer } from "../../common/pointer";
import { decodeUtf8 } from "../../common/utf8";
import { raisePanic } from "../../findings/panics";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { allocateHeap, freeHeap, reallocateHeap } from "../../memory/lifecycle";
import { monotonicNow, SECOND } from "../../threads/time";
import { i32, i64, never, ptr, shim, u16, u32, u8, unit, usize, type Shims } from "../define";
import { errorText, lastError, setError } from "../errors";
import { lookUpFunction } from "../extern-statics";
import { fillRandomly, onlyForStd, processId, wallClock } from "../process";
import { readCString, writeWide } from "../strings";
import { pageSize, store, Struct, unsupported } from "../target";
import { handleValue, succeeded } from "./handles";

const HEAP_ZERO_MEMORY = 8;
/** `FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS`. */
const PLAIN_MESSAGE = 0x1200;
const BCRYPT_RNG_ALG_HANDLE = 0x81;
const BCRYPT_USE_SYSTEM_PREFERRED_RNG = 2;
const FROM_1601_TO_1970 = 11_644_473_600n * SECOND;
/** std takes the counter as unsigned, and an `Instant` from before the program began must still fit. */
const COUNTER_START = 1n << 62n;
/** For what only has to be other than null. */
const SOMETHING = withoutProvenance(1);

/** The fields of a `FILETIME`, which counts tenths of microseconds. */
export function fileTime(prefix: string, nanoseconds: bigint): Record<string, Int> {
  const ticks = (nanoseconds + FROM_1601_TO_1970) / 100n;
  return { [`${prefix}dwLowDateTime`]: ticks, [`${prefix}dwHighDateTime`]: ticks >> 32n };
}

const systemTime = shim([ptr], unit, (m, out) => {
  new Struct(m, "windows::FILETIME", out).set(fileTime("", wallClock(m)));
  return null;
});

function free(m: Machine, block: Pointer, kind: HeapKind): void {
  if (!isNull(m, block)) freeHeap(m, block, kind, null);
}

function giving(m: Machine, out: Pointer, value: bigint): number {
  store(m, i64, out, canonical(value));
  return 1;
}

function randomThen(m: Machine, buffer: Pointer, count: Int, result: number): number {
  fillRandomly(m, buffer, count);
  return result;
}

export const process: Shims = {
  HeapAlloc: shim([ptr, u32, usize], ptr, (m, _heap, flags, size) =>
    allocateHeap(m, "windows-heap", size, 2 * m.arena.pointerSize, (flags & HEAP_ZERO_MEMORY) !== 0),
  ),
  HeapReAlloc: shim([ptr, u32, ptr, usize], ptr, (m, _heap, flags, block, size) =>
    reallocateHeap(m, block, "windows-heap", null, size, 2 * m.arena.pointerSize, (flags & HEAP_ZERO_MEMORY) !== 0),
  ),
  HeapFree: shim([ptr, u32, ptr], i32, (m, _heap, _flags, block) => {
    free(m, block, "windows-heap");
    return 1;
  }),
  LocalFree: shim([ptr], ptr, (m, block) => {
    free(m, block, "windows-local");
    return NULL;
  }),

  GetLastError: shim([], u32, lastError),
  SetLastError: shim([u32], unit, (m, error) => {
    setError(m, error);
    return null;
  }),
  FormatMessageW: shim(
    [u32, ptr, u32, u32, ptr, u32, ptr],
    u32,
    (m, flags, _source, error, _language, buffer, room) => {
      if (flags !== PLAIN_MESSAGE)
        throw unsupported(`mirscope's \`FormatMessageW\` does not have the flags ${hex(flags)}`);
      const text = errorText(m, error);
      return writeWide(m, buffer, room, text) ? text.length : succeeded(m, "ERROR_INSUFFICIENT_BUFFER");
    },
  ),

  GetSystemTimeAsFileTime: systemTime,
  GetSystemTimePreciseAsFileTime: systemTime,
  QueryPerformanceCounter: shim([ptr], i32, (m, out) => giving(m, out, COUNTER_START + monotonicNow(m))),
  QueryPerformanceFrequency: shim([ptr], i32, (m, out) => giving(m, out, SECOND)),

  ProcessPrng: shim([ptr, usize], i32, (m, buffer, count) => randomThen(m, buffer, count, 1)),
  // Better known as `RtlGenRandom`.
  SystemFunction036: shim([ptr, u32], u8, (m, buffer, count) => randomThen(m, buffer, count, 1)),
  BCryptGenRandom: shim([ptr, ptr, u32, u32], i32, (m, algorithm, buffer, count, flags) => {
    const expected = flags === 0 ? BCRYPT_RNG_ALG_HANDLE : flags === BCRYPT_USE_SYSTEM_PREFERRED_RNG ? 0 : undefined;
    if (handleValue(m, algorithm) !== expected)
      throw unsupported("mirscope's `BCryptGenRandom` has only the system's own generator");
    return randomThen(m, buffer, count, 0);
  }),

  GetCurrentProcessId: shim([], u32, processId),
  GetProcAddress: shim([ptr, ptr], ptr, (m, _module, name) => lookUpFunction(m, decodeUtf8(readCString(m, name)))),
  GetSystemInfo: shim([ptr], unit, (m, out) => {
    new Struct(m, "windows::SYSTEM_INFO", out)
      .clear()
      .set({ dwPageSize: pageSize(m), dwNumberOfProcessors: m.options.cpus });
    return null;
  }),
  ExitProcess: shim([u32], never, (_m, code) => {
    throw new Exit(code | 0, false);
  }),
  _Unwind_RaiseException: shim([ptr], never, raisePanic),

  // There is no console.
  GetConsoleScreenBufferInfo: shim([ptr, ptr], i32, () => 0),
  GetConsoleMode: onlyForStd(shim([ptr, ptr], i32, () => 0)),
  SetConsoleTextAttribute: onlyForStd(shim([ptr, u16], i32, () => 0)),
  GetFileType: onlyForStd(shim([ptr], u32, () => 0)),

  GetProcessHeap: onlyForStd(shim([], ptr, () => SOMETHING)),
  GetModuleHandleA: onlyForStd(shim([ptr], ptr, () => SOMETHING)),
  AddVectoredExceptionHandler: onlyForStd(shim([u32, ptr], ptr, () => SOMETHING)),
  SetThreadStackGuarantee: onlyForStd(shim([ptr], i32, () => 1)),
};
