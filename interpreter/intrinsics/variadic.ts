/**
 * The arguments of C-variadic functions. A `VaList` holds a key: a pointer to an allocation without bytes that stands
 * for the arguments still to come. Each use ends the key and makes another, so a stale copy of the list is caught.
 */
import type { Allocation } from "../common/allocation";
import { Fault } from "../common/fault";
import { fits, widthOf, type Int } from "../common/integers";
import { fieldsOf } from "../common/layout";
import type { Pointer } from "../common/pointer";
import { DATA } from "../common/store";
import { stdTypes } from "../ir/std-names";
import { pointerType, type Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { Scratch } from "../memory/bytes";
import { writePointer } from "../memory/contents";
import { allocate } from "../memory/lifecycle";
import type { Codec } from "../values/codec";
import type { Value } from "../values/value";
import type { IntrinsicCall, Intrinsics } from "./define";

export interface TypedValue {
  readonly type: Type;
  readonly value: Value;
}

class VaLists {
  readonly byKey = new Map<Allocation, readonly TypedValue[]>();
}

/** Where the first pointer in a type lies, or -1. */
export function keyOffset(type: Type): number {
  if (type.kind === "raw") return 0;
  const field = fieldsOf(type, null).find((candidate) => keyOffset(candidate.type) >= 0);
  return field === undefined ? -1 : field.offset + keyOffset(field.type);
}

function newKey(m: Machine, rest: readonly TypedValue[]): Pointer {
  const key = allocate(m, "machine", 0, 1);
  m.part(VaLists).byKey.set(key.allocation, rest);
  return key;
}

export function startVaList(m: Machine, type: Type, rest: readonly TypedValue[]): Value {
  const scratch = new Scratch(m, type.size);
  const { store, at } = scratch;
  store.bytes.fill(0, at, at + type.size);
  store.setStates(at, type.size, DATA);
  writePointer(store, at + keyOffset(type), newKey(m, rest));
  return scratch.finish(m.program.codec(type).read(m, store, at));
}

class KeyField {
  private readonly codec: Codec;
  private readonly offset: number;

  constructor({ program, params }: IntrinsicCall) {
    this.codec = program.codec(program.module.primitive("*mut u8"));
    this.offset = keyOffset(pointerType(params[0]).pointee);
  }

  rest(m: Machine, list: Pointer, consume: boolean): readonly TypedValue[] {
    const { allocation } = this.codec.load(m, list, this.offset) as Pointer;
    const { byKey } = m.part(VaLists);
    const rest = byKey.get(allocation);
    if (rest === undefined)
      throw new Fault("precondition", "a `VaList` is used after it, or a copy of its bytes, was used up");
    if (consume) byKey.delete(allocation);
    return rest;
  }

  set(m: Machine, list: Pointer, rest: readonly TypedValue[]): void {
    this.codec.store(m, list, newKey(m, rest), this.offset);
  }
}

function isVoid(type: Type): boolean {
  return type.kind === "enum" && type.path === stdTypes.void;
}

function isCharacter(type: Type): boolean {
  return type.kind === "int" && type.size === 1;
}

/** C23 7.16.1.1 lets `va_arg` ignore an integer's sign and a pointer's qualifiers, and take `void *` for `char *`. */
function areCompatible(a: Type, b: Type): boolean {
  if (a.size !== b.size) return false;
  if (a.kind !== "raw" || b.kind !== "raw") return a === b || (a.kind === "int" && b.kind === "int");
  const pointees = [a.pointee, b.pointee];
  return (pointees.some(isVoid) && pointees.some(isCharacter)) || areCompatible(a.pointee, b.pointee);
}

function checkReadAs({ type, value }: TypedValue, wanted: Type): void {
  const refuse = (argument: string): never => {
    throw new Fault("abi", `a variadic argument ${argument} is read as \`${wanted.name}\``, { label: "read here" });
  };
  if (!areCompatible(type, wanted)) refuse(`of type \`${type.name}\``);
  if (wanted.kind === "int" && !fits(value as Int, widthOf(wanted))) refuse(`with the value ${value as Int}`);
}

export const variadic: Intrinsics = {
  va_copy: (call) => {
    const key = new KeyField(call);
    return (m, list: Pointer) => startVaList(m, call.result, key.rest(m, list, false));
  },

  va_end: (call) => {
    const key = new KeyField(call);
    return (m, list: Pointer) => {
      key.rest(m, list, true);
      return null;
    };
  },

  va_arg: (call) => {
    const key = new KeyField(call);
    return (m, list: Pointer) => {
      const [next, ...rest] = key.rest(m, list, true);
      if (next === undefined) throw new Fault("abi", "more variadic arguments are read than were passed");
      checkReadAs(next, call.result);
      key.set(m, list, rest);
      return next.value;
    };
  },
};
