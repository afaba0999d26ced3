/** Pointer arithmetic and comparison. */
import { Fault } from "../common/fault";
import { exactMul, fits, wrappingAdd, wrappingSub, type Int } from "../common/integers";
import { Pointer, type Metadata, type WidePointer } from "../common/pointer";
import { dereferenceable } from "./access";
import { addressOf, baseAddress } from "./addresses";
import { staysWithin } from "./bounds";
import type { MemoryContext } from "./context";

export function offsetWrapping(m: MemoryContext, pointer: Pointer, distance: Int): Pointer {
  return new Pointer(pointer.allocation, wrappingAdd(pointer.offset, distance, m.program.usize), pointer.tag);
}

/** Moves a pointer that must start and end in bounds, unless it does not move. */
export function offsetInBounds(m: MemoryContext, pointer: Pointer, distance: Int): Pointer {
  if (distance === 0) return pointer;
  const { allocation, offset } = pointer;
  if (typeof offset === "number" && typeof distance === "number") {
    const moved = offset + distance;
    if (staysWithin(allocation.limit, offset, moved)) return new Pointer(allocation, moved, pointer.tag);
  }
  dereferenceable(m, pointer, distance, "pointer arithmetic by");
  return offsetWrapping(m, pointer, distance);
}

/** The size of `count` elements, which must fit an `isize`. */
export function extent(m: MemoryContext, count: Int, size: number): Int {
  const bytes = exactMul(count, size);
  if (fits(bytes, m.program.isize)) return bytes;
  throw new Fault("out-of-bounds", `${count} elements of size ${size} are more bytes than an \`isize\` can count`);
}

export function offsetByElements(m: MemoryContext, pointer: Pointer, count: Int, size: number): Pointer {
  return offsetInBounds(m, pointer, extent(m, count, size));
}

export function withAddress(m: MemoryContext, pointer: Pointer, address: Int): Pointer {
  const { allocation, tag } = pointer;
  return new Pointer(allocation, wrappingSub(address, baseAddress(m, allocation), m.program.usize), tag);
}

export function isNull(m: MemoryContext, pointer: Pointer): boolean {
  const { allocation, offset } = pointer;
  if (allocation.address === 0) return offset === 0;
  return offset <= allocation.size ? false : addressOf(m, pointer) === 0;
}

/** Orders two pointers by address: -1, 0 or 1. */
export function comparePointers(m: MemoryContext, a: Pointer, b: Pointer): number {
  const { size } = a.allocation;
  if (a.allocation === b.allocation && a.offset <= size && b.offset <= size) return order(a.offset, b.offset);
  return order(addressOf(m, a), addressOf(m, b));
}

export function compareWidePointers(
  m: MemoryContext,
  [a, aMetadata]: WidePointer,
  [b, bMetadata]: WidePointer,
): number {
  const bits = (metadata: Metadata): Int => (metadata instanceof Pointer ? addressOf(m, metadata) : metadata);
  return comparePointers(m, a, b) || order(bits(aMetadata), bits(bMetadata));
}

export function order(a: Int, b: Int): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
