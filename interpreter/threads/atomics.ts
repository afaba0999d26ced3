/** Atomic accesses and fences. A value is an integer or a thin pointer. */
import type { Machine } from "../machine/machine";
import { comparePointers } from "../memory/arithmetic";
import { Pointer } from "../memory/pointer";
import type { Codec } from "../values/codecs/codec";
import type { Value } from "../values/value";

/** An ordering is a set of these bits. */
export const RELAXED = 0;
export const ACQUIRE = 1;
export const RELEASE = 2;
export const SEQ_CST = 7;

export function load(m: Machine, codec: Codec, pointer: Pointer, _order: number): Value {
  return codec.load(m, pointer, 0, codec.type.size);
}

export function store(m: Machine, codec: Codec, pointer: Pointer, value: Value, _order: number): void {
  codec.store(m, pointer, value, 0, codec.type.size);
}

export type Change = (m: Machine, old: Value, operand: Value) => Value;

export function update(m: Machine, codec: Codec, pointer: Pointer, change: Change, operand: Value, order: number): Value {
  const old = load(m, codec, pointer, order);
  store(m, codec, pointer, change(m, old, operand), order);
  return old;
}

export interface Exchange {
  readonly success: number;
  readonly failure: number;
  readonly weak: boolean;
}

export function compareExchange(m: Machine, codec: Codec, pointer: Pointer, expected: Value, value: Value, how: Exchange): Value {
  const old = load(m, codec, pointer, how.failure);
  const equal = old instanceof Pointer ? comparePointers(m, old, expected as Pointer) === 0 : old === expected;
  if (!equal || (how.weak && m.random.weakMemory.chance(m.options.weakExchangeFailureRate))) return [old, 0];
  store(m, codec, pointer, value, how.success);
  return [old, 1];
}

export function fence(_m: Machine, _order: number): void {
  // One thread runs at a time, and memory is sequentially consistent.
}
