/** Making references: the checks that both models share, then the model's own retag. */
import type { Machine } from "../machine/machine";
import { dereferenceable, isAligned, resolve } from "../memory/access";
import { offsetInBounds } from "../memory/arithmetic";
import { Pointer } from "../memory/pointer";
import type { Int } from "../values/integers";
import { cellsOfValue, sizeOfValue, vtableFor, type Ranges } from "../values/layout";
import type { Metadata, WidePointer } from "../values/value";
import { keepTag, type Borrow } from "./model";
import { checkReference, describeBorrow } from "./validity";

function derive(m: Machine, pointer: Pointer, offset: number, size: number, how: Borrow, cells: Ranges): Pointer {
  const { allocation } = pointer;
  const tag = m.borrows.retag(m, allocation, offset, size, pointer.tag, how, cells);
  if (m.observer !== null) m.observer.retagged(m, allocation, offset, size, pointer.tag, tag, how);
  return tag === pointer.tag && offset === pointer.offset ? pointer : new Pointer(allocation, offset, tag);
}

/** Retags a pointer that is known to be valid, or is raw. */
export function retag(m: Machine, pointer: Pointer, metadata: Metadata | null, how: Borrow): Pointer {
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
  const inBounds = typeof size === "number" && pointer.offset <= pointer.allocation.limit - size;
  const resolved = inBounds ? pointer : dereferenceable(m, pointer, size, `${describeBorrow(how)} to`);
  if (metadata !== null && !how.freeze) cells = cellsOfValue(m, how.pointee, metadata);
  const derived = derive(m, resolved, resolved.offset as number, size as number, how, cells);
  // A wildcard that gets no tag stays free to stand for another allocation.
  return derived === resolved ? pointer : derived;
}

export function retagEmpty(m: Machine, pointer: Pointer, how: Borrow): Pointer {
  const resolved = resolve(m, pointer, 0);
  const { allocation, offset } = resolved;
  if (allocation.store === null && !allocation.freed) {
    keepTag(m, pointer.tag);
    return pointer;
  }
  const { tag } = derive(m, resolved, offset <= allocation.limit ? (offset as number) : 0, 0, how, how.cells);
  return tag === pointer.tag ? pointer : new Pointer(allocation, offset, tag);
}

/** `&place` or `&raw place`, where the place is `distance` bytes past `base` and has a thin address. */
export function borrow(m: Machine, base: Pointer, distance: number, how: Borrow): Pointer {
  const { allocation } = base;
  const { size } = how;
  if (size !== 0 && base.offset <= allocation.limit - distance - size) {
    const offset = (base.offset as number) + distance;
    if (isAligned(allocation, offset, how.align) && how.inhabited) {
      return derive(m, base, offset, size, how, how.cells);
    }
  }
  return checkAndRetag(m, offsetInBounds(m, base, distance), null, how);
}

function borrowUnsized(m: Machine, base: Pointer, distance: number, metadata: Metadata, how: Borrow): Pointer {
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
  if (size > 0 && base.offset <= base.allocation.limit - distance - size) {
    const offset = (base.offset as number) + distance;
    if (isAligned(base.allocation, offset, align)) return derive(m, base, offset, size, how, cells);
  }
  return checkAndRetag(m, offsetInBounds(m, base, distance), metadata, how);
}

export function borrowWide(m: Machine, base: Pointer, distance: number, metadata: Metadata, how: Borrow): WidePointer {
  return [borrowUnsized(m, base, distance, metadata, how), metadata];
}

/** `&*wide`. */
export function reborrowWide(m: Machine, wide: WidePointer, how: Borrow): WidePointer {
  const pointer = borrowUnsized(m, wide[0], 0, wide[1], how);
  return pointer === wide[0] ? wide : [pointer, wide[1]];
}

function checkAndRetag(m: Machine, pointer: Pointer, metadata: Metadata | null, how: Borrow): Pointer {
  if (!how.raw && m.options.validation !== "off") checkReference(m, pointer, metadata, how);
  return m.options.borrows === "off" ? pointer : retag(m, pointer, metadata, how);
}
