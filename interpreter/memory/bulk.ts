/** Checked operations on ranges of bytes, for intrinsics and shims. An empty range needs no allocation. */
import { countBytes, Fault } from "../common/fault";
import type { Int } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { ARENA_LIMIT, DATA, UNINIT } from "../common/store";
import { checkAligned, dereferenceable, reading, resolve, writing } from "./access";
import { copyContents, firstUninit } from "./contents";
import type { MemoryContext } from "./context";

/** A size as a number. One that is not cannot be in bounds, so this then reports it. */
function bounded(m: MemoryContext, pointer: Pointer, size: Int, action: string): number {
  if (typeof size !== "number") dereferenceable(m, pointer, size, action);
  return size as number;
}

export function overlap(m: MemoryContext, first: Pointer, second: Pointer, size: number): boolean {
  const a = resolve(m, first, 1);
  const b = resolve(m, second, 1);
  return a.allocation === b.allocation && Math.abs(Number(a.offset) - Number(b.offset)) < size;
}

/** An untyped copy: it keeps provenance and uninitialised bytes. */
export function copy(m: MemoryContext, from: Pointer, to: Pointer, bytes: Int, align: number, disjoint: boolean): void {
  if (bytes === 0) {
    checkAligned(m, from, align, "the source of this copy");
    return checkAligned(m, to, align, "the destination of this copy");
  }
  const size = bounded(m, from, bytes, "a read of");
  const source = reading(m, from, 0, size, align);
  const sourceAt = m.cursor;
  if (disjoint && overlap(m, from, to, size)) {
    throw new Fault(
      "precondition",
      `the source and destination of a non-overlapping copy of ${countBytes(size)} overlap`,
      {
        label: "the ranges overlap",
        allocation: from.allocation,
      },
    );
  }
  const destination = writing(m, to, 0, size, align);
  if (size > ARENA_LIMIT) m.spend(size);
  copyContents(m, source, sourceAt, destination, m.cursor, size);
}

export function fill(m: MemoryContext, pointer: Pointer, byte: number, bytes: Int): void {
  if (bytes === 0) return;
  const size = bounded(m, pointer, bytes, "a write of");
  const store = writing(m, pointer, 0, size, 1);
  if (size > ARENA_LIMIT) m.spend(size);
  store.bytes.fill(byte, m.cursor, m.cursor + size);
  store.setStates(m.cursor, size, DATA);
}

export function deinitialise(m: MemoryContext, pointer: Pointer, size: number): void {
  if (size !== 0) writing(m, pointer, 0, size, 1).setStates(m.cursor, size, UNINIT);
}

/** The bytes must be initialised, and lose their provenance. The result is a view: use it before the next step. */
export function viewBytes(m: MemoryContext, pointer: Pointer, bytes: Int): Uint8Array {
  if (bytes === 0) return new Uint8Array(0);
  const size = bounded(m, pointer, bytes, "a read of");
  const store = reading(m, pointer, 0, size, 1);
  const at = m.cursor;
  const index = firstUninit(m, store, at, size);
  if (index >= 0) {
    throw new Fault("uninit", `a read of ${countBytes(size)} finds byte ${index} of them uninitialised`, {
      label: "uninitialised memory is read here",
      allocation: pointer.allocation,
    });
  }
  return store.bytes.subarray(at, at + size);
}

export function readBytes(m: MemoryContext, pointer: Pointer, size: Int): Uint8Array {
  return viewBytes(m, pointer, size).slice();
}

export function writeBytes(m: MemoryContext, pointer: Pointer, bytes: Uint8Array): void {
  if (bytes.length === 0) return;
  const store = writing(m, pointer, 0, bytes.length, 1);
  store.bytes.set(bytes, m.cursor);
  store.setStates(m.cursor, bytes.length, DATA);
}

/** Like `memcmp`, giving -1, 0 or 1. */
export function compareBytes(m: MemoryContext, left: Pointer, right: Pointer, size: Int): number {
  const a = viewBytes(m, left, size);
  const b = viewBytes(m, right, size);
  for (let index = 0; index < a.length; index++) {
    if (a[index] !== b[index]) return a[index] < b[index] ? -1 : 1;
  }
  return 0;
}
