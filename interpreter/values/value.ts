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
import type { Int } from "../common/integers";
import type { Pointer } from "../common/pointer";
import type { Float } from "../floats/value";
import { Bytes } from "../memory/bytes";

export type Value = null | Int | Float | Pointer | Bytes | Garbage | readonly Value[];

export function variantOf(value: Value): number {
  return typeof value === "number" ? value : (value as readonly number[])[0];
}

/** Bytes that are no value of their type. They exist only while validation is off. */
export class Garbage {
  constructor(readonly bytes: Bytes) {}
}
