/**
 * Exact integers of every width. An `Int` is a number while its magnitude is at most 2^53 - 1 and a bigint beyond,
 * never the other way round, so `===` compares two of them. Signed types hold signed values.
 */
import { SHARED } from "../ir/shared";
import type { Type } from "../ir/types";

export type Int = number | bigint;

const SAFE = Number.MAX_SAFE_INTEGER;
const BIG_SAFE = BigInt(SAFE);
const BIG_UNSAFE_BELOW = -BIG_SAFE;
const TWO_32 = 0x1_0000_0000;

export class Width {
  readonly [SHARED] = true;
  readonly min: Int;
  readonly max: Int;
  /** The bounds of the values that are numbers. */
  readonly low: number;
  readonly high: number;

  constructor(
    readonly bits: number,
    readonly signed: boolean,
  ) {
    const magnitude = 1n << BigInt(signed ? bits - 1 : bits);
    this.min = signed ? canonical(-magnitude) : 0;
    this.max = canonical(magnitude - 1n);
    this.low = Math.max(Number(this.min), -SAFE);
    this.high = Math.min(Number(this.max), SAFE);
  }

  get name(): string {
    return `${this.signed ? "i" : "u"}${this.bits}`;
  }
}

const widths = new Map<number, Width>();

export function widthOfSize(size: number, signed: boolean): Width {
  const key = signed ? -size : size;
  let width = widths.get(key);
  if (width === undefined) widths.set(key, (width = new Width(size * 8, signed)));
  return width;
}

/** Whether its values are `Int`s with the width that `widthOf` gives. */
export function isInteger(type: Type): boolean {
  return type.kind === "int" || type.kind === "bool" || type.kind === "char";
}

export function widthOf(type: Type): Width {
  return widthOfSize(type.size, type.kind === "int" && type.signed);
}

export function canonical(value: bigint): Int {
  return value > BIG_SAFE || value < BIG_UNSAFE_BELOW ? value : Number(value);
}

export function big(value: Int): bigint {
  return typeof value === "bigint" ? value : BigInt(value);
}

/** V8 keeps a bigint in a register only where it sees the 64, which is what hashing spends its time on. */
function wrapU64(value: bigint): Int {
  const wrapped = BigInt.asUintN(64, value);
  return wrapped > BIG_SAFE ? wrapped : Number(wrapped);
}

function wrapBig(value: bigint, width: Width): Int {
  if (width.bits === 64 && !width.signed) return wrapU64(value);
  if (width.signed) return canonical(BigInt.asIntN(width.bits, value));
  const wrapped = BigInt.asUintN(width.bits, value);
  return wrapped > BIG_SAFE ? wrapped : Number(wrapped);
}

/** Reduces any integer to the width, as `as` does. */
export function wrap(value: Int, width: Width): Int {
  if (typeof value === "number") {
    if (value >= width.low && value <= width.high) return value;
    const spare = 32 - width.bits;
    if (spare >= 0) return width.signed ? (value << spare) >> spare : (value << spare) >>> spare;
  }
  return wrapBig(big(value), width);
}

export function fits(value: Int, width: Width): boolean {
  return typeof value === "number" && value >= width.low && value <= width.high
    ? true
    : value >= width.min && value <= width.max;
}

/** The sum, not reduced to any width. A sum of numbers that lands in the safe range was not rounded. */
export function exactAdd(a: Int, b: Int): Int {
  if (typeof a === "number" && typeof b === "number") {
    const sum = a + b;
    if (sum <= SAFE && sum >= -SAFE) return sum;
  }
  return canonical(big(a) + big(b));
}

export function exactSub(a: Int, b: Int): Int {
  if (typeof a === "number" && typeof b === "number") {
    const difference = a - b;
    if (difference <= SAFE && difference >= -SAFE) return difference;
  }
  return canonical(big(a) - big(b));
}

export function exactMul(a: Int, b: Int): Int {
  if (typeof a === "number" && typeof b === "number") {
    const product = a * b;
    // Adding zero turns a negative zero into zero.
    if (product <= SAFE && product >= -SAFE) return product + 0;
  }
  return canonical(big(a) * big(b));
}

export function wrappingAdd(a: Int, b: Int, width: Width): Int {
  if (typeof a === "number" && typeof b === "number") return wrap(exactAdd(a, b), width);
  return wrapBig(big(a) + big(b), width);
}

export function wrappingSub(a: Int, b: Int, width: Width): Int {
  if (typeof a === "number" && typeof b === "number") return wrap(exactSub(a, b), width);
  return wrapBig(big(a) - big(b), width);
}

export function wrappingMul(a: Int, b: Int, width: Width): Int {
  if (typeof a === "number" && typeof b === "number") {
    const product = a * b;
    if (product <= width.high && product >= width.low) return product + 0;
  }
  return wrapBig(big(a) * big(b), width);
}

/** Rounds towards zero. `b` is not zero. */
export function quotient(a: Int, b: Int): Int {
  if (typeof a === "number" && typeof b === "number") return (a - (a % b)) / b + 0;
  return canonical(big(a) / big(b));
}

export function remainder(a: Int, b: Int): Int {
  if (typeof a === "number" && typeof b === "number") return (a % b) + 0;
  return canonical(big(a) % big(b));
}

function high(value: number): number {
  return Math.floor(value / TWO_32);
}

/** Joins two halves. Only -2^53 can come of safe operands and not be safe itself. */
function join(upper: number, lower: number): Int {
  const value = upper * TWO_32 + (lower >>> 0);
  return value < -SAFE ? BigInt(value) : value;
}

export function and(a: Int, b: Int): Int {
  if (typeof a !== "number" || typeof b !== "number") return canonical(big(a) & big(b));
  return (a | 0) === a && (b | 0) === b ? a & b : join(high(a) & high(b), a & b);
}

export function or(a: Int, b: Int): Int {
  if (typeof a !== "number" || typeof b !== "number") return canonical(big(a) | big(b));
  return (a | 0) === a && (b | 0) === b ? a | b : join(high(a) | high(b), a | b);
}

export function xor(a: Int, b: Int): Int {
  if (typeof a !== "number" || typeof b !== "number") return canonical(big(a) ^ big(b));
  return (a | 0) === a && (b | 0) === b ? a ^ b : join(high(a) ^ high(b), a ^ b);
}

export function not(a: Int, width: Width): Int {
  return exactSub(width.signed ? -1 : width.max, a);
}

const powers = Array.from({ length: 129 }, (_, exponent) => 2 ** exponent);
export const bigCounts = Array.from({ length: 129 }, (_, count) => BigInt(count));

/** `count` is less than the width. */
export function shiftLeft(a: Int, count: number, width: Width): Int {
  if (typeof a === "number") {
    if (count < 30 && a >>> (30 - count) === 0 && (a | 0) === a) return wrap(a << count, width);
    const shifted = a * powers[count];
    if (shifted <= SAFE && shifted >= -SAFE) return wrap(shifted, width);
  }
  return wrapBig(big(a) << bigCounts[count], width);
}

export function shiftRight(a: Int, count: number): Int {
  if (typeof a !== "number") return canonical(a >> bigCounts[count]);
  return (a | 0) === a && count < 32 ? a >> count : Math.floor(a / powers[count]);
}

/** The low bits of a shift amount of any type. */
export function shiftCount(amount: Int, bits: number): number {
  return typeof amount === "number" ? amount & (bits - 1) : Number(amount & bigCounts[bits - 1]);
}

export function hex(value: Int): string {
  return value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;
}

/** Both ends count. A range whose end is below its start wraps around, as rustc's valid ranges do. */
export function isInWrappingRange(value: Int, start: Int, end: Int): boolean {
  return start <= end ? value >= start && value <= end : value >= start || value <= end;
}
