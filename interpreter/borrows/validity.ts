/** What a reference or box must be, short of what it points to and of its tag. */
import { countBytes, Fault } from "../common/fault";
import { exactAdd, hex } from "../common/integers";
import type { Metadata, Pointer } from "../common/pointer";
import { checkAligned, dereferenceable } from "../memory/access";
import { addressOf } from "../memory/addresses";
import { isNull } from "../memory/arithmetic";
import { isAligned, isInBounds, pointsInBounds } from "../memory/bounds";
import { alignOfValue, sizeOfValue } from "../memory/unsized";
import type { BorrowContext } from "./context";
import type { Borrow } from "./model";

export function describeBorrow(how: Borrow): string {
  return how.kind === "box" ? "a box" : how.raw ? "a raw borrow" : "a reference";
}

/** What holds where one is dereferenced: it is aligned and not null, and all of its pointee is in a live allocation. */
export function checkDereferenced(m: BorrowContext, pointer: Pointer, metadata: Metadata | null, how: Borrow): void {
  const { allocation, offset } = pointer;
  if (metadata === null && !how.opaque) {
    if (isInBounds(allocation, offset, how.size) && isAligned(allocation, offset, how.align)) return;
  }
  const size = sizeOfValue(m, how.pointee, metadata);
  checkNotNull(m, pointer, how);
  if (size !== 0 && !pointsInBounds(pointer, size)) dereferenceable(m, pointer, size, `${describeBorrow(how)} to`);
  checkAligned(m, pointer, alignOfValue(m, how.pointee, metadata), describeBorrow(how));
}

/** What holds where one is made or copied. */
export function checkReference(m: BorrowContext, pointer: Pointer, metadata: Metadata | null, how: Borrow): void {
  checkDereferenced(m, pointer, metadata, how);
  if (!how.inhabited) throw uninhabited(how);
}

/** What holds even of one that may dangle. */
export function checkDanglingReference(
  m: BorrowContext,
  pointer: Pointer,
  metadata: Metadata | null,
  how: Borrow,
): void {
  checkNotNull(m, pointer, how);
  checkAligned(m, pointer, alignOfValue(m, how.pointee, metadata), describeBorrow(how));
  if (!how.inhabited) throw uninhabited(how);
  if (m.program.rules.boundsDanglingReferences) checkEndHasAddress(m, pointer, metadata, how);
}

function checkEndHasAddress(m: BorrowContext, pointer: Pointer, metadata: Metadata | null, how: Borrow): void {
  const size = sizeOfValue(m, how.pointee, metadata);
  // Bytes that are or were an allocation's have addresses, which need not be picked to know that.
  if (pointer.allocation.kind !== "none" && exactAdd(pointer.offset, size) <= pointer.allocation.size) return;
  const address = addressOf(m, pointer);
  if (exactAdd(address, size) < m.program.usize.max) return;
  const problem = `leaves no room for its ${countBytes(size)} before the last address`;
  throw new Fault("invalid-value", `${describeBorrow(how)} to \`${how.pointee.name}\` at ${hex(address)} ${problem}`);
}

function uninhabited(how: Borrow): Fault {
  return new Fault("invalid-value", `${describeBorrow(how)} to \`${how.pointee.name}\`, a type that has no values`);
}

function checkNotNull(m: BorrowContext, pointer: Pointer, how: Borrow): void {
  if (isNull(m, pointer)) throw new Fault("invalid-value", `${describeBorrow(how)} to \`${how.pointee.name}\` is null`);
}
