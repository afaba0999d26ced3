/** What a Unix process can learn of itself and its system. */
import { Exit, Fault } from "../../common/fault";
import { decodeUtf8, encodeUtf8 } from "../../common/utf8";
import { raisePanic } from "../../findings/panics";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { isNull } from "../../memory/arithmetic";
import { writeBytes } from "../../memory/bulk";
import { constantBytes } from "../../memory/globals";
import { i32, isize, never, ptr, shim, u32, usize, type Shims } from "../define";
import { errorCell, errorText, fail } from "../errors";
import { lookUpFunction, lookUpStatic } from "../extern-statics";
import { MOST_BUFFERS } from "../io/buffers";
import { Descriptors } from "../io/table";
import { fillRandomly, onlyForStd, processId, USER_ID } from "../process";
import { readCString, terminated, writeCString } from "../strings";
import { beforeAllThreads, libc, libcFlags, optionalLibc, pageSize, Struct, unsupported } from "../target";

/** Programs that look at all look for Miri's name. */
const SYSTEM_NAME = "Miri";
const MOST_ENTROPY = 256;

const limits: Readonly<Record<string, (m: Machine) => number>> = {
  _SC_PAGESIZE: pageSize,
  _SC_NPROCESSORS_CONF: (m) => m.options.cpus,
  _SC_NPROCESSORS_ONLN: (m) => m.options.cpus,
  _SC_GETPW_R_SIZE_MAX: () => 512,
  _SC_OPEN_MAX: (m) => m.part(Descriptors).limit,
  _SC_CLK_TCK: () => 100,
  _SC_HOST_NAME_MAX: () => 64,
  _SC_IOV_MAX: () => MOST_BUFFERS,
};

export const errorLocation = shim([], ptr, errorCell);
export const getrandom = shim([ptr, usize, u32], isize, (m, buffer, count, flags) =>
  flags & ~libcFlags(m, "GRND_NONBLOCK", "GRND_RANDOM", "GRND_INSECURE")
    ? fail(m, "EINVAL")
    : fillRandomly(m, buffer, count),
);
export const describeError = shim([i32, ptr, usize], i32, (m, number, buffer, room) =>
  writeCString(m, buffer, room, encodeUtf8(errorText(m, number))) ? 0 : libc(m, "ERANGE"),
);

export const process: Shims = {
  getpid: shim([], i32, processId),
  getuid: shim([], u32, () => USER_ID),
  geteuid: shim([], u32, () => USER_ID),
  strerror_r: describeError,
  _Unwind_RaiseException: shim([ptr], never, raisePanic),

  sysconf: shim([i32], isize, (m, wanted) => {
    const name = Object.keys(limits).find((candidate) => optionalLibc(m, candidate) === wanted);
    if (name === undefined)
      throw unsupported(`asking \`sysconf\` for this setting (number ${wanted}) is not supported`);
    return limits[name](m);
  }),

  getentropy: shim([ptr, usize], i32, (m, buffer, count) => {
    if (count > MOST_ENTROPY) return fail(m, "EIO");
    fillRandomly(m, buffer, count);
    return 0;
  }),

  dlsym: shim([ptr, ptr], ptr, (m, _library, symbol) => {
    const name = decodeUtf8(readCString(m, symbol));
    return lookUpStatic(m, name) ?? lookUpFunction(m, name);
  }),

  uname: shim([ptr], i32, (m, out) => {
    if (isNull(m, out)) return fail(m, "EFAULT");
    const names = new Struct(m, "libc::utsname", out);
    const values = {
      sysname: SYSTEM_NAME,
      nodename: SYSTEM_NAME,
      release: "0.1.0",
      version: "Miri 0.1.0",
      machine: m.program.module.target.arch,
      domainname: "(none)",
    };
    for (const [field, value] of Object.entries(values)) {
      if (names.has(field)) writeCString(m, names.pointerTo(field), names.field(field).type.size, encodeUtf8(value));
    }
    return 0;
  }),

  // There is no `fork`, so its handlers are never due.
  pthread_atfork: shim([ptr, ptr, ptr], i32, () => 0),
  // No signal is ever delivered, and no stack overflows.
  signal: onlyForStd(shim([i32, usize], usize, () => 0)),
  sigaction: onlyForStd(shim([i32, ptr, ptr], i32, () => 0)),
  sigaltstack: onlyForStd(shim([ptr, ptr], i32, () => 0)),
};

export const moreProcess: Shims = {
  getgid: shim([], u32, () => USER_ID),
  getegid: shim([], u32, () => USER_ID),
  // It has been handed to `init`.
  getppid: shim([], i32, () => 1),
  getpagesize: shim([], i32, pageSize),

  gethostname: shim([ptr, usize], i32, (m, out, room) => {
    const { os, env, rules } = m.program.module.target;
    if (room === 0) {
      if (!rules.checksMoreShims) return fail(m, "ENAMETOOLONG");
      throw new Fault("precondition", "`gethostname` is given a buffer of no bytes", {
        label: "called here",
        notes: ["some C libraries always write a terminator to the buffer's last byte"],
      });
    }
    dereferenceable(m, out, room, "a buffer of");
    const name = encodeUtf8(SYSTEM_NAME);
    if (writeCString(m, out, room, name)) return 0;
    // POSIX leaves it open whether a name that is cut has a terminator, and whether that is an error.
    const reportsCut = os === "linux" ? env === "gnu" : os === "freebsd";
    writeBytes(m, out, reportsCut ? name.subarray(0, Number(room)) : terminated(name.subarray(0, Number(room) - 1)));
    return reportsCut ? fail(m, "ENAMETOOLONG") : 0;
  }),

  strerror: shim([i32], ptr, (m, number) =>
    beforeAllThreads(m, () => constantBytes(m, encodeUtf8(`${errorText(m, number)}\0`))),
  ),

  _exit: shim([i32], never, (_m, code) => {
    throw new Exit(code, false);
  }),
};
