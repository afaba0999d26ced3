/** What generated code calls for locals and projections. */
import { Fault } from "../../common/fault";
import { exactMul, exactSub, type Int } from "../../common/integers";
import type { Metadata, Pointer, WidePointer } from "../../common/pointer";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { checkAligned, dereferenceable, reading, writing } from "../../memory/access";
import { overlap } from "../../memory/bulk";
import { Bytes, Scratch } from "../../memory/bytes";
import { allocate } from "../../memory/lifecycle";
import { alignOfValue, sizeOfValue } from "../../memory/unsized";
import type { Codec } from "../../values/codec";
import type { Value } from "../../values/value";

function allocateLocal(m: Machine, size: number, align: number): Pointer {
  return allocate(m, "stack", size, align);
}

export function deadLocal(): never {
  throw new Fault("use-after-free", "a local variable is used outside its storage's lifetime", { label: "used here" });
}

/** The value of a variable that may be dead or uninitialised. */
export function held(m: Machine, codec: Codec, value: Value | false | undefined): Value {
  if (value === undefined) deadLocal();
  if (value !== false) return value;
  const scratch = new Scratch(m, codec.type.size);
  return scratch.finish(codec.read(m, scratch.store, scratch.at));
}

/** Gives a variable memory, unless it has been `spilled` before. */
export function spill(
  m: Machine,
  spilled: Pointer | undefined,
  codec: Codec,
  value: Value | false | undefined,
): Pointer {
  if (spilled !== undefined) return spilled;
  const pointer = allocateLocal(m, codec.type.size, codec.type.align);
  if (value !== false && value !== undefined) codec.store(m, pointer, value);
  return pointer;
}

export function checkPlaceAligned(m: Machine, base: Pointer, align: number): void {
  checkAligned(m, base, align, "this access");
}

export function plus(distance: number, further: number): number {
  return distance + further;
}

export function elementDistance(index: Int, length: Int, size: number): number {
  if (index < length && index >= 0) {
    const distance = exactMul(index, size);
    if (typeof distance === "number") return distance;
  }
  throw new Fault("out-of-bounds", `element ${index} of ${length} is out of bounds`, { label: "out of bounds" });
}

export function subsliceLength(length: Int, from: number, to: number, fromEnd: boolean): Int {
  if (!fromEnd) return to - from;
  if (length >= from + to) return exactSub(length, from + to);
  throw new Fault("out-of-bounds", `a slice of ${length} elements is too short to leave out ${from + to} of them`);
}

export function checkDisjoint(m: Machine, from: Pointer, to: Pointer, size: number): void {
  if (!overlap(m, from, to, size)) return;
  throw new Fault("precondition", "the two sides of an assignment overlap", { allocation: from.allocation });
}

/** An unsized argument travels as its bytes and its metadata. */
export function readUnsized(m: Machine, type: Type, pointer: Pointer, metadata: Metadata | null): Value {
  if (metadata === null)
    throw new Fault("unsupported", `a \`${type.name}\`, whose size is unknown, is passed by value`);
  const size = sizeOfValue(m, type, metadata);
  if (size === 0) return [new Bytes(0), metadata];
  dereferenceable(m, pointer, size, "a read of");
  const store = reading(m, pointer, 0, Number(size), alignOfValue(m, type, metadata));
  return [Bytes.capture(m, store, m.cursor, Number(size)), metadata];
}

export function startOfUnsized(local: WidePointer | undefined): Pointer | undefined {
  return local?.[0];
}

export function unsizedLocal(m: Machine, type: Type, [bytes, metadata]: [Bytes, Metadata]): WidePointer {
  const pointer = allocateLocal(m, bytes.size, alignOfValue(m, type, metadata));
  if (bytes.size > 0) bytes.paste(writing(m, pointer, 0, bytes.size, 1), m.cursor);
  return [pointer, metadata];
}
