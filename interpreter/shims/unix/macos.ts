/** What macOS adds to POSIX, and its own names for some of that. */
import { canonical } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { ask } from "../../host/answers";
import { failed } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { allocate } from "../../memory/lifecycle";
import { monotonicNow } from "../../threads/time";
import { Arguments } from "../arguments";
import { i32, ptr, shim, u32, u64, usize, type Shims } from "../define";
import { setError } from "../errors";
import { isIsolated, requireHost } from "../isolation";
import { fillRandomly } from "../process";
import { writeCString } from "../strings";
import { beforeAllThreads, libc, load, optionalLibc, store, Struct } from "../target";
import { close } from "./descriptors";
import { opendir, readdir, readdirInto } from "./directories";
import { Environment } from "./environment";
import { realpath } from "./paths";
import { errorLocation } from "./process";
import { fstat, lstat, stat } from "./status";

/** The statics that hold `argc` and `argv`. */
class ArgumentStatics {
  readonly count: Pointer;
  readonly vector: Pointer;

  constructor(m: Machine) {
    const { count, vector } = m.part(Arguments);
    store(m, i32, (this.count = allocate(m, "machine", 4, 4)), count);
    store(m, ptr, (this.vector = allocate(m, "machine", m.arena.pointerSize, m.arena.pointerSize)), vector);
  }
}

/** The only setting is the temporary directory. An isolated program has none, and std then takes `/tmp`. */
const confstr = shim([i32, ptr, usize], usize, (m, name, buffer, room) => {
  const isKnown = name === optionalLibc(m, "_CS_DARWIN_USER_TEMP_DIR") && !isIsolated(m);
  const path = isKnown ? ask(m, "knownPath", "temporary") : "EINVAL";
  if (failed(path)) {
    setError(m, path);
    return 0;
  }
  if (room !== 0) writeCString(m, buffer, room, path.subarray(0, Number(room) - 1));
  return path.length + 1;
});

export const moreMacos: Shims = { confstr, readdir$INODE64: readdir };

export const macos: Shims = {
  __error: errorLocation,
  close$NOCANCEL: close,
  stat$INODE64: stat,
  lstat$INODE64: lstat,
  fstat$INODE64: fstat,
  opendir$INODE64: opendir,
  readdir_r: readdirInto,
  readdir_r$INODE64: readdirInto,
  realpath$DARWIN_EXTSN: realpath,
  _NSGetEnviron: shim([], ptr, (m) => m.part(Environment).cell),
  _NSGetArgc: shim([], ptr, (m) => beforeAllThreads(m, () => m.part(ArgumentStatics).count)),
  _NSGetArgv: shim([], ptr, (m) => beforeAllThreads(m, () => m.part(ArgumentStatics).vector)),

  _NSGetExecutablePath: shim([ptr, ptr], i32, (m, buffer, room) => {
    requireHost(m, "`_NSGetExecutablePath`");
    const path = ask(m, "knownPath", "executable");
    if (failed(path)) return -1;
    if (writeCString(m, buffer, load(m, u32, room), path)) return 0;
    store(m, u32, room, path.length + 1);
    return -1;
  }),

  CCRandomGenerateBytes: shim([ptr, usize], i32, (m, buffer, count) => {
    fillRandomly(m, buffer, count);
    return libc(m, "kCCSuccess");
  }),

  // A tick is a nanosecond.
  mach_absolute_time: shim([], u64, (m) => canonical(monotonicNow(m))),
  mach_timebase_info: shim([ptr], i32, (m, out) => {
    new Struct(m, "libc::mach_timebase_info", out).set({ numer: 1, denom: 1 });
    return 0;
  }),
};
