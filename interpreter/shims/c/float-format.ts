/** The digits of `%e`, `%f`, `%g` and `%a`, rounded from the exact value with ties to even. */
import { toReal } from "../../floats/reals";

/** No `double` has a digit other than zero further than this from its point or from its first digit. */
const MOST_DIGITS = 1100;

function divideToEven(top: bigint, bottom: bigint): bigint {
  const [quotient, twiceRest] = [top / bottom, 2n * (top % bottom)];
  return twiceRest > bottom || (twiceRest === bottom && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** `value * 10 ** power` as a fraction. */
function scaled(value: number, power: number): [top: bigint, bottom: bigint] {
  const real = toReal(value, 8);
  if (typeof real === "number") return [0n, 1n];
  const factor = (sign: number): bigint =>
    (10n ** BigInt(Math.max(sign * power, 0))) << BigInt(Math.max(sign * real.exponent, 0));
  return [real.significand * factor(1), factor(-1)];
}

/** The digits of `value * 10 ** power`, rounded to an integer. */
function digitsOf(value: number, power: number): string {
  const computed = Math.min(power, MOST_DIGITS);
  return divideToEven(...scaled(value, computed)).toString() + "0".repeat(power - computed);
}

/** The first `count` significant digits, and the power of ten of the first. */
function significant(value: number, count: number): [digits: string, exponent: number] {
  if (value === 0) return ["0".repeat(count), 0];
  let exponent = Number(value.toExponential().split("e")[1]);
  // The shortest form can be a power of ten that the value is just below.
  const [top, bottom] = scaled(value, -exponent);
  if (top < bottom) exponent--;
  const digits = digitsOf(value, count - 1 - exponent);
  return digits.length > count ? [digits.slice(0, count), exponent + 1] : [digits, exponent];
}

function withPoint(digits: string, places: number, alwaysPoint: boolean): string {
  const padded = digits.padStart(places + 1, "0");
  const point = padded.length - places;
  return padded.slice(0, point) + (places > 0 || alwaysPoint ? "." : "") + padded.slice(point);
}

function exponentText(letter: string, exponent: number, least: number): string {
  return letter + (exponent < 0 ? "-" : "+") + String(Math.abs(exponent)).padStart(least, "0");
}

function general(value: number, precision: number, alternate: boolean): string {
  const count = Math.max(alternate ? precision : Math.min(precision, MOST_DIGITS), 1);
  const [digits, exponent] = significant(value, count);
  const isFixed = exponent >= -4 && exponent < count;
  const text = withPoint(digits, count - 1 - (isFixed ? exponent : 0), true);
  return (alternate ? text : text.replace(/\.?0*$/, "")) + (isFixed ? "" : exponentText("e", exponent, 2));
}

function hexadecimal(value: number, precision: number | null, alternate: boolean): string {
  const real = toReal(value, 8);
  const [significand, exponent] = typeof real === "number" ? [0n, 0] : [real.significand, real.exponent + 52];
  const places = precision ?? significand.toString(16).padStart(14, "0").slice(1).replace(/0+$/, "").length;
  const kept = Math.min(places, 13);
  const digits = divideToEven(significand, 16n ** BigInt(13 - kept)).toString(16) + "0".repeat(places - kept);
  return withPoint(digits, places, alternate) + exponentText("p", exponent, 1);
}

/** In lower case, without the `0x` of `%a`. The value is finite and not negative. */
export function formatFloat(value: number, style: string, precision: number | null, alternate: boolean): string {
  if (style === "a") return hexadecimal(value, precision, alternate);
  const places = precision ?? 6;
  if (style === "g") return general(value, places, alternate);
  if (style === "f") return withPoint(digitsOf(value, places), places, alternate);
  const [digits, exponent] = significant(value, places + 1);
  return withPoint(digits, places, alternate) + exponentText("e", exponent, 2);
}
