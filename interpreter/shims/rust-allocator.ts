/** Rust's global allocator, where the program has none of its own. */
import type { HeapKind } from "../common/allocation";
import { Fault } from "../common/fault";
import { and, exactSub, type Int } from "../common/integers";
import { allocatorSymbols as symbols } from "../ir/std-names";
import type { Machine } from "../machine/machine";
import { allocateHeap, freeHeap, reallocateHeap } from "../memory/lifecycle";
import { ptr, rustShim, unit, usize, type Shim, type Shims } from "./define";

const LARGEST_ALIGNMENT = 2 ** 29;

/** Gives the alignment. */
function checkRequest(m: Machine, size: Int, align: Int): number {
  let problem: string;
  if (size === 0) problem = "of size zero";
  else if (size > m.program.isize.max) problem = `of ${size} bytes, more than \`isize::MAX\``;
  else if (align === 0 || and(align, exactSub(align, 1)) !== 0)
    problem = `with alignment ${align}, which is no power of two`;
  else if (align > LARGEST_ALIGNMENT)
    throw new Fault("unsupported", `an alignment of ${align} is more than mirscope has`);
  else return align as number;
  throw new Fault("precondition", `the allocator is asked for a block ${problem}`, { label: "requested here" });
}

export function allocating(kind: HeapKind, zeroed: boolean): Shim {
  return rustShim([usize, usize], ptr, (m, size, align) =>
    allocateHeap(m, kind, size, checkRequest(m, size, align), zeroed),
  );
}

export function freeing(kind: HeapKind): Shim {
  return rustShim([ptr, usize, usize], unit, (m, block, size, align) => {
    freeHeap(m, block, kind, { size, align });
    return null;
  });
}

export const rustAllocator: Shims = {
  [symbols.alloc]: allocating("rust", false),
  [symbols.allocZeroed]: allocating("rust", true),
  [symbols.dealloc]: freeing("rust"),
  [symbols.realloc]: rustShim([ptr, usize, usize, usize], ptr, (m, block, size, align, newSize) =>
    reallocateHeap(m, block, "rust", { size, align }, newSize, checkRequest(m, newSize, align)),
  ),
  [symbols.marker]: rustShim([], unit, () => null),
};
