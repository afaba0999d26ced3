/** The tests of bounds and alignment. Every check and every guard of fused code asks these. */
import type { Allocation } from "../common/allocation";
import type { Int } from "../common/integers";
import type { Pointer } from "../common/pointer";

/** Whether the allocation is live, and has `size` bytes from the offset on. With 0, the offset may be its end. */
export function isInBounds(allocation: Allocation, offset: Int, size: number): offset is number {
  // The type is tested first so that V8 never sees a bigint in the comparison, which would slow it for every caller.
  return typeof offset === "number" && offset <= allocation.limit - size;
}

/** Whether a pointer that moves from one offset to another starts and ends in bounds of an allocation with this `limit`. */
export function staysWithin(limit: number, from: Int, to: Int): boolean {
  return typeof from === "number" && typeof to === "number" && from <= limit && to <= limit && to >= 0;
}

/** Whether an in-bounds offset is aligned wherever the allocation lies. */
export function isAligned(allocation: Allocation, offset: number, align: number): boolean {
  return align <= allocation.align && (offset & (align - 1)) === 0;
}

/** Whether a pointer is in bounds, and so not null. A type id is the one allocation at address zero. */
export function isInBoundsNonNull(allocation: Allocation, offset: Int): offset is number {
  return isInBounds(allocation, offset, 0) && allocation.address !== 0;
}

/** A pointer that has been checked, so that its offset is a small number. */
export type InBounds = Pointer & { readonly offset: number };

export function pointsInBounds(pointer: Pointer, size: Int): pointer is InBounds {
  return typeof size === "number" && isInBounds(pointer.allocation, pointer.offset, size);
}
