/** What generated code calls to make values. */
import { Fault } from "../../common/fault";
import { canonical, type Int } from "../../common/integers";
import type { Pointer, WidePointer } from "../../common/pointer";
import type { Store } from "../../common/store";
import type { Constant } from "../../ir/body";
import type { Poison } from "../../ir/items";
import type { CoroutineType, Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { writing } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import { Bytes, Scratch } from "../../memory/bytes";
import { repeatContents, storeFor, writeInt, writePointer } from "../../memory/contents";
import { globalPointer, poisonFault, targetPointer } from "../../memory/globals";
import { vtablePointer } from "../../memory/items";
import { vtableFor } from "../../memory/unsized";
import type { Codec } from "../../values/codec";
import type { LenientCodec } from "../../values/lenient";
import type { Tags } from "../../values/tags";
import type { Value } from "../../values/value";

export function poisoned(poison: Poison): never {
  throw poisonFault(poison);
}

/** A constant operand, and the place in `Machine.constants` where each run keeps its value. */
export interface ConstantOperand {
  readonly constant: Constant;
  readonly index: number;
}

export function evaluateConstant(m: Machine, constant: Constant, index: number): Value {
  const codec = m.program.codec(constant.type);
  const { size } = constant.type;
  let value: Value;
  if (constant.form === "stored") {
    const { allocation } = globalPointer(m, constant.global);
    const store = storeFor(allocation, constant.offset, size);
    value = codec.read(m, store, allocation.storeOffset + constant.offset);
  } else {
    const scratch = new Scratch(m, size);
    const { store, at } = scratch;
    if (constant.form === "bits") writeInt(store, at, size, canonical(constant.bits));
    else if (constant.form === "pointer") {
      writePointer(store, at, offsetWrapping(m, targetPointer(m, constant.target), canonical(constant.offset)));
      if (constant.length !== undefined)
        writeInt(store, at + store.pointerSize, store.pointerSize, canonical(constant.length));
    }
    value = scratch.finish(codec.read(m, store, at));
  }
  while (m.constants.length < m.program.constantCount) m.constants.push(undefined);
  return (m.constants[index] = value);
}

function packed(m: Machine, size: number, fill: (store: Store, at: number) => void): Bytes {
  const scratch = new Scratch(m, size);
  fill(scratch.store, scratch.at);
  return scratch.finish(Bytes.capture(m, scratch.store, scratch.at, size));
}

export function packElements(m: Machine, element: Codec, values: readonly Value[]): Bytes {
  const { size } = element.type;
  return packed(m, size * values.length, (store, at) => {
    for (let index = 0; index < values.length; index++) element.write(m, store, at + index * size, values[index]);
  });
}

function repeatInto(m: Machine, element: Codec, value: Value, count: number, store: Store, at: number): void {
  // Earlier pointers in the range must not be taken for the neighbours of those being copied.
  store.setStates(at, element.type.size * count, 0);
  element.write(m, store, at, value);
  repeatContents(m, store, at, element.type.size, count);
}

export function storeRepeated(
  m: Machine,
  base: Pointer,
  distance: number,
  align: number,
  element: Codec,
  value: Value,
  count: number,
): void {
  repeatInto(m, element, value, count, writing(m, base, distance, element.size * count, align), m.cursor);
}

export function repeated(value: Value, count: number): Value {
  return new Array<Value>(count).fill(value);
}

export function reinterpret(m: Machine, to: Codec, from: Codec, value: Value): Value {
  return to.reinterpret(m, from, value);
}

export function force(m: Machine, codec: LenientCodec, value: Value): Value {
  return codec.force(m, value);
}

export function discriminantOf(tags: Tags, variant: number): Int {
  return tags.discriminants[variant];
}

export function storeVariant(
  m: Machine,
  tags: Tags,
  base: Pointer,
  distance: number,
  align: number,
  variant: number,
): void {
  tags.store(m, base, distance, align, variant);
}

export function packRepeated(m: Machine, element: Codec, value: Value, count: number): Bytes {
  return packed(m, element.type.size * count, (store, at) => repeatInto(m, element, value, count, store, at));
}

export function startCoroutine(m: Machine, type: CoroutineType, captures: readonly Value[]): Bytes {
  return packed(m, type.size, (store, at) => {
    type.fields.forEach((field, index) =>
      m.program.codec(field.type).write(m, store, at + field.offset, captures[index]),
    );
    m.program.codecs.tags(type).write(store, at, 0);
  });
}

export function upcast(m: Machine, [pointer, metadata]: WidePointer, from: Type, to: string): WidePointer {
  const vtable = vtableFor(m, from, metadata);
  if (vtable.predicates === to) return [pointer, metadata];
  const target = vtable.upcast(to);
  if (target === undefined)
    throw new Fault("unsupported", `the IR has no vtable of \`${vtable.type.name}\` for \`${to}\``);
  return [pointer, vtablePointer(m, target)];
}

export function unequalTransmute(from: Type, to: Type): never {
  throw new Fault(
    "precondition",
    `\`${from.name}\` (${from.size} bytes) is transmuted to \`${to.name}\` (${to.size} bytes)`,
  );
}

export function assume(condition: number): void {
  if (condition !== 0) return;
  throw new Fault("precondition", "the program assumes a condition that is false", { label: "assumed here" });
}
