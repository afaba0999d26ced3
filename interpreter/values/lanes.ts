/** Taking SIMD vectors apart and putting them together. A vector's value is that of the array in it. */
import type { Int } from "../common/integers";
import { unwrap } from "../common/layout";
import { floatFromBits, floatToBits, type Float } from "../floats/value";
import type { ArrayType, Type } from "../ir/types";
import { Bytes } from "../memory/bytes";
import { getInt, putInt } from "../memory/contents";
import type { Value } from "./value";

/** How the numbers in a vector are to be read. */
export interface LaneFormat {
  readonly size: number;
  readonly signed: boolean;
  readonly float: boolean;
  readonly little: boolean;
}

export function splitNumbers(vector: Bytes, { size, signed, float, little }: LaneFormat): (Int | Float)[] {
  const store = { view: vector.slab.view, little };
  const lanes: (Int | Float)[] = [];
  for (let at = vector.at, end = at + vector.size; at < end; at += size) {
    if (float && (size === 4 || size === 8)) {
      const value = size === 4 ? store.view.getFloat32(at, little) : store.view.getFloat64(at, little);
      lanes.push(Number.isNaN(value) ? floatFromBits(getInt(store, at, size, false), size) : value);
    } else lanes.push(getInt(store, at, size, signed));
  }
  return lanes;
}

/** A vector of `bytes` bytes. Integers wrap, and lanes past those given are zero. */
export function joinNumbers(lanes: readonly (Int | Float)[], bytes: number, format: LaneFormat): Bytes {
  const { size, float, little } = format;
  const vector = Bytes.data(bytes);
  const store = { view: vector.slab.view, little };
  const count = Math.min(lanes.length, Math.floor(bytes / size));
  for (let index = 0, { at } = vector; index < count; index++, at += size) {
    const lane = lanes[index];
    if (float && size === 8 && typeof lane === "number") store.view.setFloat64(at, lane, little);
    else putInt(store, at, size, float ? floatToBits(lane, size) : (lane as Int));
  }
  return vector;
}

/** The lanes of a vector type, or of an array. */
export class Lanes implements LaneFormat {
  readonly element: Type;
  readonly count: number;
  readonly size: number;
  readonly signed: boolean;
  readonly float: boolean;
  private readonly numeric: boolean;

  constructor(
    type: Type,
    readonly little: boolean,
  ) {
    const array = unwrap(type) as ArrayType;
    this.element = array.element;
    this.count = Number(array.length);
    this.size = array.element.size;
    this.signed = array.element.kind === "int" && array.element.signed;
    this.float = array.element.kind === "float";
    this.numeric = this.float || array.element.kind === "int";
  }

  /** `Lane` is the kind of value that the element type has. */
  split<Lane extends Value = Value>(vector: Value): readonly Lane[] {
    return (this.numeric ? splitNumbers(vector as Bytes, this) : vector) as readonly Lane[];
  }

  join(lanes: readonly Value[]): Value {
    return this.numeric ? joinNumbers(lanes as readonly Int[], this.count * this.size, this) : lanes;
  }
}
