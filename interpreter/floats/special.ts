/** The error and gamma functions, which JavaScript lacks. */
import { add, divide, dyadic, fromReal, multiply, toReal, type Real } from "./reals";

const ROOT_PI = Math.sqrt(Math.PI);

/** By its Taylor series, for arguments below one. */
function erfNearZero(x: number): number {
  let sum = 0;
  for (let n = 20; n > 0; n--) sum = (-(x * x) / n) * (1 / (2 * n + 1) + sum);
  return (2 / ROOT_PI) * (x + x * sum);
}

/** By Laplace's continued fraction, for arguments from a half on. */
function erfcFarOut(x: number): number {
  if (x > 28) return 0;
  let fraction = x;
  for (let n = 12 + Math.ceil(240 / (x * x)); n > 0; n--) fraction = x + n / 2 / fraction;
  // The square of `high` is exact, so no rounding error is blown up by the exponential.
  const high = Math.fround(x);
  return (Math.exp((high - x) * (high + x)) / (ROOT_PI * fraction)) * Math.exp(-high * high);
}

export function erf(x: number): number {
  return Math.abs(x) >= 1 ? Math.sign(x) * (1 - erfcFarOut(Math.abs(x))) : erfNearZero(x);
}

export function erfc(x: number): number {
  return x >= 0.5 ? erfcFarOut(x) : 1 - erf(x);
}

/** The Taylor coefficients of 1 / Γ(1 + z), from that of z on. */
const RECIPROCAL = [
  0.5772156649015329, -0.6558780715202539, -0.04200263503409524, 0.16653861138229148, -0.04219773455554433,
  -0.009621971527876973, 0.0072189432466631, -0.0011651675918590652, -0.00021524167411495098, 0.0001280502823881162,
  -2.013485478078824e-5, -1.2504934821426706e-6, 1.133027231981696e-6, -2.056338416977607e-7, 6.116095104481416e-9,
  5.002007644469223e-9, -1.18127457048702e-9, 1.0434267116911005e-10, 7.782263439905071e-12, -3.696805618642206e-12,
  5.100370287454476e-13,
];

/** 1 / Γ(1 + z) - 1, for `z` within a half of zero. */
function reciprocalExcess(z: number): number {
  return RECIPROCAL.reduceRight((sum, coefficient) => (sum + coefficient) * z, 0);
}

/** Γ(x) / Γ(1 + z), where z is the distance of x from the nearest integer. Each factor is exact. */
function stepsFromOne(x: number): Real {
  const nearest = Math.round(x);
  const [from, to] = nearest > 0 ? [1, nearest - 1] : [nearest, 0];
  let product = dyadic(1n);
  for (let step = from; step <= to; step++) product = multiply(product, toReal(x - nearest + step, 8));
  return nearest > 0 ? product : divide(dyadic(1n), product);
}

/** Beyond this, on either side, Γ is too large or too small for an `f64`. */
const GAMMA_REACH = 200;

/** The sign of Γ(x). */
export function gammaSign(x: number): number {
  return Object.is(x, -0) || (x < 0 && Number.isFinite(x) && !Number.isInteger(x) && Math.floor(x) % 2 !== 0) ? -1 : 1;
}

export function gamma(x: number): number {
  if (x === 0) return 1 / x;
  if (Number.isNaN(x) || (x < 0 && x === Math.floor(x))) return NaN;
  if (Math.abs(x) > GAMMA_REACH) return x > 0 ? Infinity : gammaSign(x) * 0;
  const reciprocal = add(dyadic(1n), toReal(reciprocalExcess(x - Math.round(x)), 8));
  return Number(fromReal(divide(stepsFromOne(x), reciprocal), 8));
}

/** The coefficients of Stirling's series, for odd powers of 1 / x. */
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188];

/** The logarithm of |Γ(x)|. */
export function logGamma(x: number): number {
  if (Number.isNaN(x)) return x;
  if (x === Infinity || (x <= 0 && x === Math.floor(x))) return Infinity;
  const z = x - Math.round(x);
  if (x < -20) return Math.log(Math.PI / Math.abs(x * Math.sin(Math.PI * z))) - logGamma(-x);
  if (x > 20) {
    const series = STIRLING.reduceRight((sum, coefficient) => sum / (x * x) + coefficient, 0) / x;
    return (x - 0.5) * (Math.log(x) - 1) + (Math.log(2 * Math.PI) - 1) / 2 + series;
  }
  const steps = Math.abs(x) < 0.5 ? -Math.log(Math.abs(x)) : Math.log(Math.abs(Number(fromReal(stepsFromOne(x), 8))));
  return steps - Math.log1p(reciprocalExcess(z));
}
