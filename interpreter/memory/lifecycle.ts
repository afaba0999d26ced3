/** Making and freeing allocations. */
import { Allocation, type AllocationKind, type HeapKind } from "../common/allocation";
import { describeAllocation, describeAllocator } from "../common/describe";
import { countBytes, Fault } from "../common/fault";
import { wrap, type Int } from "../common/integers";
import { Pointer } from "../common/pointer";
import { ARENA_LIMIT, DATA, Store } from "../common/store";
import { present } from "../ir/present";
import { danglingFault, resolve } from "./access";
import { baseAddress, releaseAddress } from "./addresses";
import { copy } from "./bulk";
import type { MemoryContext } from "./context";

/** The largest buffer that JavaScript can index. */
const LARGEST_ALLOCATION = 2 ** 32 - 4096;
const LAZY_ZERO_FROM = 1 << 16;

function ownStore(m: MemoryContext, size: Int): Store {
  m.spend(Number(size));
  try {
    if (size <= LARGEST_ALLOCATION) return new Store(Number(size), m.arena.pointerSize, m.arena.little);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw new Fault("limit", `the program asks for ${countBytes(size)} at once, which is more than mirscope can hold`);
}

/** Uninitialised memory that the leak check does not follow. */
export function allocate(m: MemoryContext, kind: AllocationKind, size: Int, align: number): Pointer {
  const small = size <= ARENA_LIMIT;
  const store = small ? m.arena : ownStore(m, size);
  const storeOffset = small ? m.arena.take(size as number) : 0;
  const allocation = new Allocation(m.nextAllocationId++, kind, size as number, align, store, storeOffset, m.at);
  const tag = (allocation.tag = m.borrows.root(m, allocation));
  if (m.races !== null) m.races.allocated(m, allocation);
  if (m.observer !== null) m.observer.allocated(m, allocation);
  return new Pointer(allocation, 0, tag);
}

/** Fills an allocation that was just made. */
export function zero(allocation: Allocation): void {
  const { storeOffset, size } = allocation;
  const store = present(allocation.store);
  if (size >= LAZY_ZERO_FROM) return store.zeroLazily();
  store.bytes.fill(0, storeOffset, storeOffset + size);
  store.setStates(storeOffset, size, DATA);
}

export function allocateHeap(m: MemoryContext, kind: HeapKind, size: Int, align: number, zeroed: boolean): Pointer {
  const pointer = allocate(m, kind, size, align);
  if (zeroed) zero(pointer.allocation);
  // Now rather than at first use, since reusing an address synchronises with the thread that freed it.
  baseAddress(m, pointer.allocation);
  m.heap.add(pointer.allocation);
  return pointer;
}

/** Ends the life of the allocation that a pointer is known to start. */
export function destroy(m: MemoryContext, pointer: Pointer): void {
  const { allocation } = pointer;
  if (allocation.clocks !== m.epoch) m.races?.freed(m, allocation);
  m.borrows.free(m, allocation, pointer.tag);
  if (m.observer !== null) m.observer.freed(m, allocation, pointer.tag);
  if (allocation.address >= 0) releaseAddress(m, allocation);
  if (allocation.store === m.arena) m.arena.give(allocation.storeOffset, allocation.size);
  allocation.limit = -1;
  allocation.store = allocation.borrows = allocation.clocks = null;
}

/** The size and alignment that the program says a block has. */
export interface Claim {
  readonly size: Int;
  readonly align: Int;
}

function checkFree(m: MemoryContext, block: Pointer, kind: HeapKind, claim: Claim | null): Pointer {
  const pointer = resolve(m, block, 0);
  const { allocation, offset } = pointer;
  if (allocation.kind === "none") throw danglingFault(pointer, "a free");
  let problem: string;
  if (allocation.freed) problem = "is freed a second time";
  else if (offset !== 0)
    problem = `is freed through a pointer to offset ${wrap(offset, m.program.isize)}, not to its start`;
  else if (allocation.kind !== kind)
    problem = `is given to ${describeAllocator(kind)} to free, which did not allocate it`;
  else if (claim !== null && (claim.size !== allocation.size || claim.align !== allocation.align)) {
    problem =
      `has size ${allocation.size} and alignment ${allocation.align}, ` +
      `but is freed with size ${claim.size} and alignment ${claim.align}`;
  } else return pointer;
  throw new Fault("bad-free", `${describeAllocation(allocation)} ${problem}`, {
    label: allocation.freed ? "freed again here" : "freed here",
    allocation,
    reword: (names) => ({ message: `${names.allocation(allocation)} ${problem}` }),
  });
}

export function freeHeap(m: MemoryContext, block: Pointer, kind: HeapKind, claim: Claim | null): void {
  const pointer = checkFree(m, block, kind, claim);
  const { allocation } = pointer;
  const inArena = allocation.store === m.arena;
  destroy(m, pointer);
  m.heap.delete(allocation);
  // A local's place is soon used again, but this one may never be.
  if (inArena) m.arena.dropPointers(allocation.storeOffset, allocation.size);
}

/** Always moves the block, so that a stale pointer to it is caught. With `zeroed`, what it gains is zero. */
export function reallocateHeap(
  m: MemoryContext,
  block: Pointer,
  kind: HeapKind,
  claim: Claim | null,
  size: Int,
  align: number,
  zeroed = false,
): Pointer {
  const old = checkFree(m, block, kind, claim);
  const fresh = allocateHeap(m, kind, size, align, zeroed);
  copy(m, old, fresh, Math.min(old.allocation.size, fresh.allocation.size), 1, false);
  freeHeap(m, old, kind, claim);
  return fresh;
}
