/** What Linux adds to POSIX. */
import type { Machine } from "../../machine/machine";
import type { Int } from "../../values/integers";
import { reallocarray } from "../c/heap";
import { i32, i64, isize, ptr, shim, u32, usize, type Rest, type Shims } from "../define";
import { fail } from "../errors";
import { epoll } from "../io/epoll";
import { createEventCounter, eventfd } from "../io/eventfd";
import { fillRandomly } from "../process";
import { pipe2 } from "./descriptors";
import { readdir } from "./directories";
import { positioned, syncFileRange } from "./files";
import { mapping, mremap } from "./mappings";
import { describeError, errorLocation, getrandom } from "./process";
import { accept } from "./sockets";
import { fstat, lstat, stat, statx } from "./status";

export const linux: Shims = {
  ...epoll,
  ...positioned(i64, "64"),
  __errno_location: errorLocation,
  __xpg_strerror_r: describeError,
  __libc_current_sigrtmin: shim([], i32, () => 34),
  __libc_current_sigrtmax: shim([], i32, () => 64),
  eventfd,
  getrandom,
  mmap64: mapping(i64),
  mremap,
  pipe2,
  readdir64: readdir,
  reallocarray,
  statx,
  sync_file_range: syncFileRange,
};

/** The kernel's ways to copy between descriptors are optional, and std copies by hand where they are missing. */
const missing = (m: Machine): number => fail(m, "ENOSYS");

export const moreLinux: Shims = {
  stat64: stat,
  lstat64: lstat,
  fstat64: fstat,
  sendfile64: shim([i32, i32, ptr, usize], isize, missing),
};

/** What `syscall` can call besides the calls of threads, by the name of their number. */
export const linuxSyscalls: Readonly<Record<string, (m: Machine, rest: Rest) => Int | undefined>> = {
  SYS_getrandom(m, rest) {
    const [buffer, count] = [rest.at(0, ptr), rest.at(1, usize), rest.at(2, u32)];
    return fillRandomly(m, buffer, count);
  },
  SYS_eventfd2: (m, rest) => createEventCounter(m, rest.at(0, u32), rest.at(1, i32)),
  SYS_accept4: (m, rest) => accept(m, rest.at(0, i32), rest.at(1, ptr), rest.at(2, ptr), rest.at(3, i32)),
  SYS_copy_file_range: missing,
  SYS_splice: missing,
};
