/** C's allocator. */
import { Fault } from "../../common/fault";
import { and, exactMul, exactSub, remainder, type Int } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { allocateHeap, freeHeap, reallocateHeap } from "../../memory/lifecycle";
import { i32, ptr, shim, unit, usize, type Shims } from "../define";
import { setError } from "../errors";
import { libc, store } from "../target";

const LARGEST_ALIGNMENT = 2 ** 29;

/** C promises only what an object of that size could need, so a program that counts on more is caught. */
function alignmentFor(m: Machine, size: Int): number {
  const most = 2 * m.arena.pointerSize;
  return size >= most ? most : size === 0 ? 1 : 1 << (31 - Math.clz32(Number(size)));
}

function tooLarge(m: Machine, size: Int): boolean {
  if (size <= m.program.isize.max) return false;
  if (m.program.module.target.family === "unix") setError(m, "ENOMEM");
  return true;
}

export function malloc(m: Machine, size: Int, zeroed = false): Pointer {
  return tooLarge(m, size) ? NULL : allocateHeap(m, "malloc", size, alignmentFor(m, size), zeroed);
}

export function realloc(m: Machine, block: Pointer, size: Int): Pointer {
  if (isNull(m, block)) return malloc(m, size);
  if (size === 0) {
    throw new Fault("precondition", "`realloc` is asked for a size of zero, which C23 leaves undefined", {
      label: "called here",
    });
  }
  return tooLarge(m, size) ? NULL : reallocateHeap(m, block, "malloc", null, size, alignmentFor(m, size));
}

function isPowerOfTwo(value: Int): boolean {
  return value !== 0 && and(value, exactSub(value, 1)) === 0;
}

function aligned(m: Machine, size: Int, align: Int): Pointer {
  if (tooLarge(m, size) || align > LARGEST_ALIGNMENT) return NULL;
  return allocateHeap(m, "malloc", size, Number(align), false);
}

export const heap: Shims = {
  malloc: shim([usize], ptr, (m, size) => malloc(m, size)),
  calloc: shim([usize, usize], ptr, (m, count, size) => malloc(m, exactMul(count, size), true)),
  realloc: shim([ptr, usize], ptr, realloc),
  free: shim([ptr], unit, (m, block) => {
    if (!isNull(m, block)) freeHeap(m, block, "malloc", null);
    return null;
  }),
};

export const unixHeap: Shims = {
  posix_memalign: shim([ptr, usize, usize], i32, (m, out, align, size) => {
    if (!isPowerOfTwo(align) || align < m.arena.pointerSize) return libc(m, "EINVAL");
    const block = aligned(m, size, align);
    if (block === NULL) return libc(m, "ENOMEM");
    store(m, ptr, out, block);
    return 0;
  }),
  aligned_alloc: shim([usize, usize], ptr, (m, align, size) => {
    if (!isPowerOfTwo(align) || remainder(size, align) !== 0) return NULL;
    return aligned(m, size, Math.max(Number(align), alignmentFor(m, size)));
  }),
};

export const reallocarray = shim([ptr, usize, usize], ptr, (m, block, count, size) =>
  realloc(m, block, exactMul(count, size)),
);
