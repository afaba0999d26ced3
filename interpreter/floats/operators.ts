/** The float operators and casts of MIR. `size` is in bytes. */
import { Fault } from "../common/fault";
import { big, canonical, fits, type Int, type Width } from "../common/integers";
import type { BinaryOperator } from "../ir/body";
import type { FloatContext } from "./context";
import { chooseNan, isNan } from "./nondeterminism";
import * as reals from "./reals";
import { bitsOf, formats, fromReal, isHardware, ofBits, toReal, type AnyFloat, type Real } from "./reals";

export type Arithmetic = "Add" | "Sub" | "Mul" | "Div" | "Rem";

/** Rounds an exact result of an operation on `inputs`. */
export function rounded(m: FloatContext, result: Real, size: number, ...inputs: AnyFloat[]): AnyFloat {
  return Number.isNaN(result) ? chooseNan(m, size, size, inputs) : fromReal(result, size);
}

const exactly: Record<Arithmetic, (a: Real, b: Real) => Real> = {
  Add: reals.add,
  Sub: (a, b) => reals.add(a, reals.negate(b)),
  Mul: reals.multiply,
  Div: reals.divide,
  Rem: reals.remainder,
};

function onNumbers(operator: Arithmetic, a: number, b: number): number {
  if (operator === "Add") return a + b;
  if (operator === "Sub") return a - b;
  if (operator === "Mul") return a * b;
  return operator === "Div" ? a / b : a % b;
}

export function floatArithmetic(
  m: FloatContext,
  operator: Arithmetic,
  size: number,
  a: AnyFloat,
  b: AnyFloat,
): AnyFloat {
  if (!isHardware(size)) return rounded(m, exactly[operator](toReal(a, size), toReal(b, size)), size, a, b);
  // An `f64` has more than twice the precision of an `f32`, so rounding twice is as good as once.
  const result = onNumbers(operator, a as number, b as number);
  if (Number.isNaN(result)) return chooseNan(m, size, size, [a, b]);
  return size === 4 ? Math.fround(result) : result;
}

/** Negative, zero or positive as `a` is below, at or above `b`; NaN if they are unordered. */
export function floatOrder(a: AnyFloat, b: AnyFloat, size: number): number {
  if (!isHardware(size)) return reals.compare(toReal(a, size), toReal(b, size));
  return a === b && typeof a === "number" ? 0 : (a as number) - (b as number);
}

/** What each comparison makes of an order. */
export const relations = {
  Eq: (order: number) => order === 0,
  Ne: (order: number) => order !== 0,
  Lt: (order: number) => order < 0,
  Le: (order: number) => order <= 0,
  Gt: (order: number) => order > 0,
  Ge: (order: number) => order >= 0,
} as const;

/** An operator on `f16` or `f128`. */
export function softBinary(m: FloatContext, operator: BinaryOperator, size: number, a: Int, b: Int): AnyFloat {
  if (operator in exactly) return floatArithmetic(m, operator as Arithmetic, size, a, b);
  return relations[operator as keyof typeof relations](floatOrder(a, b, size)) ? 1 : 0;
}

export function hasSignBit(value: AnyFloat, size: number): boolean {
  if (typeof value === "number" && isHardware(size)) return value < 0 || Object.is(value, -0);
  return bitsOf(value, size) >= formats[size].sign;
}

/** Changes the sign bit and nothing else, even of a NaN. */
export function floatNegate(value: AnyFloat, size: number): AnyFloat {
  if (typeof value === "number" && isHardware(size)) return -value;
  return ofBits(bitsOf(value, size) ^ formats[size].sign, size);
}

export function intToFloat(value: Int, size: number): AnyFloat {
  if (size === 8) return Number(value);
  // A bigint would be rounded twice on its way through a number.
  return size === 4 && typeof value === "number" ? Math.fround(value) : fromReal(reals.dyadic(big(value)), size);
}

/** The value without its fraction, or NaN or an infinity. */
function wholePart(value: AnyFloat, size: number): Int {
  if (isHardware(size)) {
    const whole = Math.trunc(value as number) + 0;
    return Number.isSafeInteger(whole) || !Number.isFinite(whole) ? whole : BigInt(whole);
  }
  const real = toReal(value, size);
  return typeof real === "number" ? real + 0 : canonical(reals.truncate(real));
}

/** Saturates, and gives 0 for a NaN. */
export function floatToInt(value: AnyFloat, size: number, width: Width): Int {
  const whole = wholePart(value, size);
  if (fits(whole, width)) return whole;
  return Number.isNaN(whole) ? 0 : whole < 0 ? width.min : width.max;
}

/** Undefined where the value without its fraction does not fit. */
export function floatToIntIfFits(value: AnyFloat, size: number, width: Width): Int | undefined {
  const whole = wholePart(value, size);
  return fits(whole, width) ? whole : undefined;
}

export function floatToIntUnchecked(value: AnyFloat, size: number, width: Width): Int {
  const whole = floatToIntIfFits(value, size, width);
  if (whole !== undefined) return whole;
  const message = `${toNumber(value, size)} is converted to \`${width.name}\` without a check, and does not fit`;
  throw new Fault("precondition", message, { label: "in this conversion" });
}

/** The nearest `f64`. */
export function toNumber(value: AnyFloat, size: number): number {
  return Number(isHardware(size) ? value : fromReal(toReal(value, size), 8));
}

/** The nearest float to a number that is not NaN. */
export function fromNumber(value: number, size: number): AnyFloat {
  return size === 8 ? value : size === 4 ? Math.fround(value) : fromReal(toReal(value, 8), size);
}

export function floatToFloat(m: FloatContext, value: AnyFloat, from: number, to: number): AnyFloat {
  if (isNan(value, from)) return chooseNan(m, from, to, [value]);
  return isHardware(from) ? fromNumber(value as number, to) : fromReal(toReal(value, from), to);
}
