/** Linux's `syscall`. It may be passed more arguments than a call uses. */
import type { Int } from "../../common/integers";
import type { Machine } from "../../machine/machine";
import type { Program } from "../../machine/program";
import { isize, variadicShim, type Rest, type Shim, type Shims } from "../define";
import { fail } from "../errors";
import { optionalLibc } from "../target";
import { futex } from "../threads/linux";
import { unknownActivity, unknownCall } from "../unknown";
import { syscallName } from "./syscall-names";

type FindShim = (program: Program, symbol: string) => Shim | undefined;

/** The calls that take and give the same as the C library's function of their name, on every target. */
const likeLibc = new Set(
  `accept4 bind chdir clock_getres clock_gettime close connect dup dup2 dup3 epoll_create1 epoll_ctl epoll_wait fchdir
  fchmod fcntl fdatasync flock fsync getegid geteuid getgid getpid getppid getrandom getrlimit getrusage gettid
  gettimeofday getuid linkat listen mkdir mkdirat nanosleep open openat pipe2 prlimit64 read readlink readlinkat readv
  rename renameat renameat2 rmdir sched_yield setrlimit shutdown socket socketpair statx symlinkat uname unlink unlinkat
  utimensat write writev`.split(/\s+/),
);
const libcNames: Readonly<Record<string, string | undefined>> = {
  eventfd2: "eventfd",
  exit_group: "_exit",
  faccessat2: "faccessat",
};

/** The kernel's ways to copy between descriptors are optional, and programs copy by hand where they are missing. */
const optional = new Set(["copy_file_range", "sendfile", "splice"]);

function dispatch(findShim: FindShim, m: Machine, number: Int, rest: Rest): Int | undefined {
  // This is the one that is called often.
  if (number === optionalLibc(m, "SYS_futex")) return futex(m, rest);
  const name = syscallName(m, number);
  if (name === undefined) return unknownCall(m, `the system call numbered ${number} is not one that mirscope knows`);
  if (optional.has(name)) return fail(m, "ENOSYS");
  const symbol = likeLibc.has(name) ? name : libcNames[name];
  const body = symbol === undefined ? undefined : findShim(m.program, symbol)?.body;
  if (body !== undefined) return body.run(m, ...rest.asRegisters(body)) as Int | undefined;
  return unknownActivity(m, name, () => unknownCall(m, `the system call \`${name}\` is not supported`));
}

/** Most system calls are handed on to the shim of the C library's function, which `findShim` gives. */
export function syscall(findShim: FindShim): Shims {
  return { syscall: variadicShim([isize], isize, (m, number, rest) => dispatch(findShim, m, number, rest)) };
}
