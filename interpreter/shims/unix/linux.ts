import { reallocarray } from "../c/heap";
import { i32, i64, shim, type Shims } from "../define";
import { mapping, mremap } from "./mappings";
import { describeError, errorLocation, getrandom } from "./process";

export const linux: Shims = {
  __errno_location: errorLocation,
  __xpg_strerror_r: describeError,
  __libc_current_sigrtmin: shim([], i32, () => 34),
  __libc_current_sigrtmax: shim([], i32, () => 64),
  getrandom,
  mmap64: mapping(i64),
  mremap,
  reallocarray,
};
