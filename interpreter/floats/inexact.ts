/** The float functions whose precision Rust does not promise. They are computed as `f64` and given a small error. */
import { Fault } from "../common/fault";
import type { FloatContext } from "./context";
import type { FloatFunction } from "./exact";
import { floatCoin, isNan, isSignalling, nanFrom, withError } from "./nondeterminism";
import { floatArithmetic, fromNumber, toNumber } from "./operators";
import type { AnyFloat } from "./reals";
import { erf, erfc, gamma, logGamma } from "./special";

interface Promises {
  /** The arguments at which annex F of the C standard fixes a result other than zero or infinity. */
  exactAt?: (a: number, b: number) => boolean;
  low?: number;
  high?: number;
}

function inexact(arity: number, compute: (a: number, b: number) => number, promises: Promises = {}): FloatFunction {
  const { exactAt, low = -Infinity, high = Infinity } = promises;
  return (m, size, first, second) => {
    if (size === 16) throw new Fault("unsupported", "mirscope has no transcendental functions of `f128`");
    const a = toNumber(first, size);
    const b = arity === 2 ? toNumber(second, size) : 0;
    const result = compute(a, b);
    if (Number.isNaN(result)) return arity === 2 ? nanFrom(m, size, first, second) : nanFrom(m, size, first);
    if (exactAt?.(a, b)) return fromNumber(result, size);
    return withError(m, fromNumber(result, size), size, (moved) => {
      const value = toNumber(moved, size);
      return value < low ? fromNumber(low, size) : value > high ? fromNumber(high, size) : moved;
    });
  };
}

const isZero = (value: number): boolean => value === 0;
const isInfinite = (value: number): boolean => Math.abs(value) === Infinity;
const within = (limit: number): Promises => ({ low: -limit, high: limit });

/** `Math.hypot` scales its arguments, which costs precision where it is not needed. */
function hypotenuse(a: number, b: number): number {
  const plain = Math.sqrt(a * a + b * b);
  return plain > 1e-140 && plain < 1e140 && b !== 0 ? plain : Math.hypot(a, b);
}

/** Unlike JavaScript, C takes every power of 1 to be 1, and the infinite powers of -1. */
function isOneByRule(base: number, exponent: number): boolean {
  return exponent === 0 || base === 1 || (base === -1 && isInfinite(exponent));
}

const raise = inexact(2, (a, b) => (isOneByRule(a, b) ? 1 : a ** b), { exactAt: isOneByRule });

/** Libraries differ in whether a signalling NaN spoils a power that a quiet one does not. */
const pow: FloatFunction = (m, size, a, b, unused) => {
  if (!(isSignalling(a, size) || isSignalling(b, size)) || !floatCoin(m)) return raise(m, size, a, b, unused);
  if (isOneByRule(toNumber(a, size), toNumber(b, size))) m.recordInjection("float-choice");
  return nanFrom(m, size, a, b);
};

/** By repeated squaring, as compiled code does it. */
export function powi(m: FloatContext, size: number, base: AnyFloat, exponent: number): AnyFloat {
  const one = fromNumber(1, size);
  if (exponent === 0) {
    if (!isSignalling(base, size) || !floatCoin(m)) return one;
    m.recordInjection("float-choice");
  }
  if (isNan(base, size)) return nanFrom(m, size, base);
  let result = one;
  for (let rest = Math.abs(exponent); rest !== 0; rest >>>= 1) {
    if (rest & 1) result = floatArithmetic(m, "Mul", size, result, base);
    base = floatArithmetic(m, "Mul", size, base, base);
  }
  return withError(m, exponent < 0 ? floatArithmetic(m, "Div", size, one, result) : result, size);
}

/** Those that core has as intrinsics, for scalars and for vectors. */
export const elementary = {
  sin: inexact(1, Math.sin, within(1)),
  cos: inexact(1, Math.cos, { ...within(1), exactAt: isZero }),
  exp: inexact(1, Math.exp, { exactAt: isZero }),
  exp2: inexact(1, (a) => 2 ** a, { exactAt: isZero }),
  log: inexact(1, Math.log),
  log2: inexact(1, Math.log2),
  log10: inexact(1, Math.log10),
};

export const unary = {
  ...elementary,
  tan: inexact(1, Math.tan),
  asin: inexact(1, Math.asin, within(Math.PI / 2)),
  acos: inexact(1, Math.acos, { high: Math.PI }),
  atan: inexact(1, Math.atan, { ...within(Math.PI / 2), exactAt: isInfinite }),
  sinh: inexact(1, Math.sinh),
  cosh: inexact(1, Math.cosh, { low: 1, exactAt: isZero }),
  tanh: inexact(1, Math.tanh, { ...within(1), exactAt: isInfinite }),
  asinh: inexact(1, Math.asinh),
  acosh: inexact(1, Math.acosh),
  atanh: inexact(1, Math.atanh),
  cbrt: inexact(1, Math.cbrt),
  expm1: inexact(1, Math.expm1, { low: -1, exactAt: isInfinite }),
  log1p: inexact(1, Math.log1p),
  erf: inexact(1, erf, { ...within(1), exactAt: isInfinite }),
  erfc: inexact(1, erfc, { high: 2, exactAt: isInfinite }),
  tgamma: inexact(1, gamma),
  lgamma: inexact(1, logGamma),
};

export const binary = {
  pow,
  atan2: inexact(2, Math.atan2, {
    ...within(Math.PI),
    exactAt: (a, b) => a === 0 || b === 0 || isInfinite(a) || isInfinite(b),
  }),
  hypot: inexact(2, hypotenuse, { exactAt: (a, b) => a === 0 || b === 0 }),
  fdim: inexact(2, (a, b) => (a <= b ? 0 : a - b)),
};
