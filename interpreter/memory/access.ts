/**
 * The checks of a memory access, in order: the pointer has an allocation, that is live, the range is inside it, the
 * address is aligned, the memory may be written, no other thread races, and the tag permits it.
 *
 * `reading` and `writing` give the store that holds the bytes and leave their index in `m.cursor`.
 */
import { ANYWHERE, NOWHERE, type Allocation } from "../common/allocation";
import { describeAllocation } from "../common/describe";
import { countBytes, Fault } from "../common/fault";
import { exactAdd, exactSub, hex, remainder, wrap, type Int } from "../common/integers";
import { Pointer } from "../common/pointer";
import type { Store } from "../common/store";
import { WILDCARD } from "../common/tag";
import { addressOf, exposedAt } from "./addresses";
import { isAligned, isInBounds, staysWithin, type InBounds } from "./bounds";
import { isolate, storeFor } from "./contents";
import type { MemoryContext } from "./context";

/** Gives a wildcard pointer the exposed allocation at its address, or just before it if `direction` is negative. */
export function resolve(m: MemoryContext, pointer: Pointer, direction: Int): Pointer {
  if (pointer.allocation !== ANYWHERE) return pointer;
  const allocation = exposedAt(m, direction < 0 ? exactSub(pointer.offset, 1) : pointer.offset);
  if (allocation !== undefined) return new Pointer(allocation, exactSub(pointer.offset, allocation.address), WILDCARD);
  if (direction === 0 || m.addresses.source?.isForeign(pointer.offset) !== true) return pointer;
  throw new Fault(
    "unsupported",
    `the memory at ${hex(pointer.offset)} is not the program's own, and may be native code's`,
    {
      label: "used here",
      notes: ["mirscope cannot use memory that native code has allocated; let native code copy it to the program's"],
    },
  );
}

/** The fault of using a pointer that has no live allocation. `action` is a noun phrase. */
export function danglingFault(pointer: Pointer, action: string): Fault {
  const { allocation, offset } = pointer;
  if (allocation.freed) {
    const ending = allocation.kind === "stack" ? "went out of scope" : "was freed";
    const message = (name: string): string => `${action} in ${name}, after it ${ending}`;
    return new Fault("use-after-free", message(describeAllocation(allocation)), {
      label: `used here after it ${ending}`,
      allocation,
      reword: (names) => ({ message: message(names.allocation(allocation)) }),
    });
  }
  if (offset === 0) return new Fault("dangling", `${action} at the null pointer`, { label: "the pointer is null" });
  const reason = allocation === NOWHERE ? "has no provenance" : "is in no exposed allocation";
  return new Fault("dangling", `${action} at address ${hex(offset)}, through a pointer that ${reason}`, {
    label: `this pointer ${reason}`,
    notes: allocation === NOWHERE ? ["a pointer loses its provenance when its bytes pass through an integer type"] : [],
  });
}

/**
 * Checks that `size` bytes from the pointer (before it, if negative) lie in a live allocation, and resolves a
 * wildcard. `action` reads like "a read of".
 */
export function dereferenceable(m: MemoryContext, pointer: Pointer, size: Int, action: string): InBounds {
  pointer = resolve(m, pointer, size);
  const { allocation, offset } = pointer;
  if (staysWithin(allocation.limit, offset, exactAdd(offset, size))) return pointer as InBounds;
  const what = `${action} ${size < 0 ? "-" : ""}${countBytes(size < 0 ? -size : size)}`;
  if (allocation.limit < 0) throw danglingFault(pointer, what);
  const message = (name: string): string =>
    `${what} at offset ${wrap(offset, m.program.isize)} is outside ${name}, which has ${countBytes(allocation.size)}`;
  throw new Fault("out-of-bounds", message(describeAllocation(allocation)), {
    label: "out of bounds",
    allocation,
    reword: (names) => ({ message: message(names.allocation(allocation)) }),
  });
}

/** The largest power of two, up to `align`, that divides `value`. */
function alignmentOf(value: Int, align: number): number {
  const rest = Math.abs(Number(remainder(value, align)));
  return rest === 0 ? align : rest & -rest;
}

export function checkAligned(m: MemoryContext, pointer: Pointer, align: number, subject: string): void {
  const mode = m.options.alignment;
  if (align === 1 || mode === "off") return;
  const { allocation, offset } = mode === "symbolic" ? resolve(m, pointer, 0) : pointer;
  let actual: number;
  if (allocation.kind === "none" || align <= allocation.align) actual = alignmentOf(offset, align);
  else if (mode === "address") actual = alignmentOf(addressOf(m, pointer), align);
  else {
    const known = allocation.extra?.promise ?? { offset: 0, align: allocation.align };
    actual = alignmentOf(exactSub(offset, known.offset), Math.min(align, known.align));
  }
  if (actual >= align) return;
  const notes = mode === "symbolic" ? ["the symbolic check counts only what the allocation guarantees"] : [];
  const message = `${subject} needs alignment ${align}, but its address is only aligned to ${actual}`;
  m.report(new Fault("misaligned", message, { label: "misaligned", notes, allocation }));
}

/** The slow way to the same facts that `reading` and `writing` test first. */
function checkAccess(
  m: MemoryContext,
  base: Pointer,
  distance: number,
  size: number,
  align: number,
  verb: string,
): InBounds {
  if (distance !== 0 && !isInBounds(base.allocation, base.offset, 0)) {
    dereferenceable(m, base, distance + size, `a ${verb} of`);
  }
  const resolved = resolve(m, base, 1);
  const moved = new Pointer(resolved.allocation, exactAdd(resolved.offset, distance), resolved.tag);
  const target = dereferenceable(m, moved, size, `a ${verb} of`);
  checkAligned(m, base, align, `this ${verb}`);
  return target;
}

/** A read of `size` bytes, `distance` past a pointer that must have `align`. `size` is not zero. */
export function reading(m: MemoryContext, base: Pointer, distance: number, size: number, align: number): Store {
  let { allocation, offset } = base;
  if (isInBounds(allocation, offset, distance + size) && isAligned(allocation, offset, align)) offset += distance;
  else ({ allocation, offset } = checkAccess(m, base, distance, size, align, "read"));
  if (allocation.clocks !== m.epoch) m.races?.read(m, allocation, offset, size, null);
  m.borrows.read(m, allocation, offset, size, base.tag);
  if (m.observer !== null) m.observer.accessed(m, allocation, offset, size, base.tag, false);
  const store = storeFor(allocation, offset, size);
  m.cursor = allocation.storeOffset + offset;
  return store;
}

/** Like `reading`. The caller must then set every byte of the range. */
export function writing(m: MemoryContext, base: Pointer, distance: number, size: number, align: number): Store {
  let { allocation, offset } = base;
  if (isInBounds(allocation, offset, distance + size) && isAligned(allocation, offset, align)) offset += distance;
  else ({ allocation, offset } = checkAccess(m, base, distance, size, align, "write"));
  if (!allocation.writable) throw readOnlyFault(allocation, "a write to");
  if (allocation.clocks !== m.epoch) m.races?.write(m, allocation, offset, size, null);
  m.borrows.write(m, allocation, offset, size, base.tag);
  if (m.observer !== null) m.observer.accessed(m, allocation, offset, size, base.tag, true);
  const store = storeFor(allocation, offset, size);
  isolate(m, store, allocation.storeOffset + offset, size);
  m.cursor = allocation.storeOffset + offset;
  return store;
}

export function readOnlyFault(allocation: Allocation, action: string): Fault {
  return new Fault("read-only", `${action} ${describeAllocation(allocation)}, which is read-only`, {
    label: "this memory is read-only",
    allocation,
  });
}
