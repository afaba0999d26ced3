/** What Linux adds to POSIX. */
import { encodeUtf8 } from "../../common/utf8";
import type { Machine } from "../../machine/machine";
import { constantBytes } from "../../memory/globals";
import { reallocarray } from "../c/heap";
import { i32, i64, isize, ptr, shim, u32, usize, type Shims } from "../define";
import { fail, setError } from "../errors";
import { epoll, epollCreate } from "../io/epoll";
import { eventfd } from "../io/eventfd";
import { beforeAllThreads, libc, libcType, pageSize } from "../target";
import { clockSleep } from "./clocks";
import { dup3, pipe2 } from "./descriptors";
import { readdir } from "./directories";
import { morePositioned, positioned, readahead, syncFileRange } from "./files";
import { mapping, mremap } from "./mappings";
import { renameat2 } from "./paths";
import { describeError, errorLocation, getrandom } from "./process";
import { resourceLimits } from "./resources";
import { fstat, fstatat, lstat, stat, statx } from "./status";
import { flaggedTransfersAt } from "./transfers";

export const linux: Shims = {
  ...epoll,
  ...positioned(i64, "64"),
  __errno_location: errorLocation,
  __xpg_strerror_r: describeError,
  __libc_current_sigrtmin: shim([], i32, () => 34),
  __libc_current_sigrtmax: shim([], i32, () => 64),
  clock_nanosleep: clockSleep,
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
  ...flaggedTransfersAt(libcType("off_t"), "2"),
  ...flaggedTransfersAt(i64, "64v2"),
  ...morePositioned(i64, "64"),
  ...resourceLimits("64"),
  stat64: stat,
  lstat64: lstat,
  fstat64: fstat,
  fstatat64: fstatat,
  dup3,
  epoll_create: epollCreate,
  readahead,
  renameat2,
  copy_file_range: shim([i32, ptr, i32, ptr, usize, u32], isize, missing),
  splice: shim([i32, ptr, i32, ptr, usize, u32], isize, missing),
  sendfile: shim([i32, i32, ptr, usize], isize, missing),
  sendfile64: shim([i32, i32, ptr, usize], isize, missing),
  // std works round the faults of versions before 2.26.
  gnu_get_libc_version: shim([], ptr, (m) => beforeAllThreads(m, () => constantBytes(m, encodeUtf8("2.36\0")))),

  // A kernel need not pass an entry, and zero then says that the processor has no optional feature.
  getauxval: shim([usize], usize, (m, entry) => {
    if (entry === libc(m, "AT_PAGESZ")) return pageSize(m);
    setError(m, "ENOENT");
    return 0;
  }),
};
