/** `mmap` as an allocator: private, anonymous, readable and writable, and unmapped as a whole. */
import type { Machine } from "../../machine/machine";
import { addressOf } from "../../memory/addresses";
import { allocateHeap, freeHeap, reallocateHeap } from "../../memory/lifecycle";
import { withoutProvenance, type Pointer } from "../../memory/pointer";
import { exactAdd, exactSub, remainder, type Int } from "../../values/integers";
import { i32, ptr, shim, usize, variadicShim, type CType, type Shim, type Shims } from "../define";
import { fail, setError } from "../errors";
import { calledByStd, libc, libcFlags, libcType, pageSize, unsupported } from "../target";

function mapFailed(m: Machine): Pointer {
  setError(m, "EINVAL");
  return withoutProvenance(m.program.usize.max);
}

/** Null if that is more than a `usize` holds. */
function wholePages(m: Machine, length: Int): Int | null {
  const last = exactAdd(length, pageSize(m) - 1);
  return last > m.program.usize.max ? null : exactSub(last, remainder(last, pageSize(m)));
}

function startsPage(m: Machine, pointer: Pointer): boolean {
  return remainder(addressOf(m, pointer), pageSize(m)) === 0;
}

export function mapping(offsetType: CType<Int>): Shim {
  return shim([ptr, usize, i32, i32, i32, offsetType], ptr, (m, address, length, protection, flags, fd, offset) => {
    const fixed = (flags & libc(m, "MAP_FIXED")) !== 0;
    // This is how std lays a guard page under the main stack on macOS. Nothing ever touches it.
    if (fixed && calledByStd(m)) return address;
    const size = wholePages(m, length);
    const shared = (flags & libc(m, "MAP_SHARED")) !== 0;
    if (shared === ((flags & libc(m, "MAP_PRIVATE")) !== 0) || length === 0) return mapFailed(m);
    if (fd !== -1 || offset !== 0) throw unsupported("mirscope's `mmap` cannot map files");
    if (protection !== libcFlags(m, "PROT_READ", "PROT_WRITE")) {
      throw unsupported("mirscope's `mmap` has no protection but `PROT_READ | PROT_WRITE`");
    }
    if (flags !== libcFlags(m, "MAP_PRIVATE", "MAP_ANON")) {
      throw unsupported("mirscope's `mmap` takes no flags but `MAP_PRIVATE | MAP_ANONYMOUS`");
    }
    return size === null ? mapFailed(m) : allocateHeap(m, "mmap", size, pageSize(m), true);
  });
}

export const mremap = variadicShim([ptr, usize, usize, i32], ptr, (m, block, oldLength, length, flags) => {
  const [oldSize, size] = [wholePages(m, oldLength), wholePages(m, length)];
  if (!startsPage(m, block) || oldSize === null || size === null || size === 0) return mapFailed(m);
  if (flags & libcFlags(m, "MREMAP_FIXED", "MREMAP_DONTUNMAP")) {
    throw unsupported("mirscope's `mremap` takes no flag but `MREMAP_MAYMOVE`");
  }
  if ((flags & libc(m, "MREMAP_MAYMOVE")) === 0) return mapFailed(m);
  return reallocateHeap(m, block, "mmap", { size: oldSize, align: pageSize(m) }, size, pageSize(m), true);
});

export const mappings: Shims = {
  mmap: mapping(libcType("off_t")),
  munmap: shim([ptr, usize], i32, (m, block, length) => {
    const size = wholePages(m, length);
    if (!startsPage(m, block) || size === null) return fail(m, "EINVAL");
    freeHeap(m, block, "mmap", { size, align: pageSize(m) });
    return 0;
  }),
};
