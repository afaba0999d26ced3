/**
 * A Rust value outside memory is one immutable JavaScript value, chosen by its type:
 *
 * | Type | Value |
 * |---|---|
 * | any type of size zero | `null` |
 * | integers, `bool`, `char`; `f16` and `f128` as their bits | `Int` |
 * | `f32`, `f64` | `Float` |
 * | thin pointer | `Pointer` |
 * | wide pointer | `[Pointer, length or vtable]` |
 * | struct with one field that takes space | that field's value |
 * | other struct | an array of its fields |
 * | enum | the variant's index, or `[index, ...fields]` if a field takes space |
 * | union, coroutine, array of numbers or of unions | `Bytes` |
 * | other array | an array of its elements |
 *
 * Only a codec makes a value out of memory, and it checks validity as it does. So copying a value needs no second
 * check, except that its references may have come to dangle.
 */
import type { Field, StructType, Type, Variant } from "../ir/types";
import type { Bytes } from "../memory/bytes";
import type { Pointer } from "../memory/pointer";
import type { Garbage } from "./codecs/lenient";
import type { Float } from "./floats";
import type { Int } from "./integers";

export type Value = null | Int | Float | Pointer | Bytes | Garbage | readonly Value[];

/** A slice's length or a vtable. */
export type Metadata = Int | Pointer;
export type WidePointer = readonly [Pointer, Metadata];

export function isZeroSized(type: Type): boolean {
  return type.sized && type.size === 0;
}

/** The index of the only field that takes space, or -1. */
export function soleField(type: StructType): number {
  let found = -1;
  for (let index = 0; index < type.fields.length; index++) {
    if (isZeroSized(type.fields[index].type)) continue;
    if (found >= 0) return -1;
    found = index;
  }
  return found;
}

/** The type whose values stand for this one's, under any number of one-field structs. */
export function unwrap(type: Type): Type {
  while (type.kind === "struct") {
    const index = soleField(type);
    if (index < 0) break;
    type = type.fields[index].type;
  }
  return type;
}

export function carriesData(variant: Variant): boolean {
  return variant.fields.some((field) => !isZeroSized(field.type));
}

export function variantOf(value: Value): number {
  return typeof value === "number" ? value : (value as readonly number[])[0];
}

export function fieldsOf(type: Type, variant: number | null): readonly Field[] {
  if (variant !== null && "variants" in type) return type.variants[variant].fields;
  if (type.kind === "enum") return type.variants[type.tagging.kind === "single" ? type.tagging.variant : 0].fields;
  return "fields" in type ? type.fields : [];
}

/** Whether an array of these elements is held as `Bytes`. */
export function packsAsBytes(element: Type): boolean {
  while (element.kind === "struct" && element.valid === undefined && soleField(element) >= 0) {
    const inner = element.fields[soleField(element)].type;
    if (inner.size !== element.size) return false;
    element = inner;
  }
  if (element.kind === "array") return packsAsBytes(element.element);
  return element.kind === "int" || element.kind === "float" || element.kind === "union";
}
