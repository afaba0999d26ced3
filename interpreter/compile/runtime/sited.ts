/**
 * The commonest operations, each as one call that also notes its site, `first + site`. The interpreter and generated code
 * both call these, so V8 has optimised them long before it gets to any one generated function.
 */
import type { Borrow } from "../../borrows/model";
import { borrow, reborrowWide } from "../../borrows/retag";
import type { Link } from "../../calls/code";
import type { Result } from "../../calls/frames";
import type { Int } from "../../common/integers";
import type { Pointer, WidePointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import type { Runner } from "../../machine/program";
import { reading, writing } from "../../memory/access";
import { isInBoundsNonNull } from "../../memory/bounds";
import { getInt, isData, wholePointer, writeInt, writePointer } from "../../memory/contents";
import { allocate, destroy } from "../../memory/lifecycle";
import type { Codec } from "../../values/codec";
import type { Value } from "../../values/value";
import type { Fusion } from "./fusion";
import { evaluateConstant, type ConstantOperand } from "./values";

export function enter(m: Machine, first: number, fusion: Fusion | null): void {
  m.enter();
  m.at = first;
  if (fusion !== null && --fusion.countdown < 0) fusion.warm(m);
}

/** Gives what to call. */
export function calling(m: Machine, first: number, site: number, steps: number, link: Link): Runner {
  m.fuel -= steps;
  m.at = first + site;
  return link.run;
}

export function endProtectors(m: Machine, first: number, site: number): void {
  m.at = first + site;
  m.release(m.depth);
}

export function leave(m: Machine, steps: number, value: Value): Result {
  m.fuel -= steps;
  return m.leave(value);
}

export function borrowAt(
  m: Machine,
  first: number,
  site: number,
  base: Pointer,
  distance: number,
  how: Borrow,
): Pointer {
  m.at = first + site;
  return borrow(m, base, distance, how);
}

export function reborrowWideAt(m: Machine, first: number, site: number, wide: WidePointer, how: Borrow): WidePointer {
  m.at = first + site;
  return reborrowWide(m, wide, how);
}

export function constantAt(m: Machine, first: number, site: number, { constant, index }: ConstantOperand): Value {
  m.at = first + site;
  return (index < m.constants.length ? m.constants[index] : undefined) ?? evaluateConstant(m, constant, index);
}

export function allocateAt(m: Machine, first: number, site: number, size: number, align: number): Pointer {
  m.at = first + site;
  return allocate(m, "stack", size, align);
}

/** Gives what a dead local holds. */
export function destroyAt(m: Machine, first: number, site: number, local: Pointer | undefined): undefined {
  m.at = first + site;
  if (local !== undefined) destroy(m, local);
  return undefined;
}

/** `size` bytes at `distance` past a pointer that must have `align`, and what else the access needs. */
type Access<Rest extends unknown[], Gives> = (
  m: Machine,
  first: number,
  site: number,
  base: Pointer,
  distance: number,
  size: number,
  align: number,
  ...rest: Rest
) => Gives;

export const load: Access<[Codec], Value> = (m, first, site, base, distance, size, align, codec) => {
  m.at = first + site;
  return codec.read(m, reading(m, base, distance, size, align), m.cursor);
};

/** For a type whose values are all the unsigned integers of its size. */
export const loadUnsigned: typeof load = (m, first, site, base, distance, size, align, codec) => {
  m.at = first + site;
  const store = reading(m, base, distance, size, align);
  return isData(store, m.cursor, size) ? getInt(store, m.cursor, size, false) : codec.read(m, store, m.cursor);
};

/** For a type that allows every raw pointer into a live allocation. */
export const loadPointer: typeof load = (m, first, site, base, distance, size, align, codec) => {
  m.at = first + site;
  const store = reading(m, base, distance, size, align);
  const pointer = wholePointer(store, m.cursor);
  const plain = pointer !== null && isInBoundsNonNull(pointer.allocation, pointer.offset);
  return plain ? pointer : codec.read(m, store, m.cursor);
};

export const store: Access<[Value, Codec], void> = (m, first, site, base, distance, size, align, value, codec) => {
  m.at = first + site;
  codec.write(m, writing(m, base, distance, size, align), m.cursor, value);
};

export const storeInteger: Access<[Int], void> = (m, first, site, base, distance, size, align, value) => {
  m.at = first + site;
  writeInt(writing(m, base, distance, size, align), m.cursor, size, value);
};

export const storePointer: Access<[Pointer], void> = (m, first, site, base, distance, size, align, value) => {
  m.at = first + site;
  writePointer(writing(m, base, distance, size, align), m.cursor, value);
};
