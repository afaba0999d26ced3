/** The float functions whose results IEEE 754 fixes to the last bit. */
import type { FloatContext } from "./context";
import { floatCoin, isNan, nanFrom } from "./nondeterminism";
import { floatArithmetic, floatNegate, floatOrder, hasSignBit, rounded } from "./operators";
import {
  add,
  dyadic,
  isHardware,
  multiply,
  squareRoot,
  toIntegral,
  toReal,
  type AnyFloat,
  type Rounding,
} from "./reals";

/** A function of floats of `size` bytes. It leaves out the arguments that it does not need. */
export type FloatFunction = (m: FloatContext, size: number, a: AnyFloat, b: AnyFloat, c: AnyFloat) => AnyFloat;

export function sqrt(m: FloatContext, size: number, value: AnyFloat): AnyFloat {
  if (typeof value === "number" && value >= 0) {
    if (size === 8) return Math.sqrt(value);
    if (size === 4) return Math.fround(Math.sqrt(value));
  }
  return rounded(m, squareRoot(toReal(value, size)), size, value);
}

function roundNumber(value: number, rounding: Rounding): number {
  if (rounding === "floor") return Math.floor(value);
  if (rounding === "ceil") return Math.ceil(value);
  if (rounding === "trunc") return Math.trunc(value);
  // `Math.round` takes ties upwards, and keeps the sign of a zero.
  const up = Math.round(value);
  if (up - value !== 0.5) return up;
  return (rounding === "even" ? up % 2 !== 0 : value < 0) ? up - 1 : up;
}

export function integral(m: FloatContext, size: number, value: AnyFloat, rounding: Rounding): AnyFloat {
  if (typeof value === "number" && isHardware(size)) return roundNumber(value, rounding);
  return rounded(m, toIntegral(toReal(value, size), rounding), size, value);
}

export function absolute(_m: FloatContext, size: number, value: AnyFloat): AnyFloat {
  return hasSignBit(value, size) ? floatNegate(value, size) : value;
}

export function copySign(_m: FloatContext, size: number, value: AnyFloat, sign: AnyFloat): AnyFloat {
  return hasSignBit(value, size) === hasSignBit(sign, size) ? value : floatNegate(value, size);
}

/** `direction` is -1 for the smaller and 1 for the larger. A NaN wins, and -0 is below 0. */
export function extreme(direction: number): FloatFunction {
  return (m, size, a, b) => {
    const order = floatOrder(a, b, size);
    if (Number.isNaN(order)) return nanFrom(m, size, a, b);
    return direction * (order !== 0 ? order : hasSignBit(a, size) ? -1 : 1) > 0 ? a : b;
  };
}

/** The same, except that a number wins over a NaN, and of two zeros either may. */
export function extremeNumber(direction: number): FloatFunction {
  return (m, size, a, b) => {
    const order = floatOrder(a, b, size);
    if (order === 0) {
      if (!floatCoin(m)) return a;
      if (hasSignBit(a, size) !== hasSignBit(b, size)) m.recordInjection("float-choice");
      return b;
    }
    if (!Number.isNaN(order)) return direction * order > 0 ? a : b;
    return !isNan(a, size) ? a : !isNan(b, size) ? b : nanFrom(m, size, a, b);
  };
}

/** Far enough from overflow and underflow for the rounding errors of a product to be exact numbers. */
function isModerate(value: number): boolean {
  return Math.abs(value) < 2 ** 400 && Math.abs(value) > 2 ** -400;
}

function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}

/**
 * `a * b + c` rounded once, or NaN where numbers cannot tell. All but one last rounding error is kept (by Dekker's
 * product and Knuth's sum), and the answer stands if it is the same at both ends of that error.
 */
function fuseNumbers(size: number, a: number, b: number, c: number): number {
  const product = a * b;
  const sum = product + c;
  if (a === 0 || b === 0) return sum;
  if (size === 4) {
    const result = Math.fround(sum * (1 + Number.EPSILON));
    return result === Math.fround(sum * (1 - Number.EPSILON)) ? result : NaN;
  }
  if (!isModerate(a) || !isModerate(b) || !(c === 0 || isModerate(c))) return NaN;
  const [highA, highB] = [upperHalf(a), upperHalf(b)];
  const [lowA, lowB] = [a - highA, b - highB];
  const productError = highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
  const taken = sum - product;
  const error = product - (sum - taken) + (c - taken) + productError;
  const result = sum + error * (1 + Number.EPSILON);
  return result === sum + error * (1 - Number.EPSILON) ? result : NaN;
}

export const fusedMultiplyAdd: FloatFunction = (m, size, a, b, c) => {
  if (isHardware(size) && m.options.shortcuts) {
    const quick = fuseNumbers(size, Number(a), Number(b), Number(c));
    if (!Number.isNaN(quick)) return quick;
  }
  return rounded(m, add(multiply(toReal(a, size), toReal(b, size)), toReal(c, size)), size, a, b, c);
};

/** Rounded once or twice. */
export const relaxedMultiplyAdd: FloatFunction = (m, size, a, b, c) => {
  const twice = (): AnyFloat => floatArithmetic(m, "Add", size, floatArithmetic(m, "Mul", size, a, b), c);
  if (!floatCoin(m)) return twice();
  const once = fusedMultiplyAdd(m, size, a, b, c);
  if (!isNan(once, size) && !Object.is(once, twice())) m.recordInjection("float-choice");
  return once;
};

export function scaleByPowerOfTwo(m: FloatContext, size: number, value: AnyFloat, exponent: number): AnyFloat {
  return rounded(m, multiply(toReal(value, size), dyadic(1n, exponent)), size, value);
}
