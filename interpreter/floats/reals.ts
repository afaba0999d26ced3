/** IEEE 754 arithmetic in software: exact results first, then one rounding to any of the four formats. */
import { big, canonical, type Int } from "../common/integers";
import { floatFromBits, floatToBits, type Float } from "./value";

/** A float of any size, as `values/value.ts` holds it. */
export type AnyFloat = Float | Int;

/** `significand * 2 ** exponent`, and not zero. */
export interface Dyadic {
  readonly significand: bigint;
  readonly exponent: number;
}

/** A number here is a zero, an infinity or NaN. JavaScript's operators know the rules for those. */
export type Real = Dyadic | number;

export class Format {
  /** The exponent of the lowest bit of a subnormal. */
  readonly lowest: number;
  readonly fractionBits: bigint;
  readonly sign: bigint;
  readonly infinity: bigint;
  /** The bit that makes a NaN quiet. */
  readonly quiet: bigint;

  constructor(
    size: number,
    readonly precision: number,
  ) {
    this.lowest = 3 - 2 ** (8 * size - precision - 1) - precision;
    this.fractionBits = BigInt(precision - 1);
    this.sign = 1n << BigInt(8 * size - 1);
    this.infinity = this.sign - (1n << this.fractionBits);
    this.quiet = 1n << (this.fractionBits - 1n);
  }
}

/** By size in bytes. */
export const formats: Readonly<Record<number, Format>> = {
  2: new Format(2, 11),
  4: new Format(4, 24),
  8: new Format(8, 53),
  16: new Format(16, 113),
};

/** Whether JavaScript's numbers hold the floats of this size. */
export function isHardware(size: number): boolean {
  return size === 8 || size === 4;
}

export function bitsOf(value: AnyFloat, size: number): bigint {
  return big(floatToBits(value, size));
}

export function ofBits(bits: bigint, size: number): AnyFloat {
  return floatFromBits(canonical(bits), size);
}

function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

function bitLength(value: bigint): number {
  const digits = magnitude(value).toString(16);
  return 4 * digits.length + 28 - Math.clz32(parseInt(digits[0], 16));
}

export function dyadic(significand: bigint, exponent = 0): Real {
  return significand === 0n ? 0 : { significand, exponent };
}

export function toReal(value: AnyFloat, size: number): Real {
  const { sign, infinity, fractionBits, lowest } = formats[size];
  const bits = bitsOf(value, size);
  const rest = bits & (sign - 1n);
  const unit = bits === rest ? 1 : -1;
  if (rest >= infinity) return rest > infinity ? NaN : unit * Infinity;
  if (rest === 0n) return unit * 0;
  const scale = Math.max(Number(rest >> fractionBits) - 1, 0);
  return { significand: BigInt(unit) * (rest - (BigInt(scale) << fractionBits)), exponent: lowest + scale };
}

export type Rounding = "floor" | "ceil" | "trunc" | "round" | "even";

/** The multiple of `2 ** exponent` that `value` rounds to, as a count without its sign. */
function units(value: Dyadic, exponent: number, rounding: Rounding): bigint {
  const whole = magnitude(value.significand);
  if (value.exponent >= exponent) return whole << BigInt(value.exponent - exponent);
  // Shifting by more would only repeat that the value is below a half, with larger numbers.
  const shift = BigInt(Math.min(exponent - value.exponent, bitLength(whole) + 1));
  const kept = whole >> shift;
  const lost = whole - (kept << shift);
  const half = 1n << (shift - 1n);
  let up: boolean;
  if (rounding === "even") up = lost > half || (lost === half && (kept & 1n) === 1n);
  else if (rounding === "round") up = lost >= half;
  else up = lost !== 0n && rounding === (value.significand < 0n ? "floor" : "ceil");
  return up ? kept + 1n : kept;
}

/** The exponent of the last place of `value` in a format. */
export function lastPlace(value: Dyadic, size: number): number {
  const { precision, lowest } = formats[size];
  return Math.max(value.exponent + bitLength(value.significand) - precision, lowest);
}

/** The nearest float, with ties to even. A NaN becomes the positive quiet one. */
export function fromReal(value: Real, size: number): AnyFloat {
  const { sign, infinity, quiet, fractionBits, lowest } = formats[size];
  let bits: bigint;
  if (typeof value === "number") bits = value === 0 ? 0n : Number.isNaN(value) ? infinity | quiet : infinity;
  else {
    // The leading bit lands in the exponent's field, which makes subnormals and carries come out right.
    const exponent = lastPlace(value, size);
    bits = (BigInt(exponent - lowest) << fractionBits) + units(value, exponent, "even");
    if (bits > infinity) bits = infinity;
  }
  const kind = outline(value);
  return ofBits(kind < 0 || Object.is(kind, -0) ? bits | sign : bits, size);
}

/** A number of the same sign and class, which is all that an operation with a zero, infinity or NaN depends on. */
export function outline(value: Real): number {
  return typeof value === "number" ? value : value.significand < 0n ? -1 : 1;
}

export function negate(value: Real): Real {
  return typeof value === "number" ? -value : { significand: -value.significand, exponent: value.exponent };
}

function aligned(a: Dyadic, b: Dyadic): [bigint, bigint, number] {
  const exponent = Math.min(a.exponent, b.exponent);
  return [a.significand << BigInt(a.exponent - exponent), b.significand << BigInt(b.exponent - exponent), exponent];
}

export function add(a: Real, b: Real): Real {
  if (typeof a === "number") return a === 0 && typeof b !== "number" ? b : a + outline(b);
  if (typeof b === "number") return b === 0 ? a : b;
  const [left, right, exponent] = aligned(a, b);
  return dyadic(left + right, exponent);
}

export function multiply(a: Real, b: Real): Real {
  if (typeof a === "number" || typeof b === "number") return outline(a) * outline(b);
  return dyadic(a.significand * b.significand, a.exponent + b.exponent);
}

/** More bits than any format keeps. An inexact result gets one more, set, so that it rounds as the true one would. */
const GUARDED = 120;

export function divide(a: Real, b: Real): Real {
  if (typeof a === "number" || typeof b === "number") return outline(a) / outline(b);
  const shift = GUARDED + bitLength(b.significand);
  const [top, bottom] = [magnitude(a.significand) << BigInt(shift), magnitude(b.significand)];
  const quotient = 2n * (top / bottom) + (top % bottom === 0n ? 0n : 1n);
  return dyadic(BigInt(outline(a) * outline(b)) * quotient, a.exponent - b.exponent - shift - 1);
}

export function remainder(a: Real, b: Real): Real {
  if (typeof a === "number") return a % outline(b);
  if (typeof b === "number") return Math.abs(b) === Infinity ? a : NaN;
  const [left, right, exponent] = aligned(a, b);
  return left % right === 0n ? outline(a) * 0 : dyadic(left % right, exponent);
}

export function squareRoot(value: Real): Real {
  if (typeof value === "number" || value.significand < 0n) return Math.sqrt(outline(value));
  const shift = 2 * GUARDED + (value.exponent & 1);
  const square = value.significand << BigInt(shift);
  // Newton's method, from above.
  let root = 1n << BigInt((bitLength(square) + 1) >> 1);
  while (root * root > square) root = (root + square / root) >> 1n;
  return dyadic(2n * root + (root * root === square ? 0n : 1n), (value.exponent - shift) / 2 - 1);
}

export function toIntegral(value: Real, rounding: Rounding): Real {
  if (typeof value === "number") return value;
  const count = units(value, 0, rounding);
  return count === 0n ? outline(value) * 0 : dyadic(BigInt(outline(value)) * count);
}

export function truncate(value: Dyadic): bigint {
  return BigInt(outline(value)) * units(value, 0, "trunc");
}

/** Negative, zero or positive as `a` is below, at or above `b`; NaN if they are unordered. */
export function compare(a: Real, b: Real): number {
  return a === b ? 0 : outline(add(a, negate(b)));
}
