import { ANYWHERE, NOWHERE, type Allocation } from "./allocation";
import type { Int } from "./integers";
import { UNTAGGED, WILDCARD, type Tag } from "./tag";

/**
 * A pointer with its provenance. It holds an offset, not an address, so an allocation needs no address until the
 * program looks at one. Pointers without an allocation of their own count from address zero.
 */
export class Pointer {
  constructor(
    readonly allocation: Allocation,
    /** Wraps like a `usize`, so a pointer before its allocation has a very large one. */
    readonly offset: Int,
    readonly tag: Tag,
  ) {}
}

export function withoutProvenance(address: Int): Pointer {
  return new Pointer(NOWHERE, address, UNTAGGED);
}

export function wildcard(address: Int): Pointer {
  return new Pointer(ANYWHERE, address, WILDCARD);
}

export function startOf(allocation: Allocation): Pointer {
  return new Pointer(allocation, 0, allocation.tag);
}

// V8 fits a field to the first values that it sees, and drops all optimised code that uses it when another kind comes.
withoutProvenance(2n ** 63n);

export const NULL = withoutProvenance(0);

/** A slice's length or a vtable. */
export type Metadata = Int | Pointer;

export type WidePointer = readonly [Pointer, Metadata];
