/** `mmap` as an allocator: private, anonymous, readable and writable, and unmapped as a whole. */
import { exactAdd, exactSub, remainder, type Int } from "../../common/integers";
import { withoutProvenance, type Pointer } from "../../common/pointer";
import { failed, type ErrorName, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { addressOf } from "../../memory/addresses";
import { fill } from "../../memory/bulk";
import { allocateHeap, freeHeap, reallocateHeap } from "../../memory/lifecycle";
import { i32, ptr, shim, usize, variadicShim, type CType, type Shim, type Shims } from "../define";
import { fail, setError } from "../errors";
import { descriptionOf } from "../io/table";
import { calledByStd, checkFlags, libc, libcFlags, libcType, optionalLibc, pageSize, unsupported } from "../target";
import { unknownCall } from "../unknown";

function mapFailed(m: Machine, error: ErrorName = "EINVAL"): Pointer {
  setError(m, error);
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
    if (remainder(offset, pageSize(m)) !== 0) return mapFailed(m);
    if ((flags & libc(m, "MAP_ANON")) === 0) {
      if (descriptionOf(m, fd) === undefined) return mapFailed(m, "EBADF");
      throw unsupported("mapping a file is not supported");
    }
    if (shared) throw unsupported("mapping shared memory is not supported");
    if (fixed) throw unsupported("mapping memory at a fixed address is not supported");
    if (protection !== libcFlags(m, "PROT_READ", "PROT_WRITE")) {
      throw unsupported("mapping memory with a protection other than `PROT_READ | PROT_WRITE` is not supported");
    }
    // The last three change only when pages get their memory.
    checkFlags(m, "mmap", flags, ["MAP_PRIVATE", "MAP_ANON", "MAP_NORESERVE", "MAP_POPULATE", "MAP_STACK"]);
    return size === null ? mapFailed(m) : allocateHeap(m, "mmap", size, pageSize(m), true);
  });
}

export const mremap = variadicShim([ptr, usize, usize, i32], ptr, (m, block, oldLength, length, flags) => {
  const [oldSize, size] = [wholePages(m, oldLength), wholePages(m, length)];
  if (!startsPage(m, block) || oldSize === null || size === null || size === 0) return mapFailed(m);
  if (flags & libcFlags(m, "MREMAP_FIXED", "MREMAP_DONTUNMAP")) {
    throw unsupported("calling `mremap` with a flag other than `MREMAP_MAYMOVE` is not supported");
  }
  if ((flags & libc(m, "MREMAP_MAYMOVE")) === 0) return mapFailed(m);
  return reallocateHeap(m, block, "mmap", { size: oldSize, align: pageSize(m) }, size, pageSize(m), true);
});

/** These say how memory will be used, and change nothing in it that a program can count on. */
const hints = "NORMAL RANDOM SEQUENTIAL WILLNEED FREE HUGEPAGE NOHUGEPAGE DONTDUMP DODUMP DONTFORK DOFORK".split(" ");

/** The size of the pages that a call names, all of which must lie in one allocation. */
function namedPages(m: Machine, call: string, start: Pointer, length: Int): Fallible<Int> {
  if (!startsPage(m, start)) return "EINVAL";
  const size = wholePages(m, length);
  if (size === null || size > m.program.isize.max) return "ENOMEM";
  if (size !== 0 && m.program.module.target.rules.checksMoreShims)
    dereferenceable(m, start, size, `a call of \`${call}\` for whole pages of`);
  return size;
}

/** All memory that a program can map is readable and writable, and can only be left so. */
const mprotect = shim([ptr, usize, i32], i32, (m, start, length, protection) => {
  // std guards the main stack with it. Nothing ever touches that page.
  if (calledByStd(m)) return 0;
  if (protection !== libcFlags(m, "PROT_READ", "PROT_WRITE")) {
    return unknownCall(m, "changing the protection of memory (`mprotect`) is not supported");
  }
  const size = namedPages(m, "mprotect", start, length);
  return failed(size) ? fail(m, size) : 0;
});

export const madvise = shim([ptr, usize, i32], i32, (m, start, length, advice) => {
  const size = namedPages(m, "madvise", start, length);
  if (failed(size)) return fail(m, size);
  if (advice === libc(m, "MADV_DONTNEED")) {
    if (m.program.module.target.os === "linux") fill(m, start, 0, size);
  } else if (!hints.some((name) => optionalLibc(m, `MADV_${name}`) === advice)) {
    throw unsupported(`calling \`madvise\` with the advice ${advice} is not supported`);
  }
  return 0;
});

export const mappings: Shims = {
  mmap: mapping(libcType("off_t")),
  mprotect,
  munmap: shim([ptr, usize], i32, (m, block, length) => {
    const size = wholePages(m, length);
    if (!startsPage(m, block) || size === null) return fail(m, "EINVAL");
    freeHeap(m, block, "mmap", { size, align: pageSize(m) });
    return 0;
  }),
};
