/** Making references: the checks that both models share, then the model's own retag. */
import type { Int } from "../common/integers";
import { Pointer, type Metadata, type WidePointer } from "../common/pointer";
import type { Ranges } from "../common/ranges";
import { dereferenceable, resolve } from "../memory/access";
import { offsetInBounds } from "../memory/arithmetic";
import { isAligned, isInBounds, pointsInBounds } from "../memory/bounds";
import { cellsOfValue, sizeOfValue, vtableFor } from "../memory/unsized";
import type { BorrowContext } from "./context";
import { keepTag, type Borrow } from "./model";
import { checkReference, describeBorrow } from "./validity";

function derive(m: BorrowContext, pointer: Pointer, offset: number, size: number, how: Borrow, cells: Ranges): Pointer {
  const { allocation } = pointer;
  const tag = m.borrows.retag(m, allocation, offset, size, pointer.tag, how, cells);
  if (m.observer !== null) m.observer.retagged(m, allocation, offset, size, pointer.tag, tag, how);
  return tag === pointer.tag && offset === pointer.offset ? pointer : new Pointer(allocation, offset, tag);
}

/** Retags a pointer that is known to be valid, or is raw. */
export function retag(m: BorrowContext, pointer: Pointer, metadata: Metadata | null, how: Borrow): Pointer {
  if (how.opaque) {
    if (m.options.borrows === "stacked") {
      m.warnOnce(
        "extern-type",
        "a reference to an extern type keeps its tag, so aliasing bugs around it can be missed",
      );
    }
    return pointer;
  }
  let size: Int = how.size;
  let { cells } = how;
  if (metadata !== null) size = sizeOfValue(m, how.pointee, metadata);
  if (size === 0) return retagEmpty(m, pointer, how);
  const resolved = pointsInBounds(pointer, size)
    ? pointer
    : dereferenceable(m, pointer, size, `${describeBorrow(how)} to`);
  if (metadata !== null && !how.freeze) cells = cellsOfValue(m, how.pointee, metadata);
  const derived = derive(m, resolved, resolved.offset, Number(size), how, cells);
  // A wildcard that gets no tag stays free to stand for another allocation.
  return derived === resolved ? pointer : derived;
}

export function retagEmpty(m: BorrowContext, pointer: Pointer, how: Borrow): Pointer {
  const resolved = resolve(m, pointer, 0);
  const { allocation, offset } = resolved;
  if (allocation.store === null && !allocation.freed) {
    keepTag(m, pointer.tag);
    return pointer;
  }
  const { tag } = derive(m, resolved, isInBounds(allocation, offset, 0) ? offset : 0, 0, how, how.cells);
  return tag === pointer.tag ? pointer : new Pointer(allocation, offset, tag);
}

/** `&place` or `&raw place`, where the place is `distance` bytes past `base` and has a thin address. */
export function borrow(m: BorrowContext, base: Pointer, distance: number, how: Borrow): Pointer {
  const { allocation } = base;
  const { size } = how;
  if (size !== 0 && isInBounds(allocation, base.offset, distance + size)) {
    const offset = base.offset + distance;
    if (isAligned(allocation, offset, how.align) && how.inhabited) {
      return derive(m, base, offset, size, how, how.cells);
    }
  }
  return checkAndRetag(m, offsetInBounds(m, base, distance), null, how);
}

function borrowUnsized(m: BorrowContext, base: Pointer, distance: number, metadata: Metadata, how: Borrow): Pointer {
  let size = 0;
  let { align, cells } = how;
  if (typeof metadata === "number") {
    if ((how.freeze || how.isSliceOfCells) && how.stride > 0) size = metadata * how.stride;
    if (how.isSliceOfCells) cells = [0, size];
  } else if (how.pointee.kind === "dyn") {
    const concrete = how.concrete(vtableFor(m, how.pointee, metadata));
    ({ size, align } = concrete);
    if (!how.freeze) cells = concrete.cells;
  }
  if (size > 0 && isInBounds(base.allocation, base.offset, distance + size)) {
    const offset = base.offset + distance;
    if (isAligned(base.allocation, offset, align)) return derive(m, base, offset, size, how, cells);
  }
  return checkAndRetag(m, offsetInBounds(m, base, distance), metadata, how);
}

export function borrowWide(
  m: BorrowContext,
  base: Pointer,
  distance: number,
  metadata: Metadata,
  how: Borrow,
): WidePointer {
  return [borrowUnsized(m, base, distance, metadata, how), metadata];
}

/** `&*wide`. */
export function reborrowWide(m: BorrowContext, wide: WidePointer, how: Borrow): WidePointer {
  const pointer = borrowUnsized(m, wide[0], 0, wide[1], how);
  return pointer === wide[0] ? wide : [pointer, wide[1]];
}

function checkAndRetag(m: BorrowContext, pointer: Pointer, metadata: Metadata | null, how: Borrow): Pointer {
  if (!how.raw && m.options.validation !== "off") checkReference(m, pointer, metadata, how);
  return m.options.borrows === "off" ? pointer : retag(m, pointer, metadata, how);
}
