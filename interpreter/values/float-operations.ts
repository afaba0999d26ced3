/** The float operators and casts of MIR. `size` is in bytes. */
import { Fault } from "../findings/fault";
import type { BinaryOperator } from "../ir/body";
import type { Machine } from "../machine/machine";
import { Nan, type Float } from "./floats";
import { canonical, xor, type Int, type Width } from "./integers";

function hardware(size: number): void {
  if (size !== 4 && size !== 8) throw new Fault("unsupported", `arithmetic on \`f${size * 8}\``);
}

/** The NaN that an operation on `inputs` gives. */
export function nanFrom(_m: Machine, size: number, ..._inputs: Float[]): Nan {
  return new Nan(size === 4 ? 0x7fc0_0000 : 0x7ff8_0000_0000_0000n);
}

/** An operator on `f16` or `f128`. */
export function softBinary(_m: Machine, operator: BinaryOperator, size: number, _a: Int, _b: Int): Int {
  throw new Fault("unsupported", `\`${operator}\` on \`f${size * 8}\``);
}

export function floatNegate(value: Float | Int, size: number): Float | Int {
  const sign = canonical(1n << BigInt(size * 8 - 1));
  if (value instanceof Nan) return new Nan(xor(value.bits, sign));
  return size === 4 || size === 8 ? -value : xor(value, sign);
}

export function intToFloat(value: Int, size: number): Float | Int {
  hardware(size);
  return size === 4 ? Math.fround(Number(value)) : Number(value);
}

/** Saturates, and gives 0 for a NaN. */
export function floatToInt(value: Float | Int, size: number, width: Width): Int {
  hardware(size);
  if (value instanceof Nan) return 0;
  if (value <= width.min) return width.min;
  if (value >= width.max) return width.max;
  const whole = Math.trunc(value as number) + 0;
  return Number.isSafeInteger(whole) ? whole : BigInt(whole);
}

export function floatToFloat(m: Machine, value: Float | Int, from: number, to: number): Float | Int {
  hardware(from);
  hardware(to);
  if (value instanceof Nan) return nanFrom(m, to);
  return to === 4 ? Math.fround(value as number) : value;
}
