/** The functions of `<math.h>` whose results are fixed to the last bit. */
import { widthOf, type Int } from "../../common/integers";
import { absolute, copySign, extremeNumber, fusedMultiplyAdd, integral, sqrt } from "../../floats/exact";
import type { FloatFunction } from "../../floats/exact";
import { nanFrom } from "../../floats/nondeterminism";
import { floatArithmetic, floatToIntIfFits } from "../../floats/operators";
import { bitsOf, fromReal, ofBits, toReal, type Rounding } from "../../floats/reals";
import type { Float } from "../../floats/value";
import { f32, f64, i32, i64, ptr, shim, type CType, type Shim, type Shims } from "../define";
import { store } from "../target";
import { long } from "./types";

function rounding(mode: Rounding): FloatFunction {
  return (m, size, value) => integral(m, size, value, mode);
}

/** A fraction whose magnitude is at least a half and below 1, and a power of two. Zeros and infinities stay. */
function split(value: Float, size: number): [fraction: Float, exponent: number] {
  const real = toReal(value, size);
  if (typeof real === "number") return [value, 0];
  const { significand, exponent } = real;
  const length = (significand < 0n ? -significand : significand).toString(2).length;
  return [fromReal({ significand, exponent: -length }, size) as Float, exponent + length];
}

const logb: FloatFunction = (m, size, value) => {
  const magnitude = Math.abs(Number(value));
  if (Number.isNaN(magnitude)) return nanFrom(m, size, value);
  return magnitude === 0 ? -Infinity : magnitude === Infinity ? Infinity : split(magnitude, size)[1] - 1;
};

const nextafter: FloatFunction = (m, size, a, b) => {
  const [from, to] = [Number(a), Number(b)];
  if (Number.isNaN(from) || Number.isNaN(to)) return nanFrom(m, size, a, b);
  if (from === to) return b;
  if (from === 0) return copySign(m, size, ofBits(1n, size), b);
  return ofBits(bitsOf(a, size) + (from < to === from > 0 ? 1n : -1n), size);
};

/** What is left after taking away the nearest multiple of `b`, the even one at a tie. Each step is exact. */
const remainder: FloatFunction = (m, size, a, b) => {
  const [dividend, divisor] = [Math.abs(Number(a)), Math.abs(Number(b))];
  const rest = dividend % divisor;
  if (Number.isNaN(rest)) return nanFrom(m, size, a, b);
  const isOdd = dividend % (2 * divisor) >= divisor;
  const nearest = 2 * rest > divisor || (2 * rest === divisor && isOdd) ? rest - divisor : rest;
  return nearest * Number(copySign(m, size, 1, a));
};

const unary: Record<string, FloatFunction> = {
  sqrt,
  fabs: absolute,
  floor: rounding("floor"),
  ceil: rounding("ceil"),
  trunc: rounding("trunc"),
  round: rounding("round"),
  roundeven: rounding("even"),
  // The rounding mode cannot be changed.
  rint: rounding("even"),
  nearbyint: rounding("even"),
  logb,
};

const binary: Record<string, FloatFunction> = {
  fmod: (m, size, a, b) => floatArithmetic(m, "Rem", size, a, b),
  fmin: extremeNumber(-1),
  fmax: extremeNumber(1),
  copysign: copySign,
  nextafter,
  remainder,
};

function ofSize(type: CType<Float>, size: number): Shims {
  // C leaves the result unspecified where it does not fit. This is what x86 gives.
  const toInteger = (result: CType<Int>, mode: Rounding): Shim =>
    shim([type], result, (m, value) => {
      const width = widthOf(result.resolve(m.program));
      return floatToIntIfFits(integral(m, size, value, mode), size, width) ?? width.min;
    });
  const table: Record<string, Shim> = {
    fma: shim([type, type, type], type, (m, a, b, c) => fusedMultiplyAdd(m, size, a, b, c) as Float),
    lround: toInteger(long, "round"),
    llround: toInteger(i64, "round"),
    lrint: toInteger(long, "even"),
    llrint: toInteger(i64, "even"),
    frexp: shim([type, ptr], type, (m, value, out) => {
      const [fraction, exponent] = split(value, size);
      store(m, i32, out, exponent);
      return fraction;
    }),
    modf: shim([type, ptr], type, (m, value, out) => {
      const whole = integral(m, size, value, "trunc") as Float;
      store(m, type, out, whole);
      if (typeof value !== "number") return whole;
      return copySign(m, size, Number.isFinite(value) ? value % 1 : 0, value) as Float;
    }),
    nan: shim([ptr], type, () => fromReal(NaN, size) as Float),
  };
  for (const [name, run] of Object.entries(unary))
    table[name] = shim([type], type, (m, a) => run(m, size, a, 0, 0) as Float);
  for (const [name, run] of Object.entries(binary))
    table[name] = shim([type, type], type, (m, a, b) => run(m, size, a, b, 0) as Float);
  return table;
}

export const exactMath: Shims = {
  ...ofSize(f64, 8),
  ...Object.fromEntries(Object.entries(ofSize(f32, 4)).map(([name, run]) => [`${name}f`, run])),
};
