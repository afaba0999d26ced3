/** What generated code calls for locals and projections. */
import { Fault } from "../../findings/fault";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { checkAligned, dereferenceable, reading, writing } from "../../memory/access";
import { overlap } from "../../memory/bulk";
import { Bytes, Scratch } from "../../memory/bytes";
import { allocate } from "../../memory/lifecycle";
import type { Pointer } from "../../memory/pointer";
import type { Codec } from "../../values/codecs/codec";
import { exactMul, exactSub, type Int } from "../../values/integers";
import { alignOfValue, sizeOfValue } from "../../values/layout";
import type { Metadata, Value, WidePointer } from "../../values/value";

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

/** Gives a variable memory. */
export function spill(m: Machine, codec: Codec, value: Value | false | undefined): Pointer {
  const pointer = allocateLocal(m, codec.type.size, codec.type.align);
  if (value !== false && value !== undefined) codec.store(m, pointer, value);
  return pointer;
}

export function checkPlaceAligned(m: Machine, base: Pointer, align: number): void {
  checkAligned(m, base, align, "this access");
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
  const store = reading(m, pointer, 0, size as number, alignOfValue(m, type, metadata));
  return [Bytes.capture(m, store, m.cursor, size as number), metadata];
}

export function unsizedLocal(m: Machine, type: Type, [bytes, metadata]: [Bytes, Metadata]): WidePointer {
  const pointer = allocateLocal(m, bytes.size, alignOfValue(m, type, metadata));
  if (bytes.size > 0) bytes.paste(writing(m, pointer, 0, bytes.size, 1), m.cursor);
  return [pointer, metadata];
}
