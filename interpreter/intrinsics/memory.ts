/** Intrinsics on pointers and what they point to. */
import { divideExactly } from "../common/checked-integers";
import { Fault } from "../common/fault";
import { and, exactMul, exactSub, fits, type Int } from "../common/integers";
import type { Metadata, Pointer, WidePointer } from "../common/pointer";
import { tailOf, type Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { checkAligned, dereferenceable, resolve } from "../memory/access";
import { addressOf } from "../memory/addresses";
import { extent, offsetWrapping, withAddress } from "../memory/arithmetic";
import { staysWithin } from "../memory/bounds";
import { compareBytes, copy, fill, overlap } from "../memory/bulk";
import { vtableAt } from "../memory/items";
import { alignOfValue, sizeOfValue } from "../memory/unsized";
import type { Value } from "../values/value";
import type { Intrinsic, Intrinsics } from "./define";

function copying(disjoint: boolean, destinationFirst: boolean): Intrinsic {
  return ({ types: [{ size, align }] }) =>
    (m, first: Pointer, second: Pointer, count: Int) => {
      copy(
        m,
        destinationFirst ? second : first,
        destinationFirst ? first : second,
        extent(m, count, size),
        align,
        disjoint,
      );
      return null;
    };
}

const filling: Intrinsic =
  ({ types: [{ size, align }] }) =>
  (m, to: Pointer, byte: number, count: Int) => {
    const bytes = extent(m, count, size);
    if (bytes !== 0) dereferenceable(m, to, bytes, "a write of");
    checkAligned(m, to, align, "this write");
    fill(m, to, byte, bytes);
    return null;
  };

function loading(aligned: boolean): Intrinsic {
  return ({ program, types: [type] }) => {
    const codec = program.codec(type);
    return (m, from: Pointer) => codec.load(m, from, 0, aligned ? type.align : 1);
  };
}

function storing(aligned: boolean): Intrinsic {
  return ({ program, types: [type] }) => {
    const codec = program.codec(type);
    return (m, to: Pointer, value: Value) => {
      codec.store(m, to, value, 0, aligned ? type.align : 1);
      return null;
    };
  };
}

function measuring(measure: (m: Machine, type: Type, metadata: Metadata | null) => Int): Intrinsic {
  return ({ types: [type] }) => {
    if (tailOf(type).kind === "extern") throw new Fault("unsupported", `the layout of \`${type.name}\` is not known`);
    return (m, pointer: WidePointer) => measure(m, type, type.sized ? null : pointer[1]);
  };
}

/** The bytes from `origin` to `pointer`. Both must lie in one allocation, unless they are equal. */
function distance(m: Machine, pointer: Pointer, origin: Pointer): Int {
  const { allocation } = pointer;
  if (allocation === origin.allocation && staysWithin(allocation.limit, origin.offset, pointer.offset)) {
    return Number(pointer.offset) - Number(origin.offset);
  }
  const bytes = exactSub(addressOf(m, pointer), addressOf(m, origin));
  if (bytes === 0) return 0;
  const back = exactSub(0, bytes);
  if (!fits(bytes, m.program.isize) || resolve(m, pointer, back).allocation !== resolve(m, origin, bytes).allocation) {
    throw new Fault("precondition", "a distance is taken between two pointers that are not into the same allocation", {
      label: "the pointers have different origins",
    });
  }
  dereferenceable(m, origin, bytes, "a pointer distance of");
  dereferenceable(m, pointer, back, "a pointer distance of");
  return bytes;
}

function offsetFrom(signed: boolean): Intrinsic {
  return ({ program, types: [{ size }] }) =>
    (m, pointer: Pointer, origin: Pointer) => {
      const bytes = distance(m, pointer, origin);
      if (!signed && bytes < 0) throw new Fault("precondition", "an unsigned pointer distance would be negative");
      return divideExactly(bytes, size, program.isize);
    };
}

export const memory: Intrinsics = {
  copy: copying(false, false),
  copy_nonoverlapping: copying(true, false),
  volatile_copy_memory: copying(false, true),
  volatile_copy_nonoverlapping_memory: copying(true, true),
  write_bytes: filling,
  volatile_set_memory: filling,
  volatile_load: loading(true),
  unaligned_volatile_load: loading(false),
  volatile_store: storing(true),
  unaligned_volatile_store: storing(false),
  nontemporal_store: storing(true),
  size_of_val: measuring(sizeOfValue),
  align_of_val: measuring(alignOfValue),
  ptr_offset_from: offsetFrom(true),
  ptr_offset_from_unsigned: offsetFrom(false),
  vtable_size: () => (m, vtable: Pointer) => vtableAt(m, vtable, null).type.size,
  vtable_align: () => (m, vtable: Pointer) => vtableAt(m, vtable, null).type.align,
  ptr_mask: () => (m, pointer: Pointer, mask: Int) => withAddress(m, pointer, and(addressOf(m, pointer), mask)),
  compare_bytes: () => compareBytes,

  arith_offset:
    ({ types: [{ size }] }) =>
    (m, pointer: Pointer, count: Int) =>
      offsetWrapping(m, pointer, exactMul(count, size)),

  raw_eq:
    ({ types: [{ size }] }) =>
    (m, left: Pointer, right: Pointer) =>
      compareBytes(m, left, right, size) === 0 ? 1 : 0,

  typed_swap_nonoverlapping: ({ program, types: [type] }) => {
    const codec = program.codec(type);
    return (m, left: Pointer, right: Pointer) => {
      const [a, b] = [codec.load(m, left), codec.load(m, right)];
      if (overlap(m, left, right, type.size)) {
        throw new Fault("precondition", "two values that overlap are swapped", { allocation: left.allocation });
      }
      codec.store(m, left, b);
      codec.store(m, right, a);
      return null;
    };
  },
};
