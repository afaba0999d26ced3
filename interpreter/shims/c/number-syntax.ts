/** The numbers that `strtol` and `strtod` accept at the start of a string. */
import type { Pointer } from "../../common/pointer";
import { divide, dyadic, type Real } from "../../floats/reals";
import type { Machine } from "../../machine/machine";
import { byteAt, lowerCase } from "./text";

/** A place in a C string. It reads a byte only when those before it leave the number undecided. */
class Cursor {
  index = 0;

  constructor(
    private readonly m: Machine,
    private readonly text: Pointer,
  ) {}

  /** In lower case. */
  private peek(): string {
    return String.fromCharCode(lowerCase(byteAt(this.m, this.text, this.index)));
  }

  /** Passes `word` if it comes next, in either case. */
  take(word: string): boolean {
    const start = this.index;
    for (const letter of word) {
      if (this.peek() !== letter) return this.backTo(start);
      this.index++;
    }
    return true;
  }

  takeWhile(accepts: (letter: string) => boolean): string {
    let taken = "";
    for (let letter = this.peek(); accepts(letter); letter = this.peek()) {
      taken += letter;
      this.index++;
    }
    return taken;
  }

  backTo(index: number): false {
    this.index = index;
    return false;
  }

  digits(base: number): string {
    return this.takeWhile((letter) => parseInt(letter, 36) < base);
  }

  /** Passes a sign, and says whether it is a minus. */
  sign(): boolean {
    return !this.take("+") && this.take("-");
  }

  spaceAndSign(): boolean {
    this.takeWhile((letter) => " \t\n\v\f\r".includes(letter));
    return this.sign();
  }

  /** Passes a prefix such as `0x` only if a digit follows it, or with `point` a point and a digit. */
  prefix(word: string, base: number, point = false): boolean {
    const start = this.index;
    if (!this.take(word)) return false;
    if (point) this.take(".");
    if (!(parseInt(this.peek(), 36) < base)) return this.backTo(start);
    this.index = start + word.length;
    return true;
  }
}

export interface Parsed<Magnitude> {
  readonly negative: boolean;
  readonly magnitude: Magnitude;
  /** How many bytes it takes up; 0 if there is no number. */
  readonly length: number;
}

/** More than any integer type holds. */
const TOO_LARGE = 1n << 64n;

/** A base of 0 is taken from the prefix. C23 added `0b`, which `binaryPrefix` allows. */
export function parseInteger(m: Machine, text: Pointer, base: number, binaryPrefix: boolean): Parsed<bigint> {
  const cursor = new Cursor(m, text);
  const negative = cursor.spaceAndSign();
  if ((base === 0 || base === 16) && cursor.prefix("0x", 16)) base = 16;
  else if (binaryPrefix && (base === 0 || base === 2) && cursor.prefix("0b", 2)) base = 2;
  else if (base === 0) base = byteAt(m, text, cursor.index) === 0x30 ? 8 : 10;
  const digits = cursor.digits(base);
  let magnitude = 0n;
  for (const digit of digits) {
    if (magnitude < TOO_LARGE) magnitude = magnitude * BigInt(base) + BigInt(parseInt(digit, 36));
  }
  return { negative, magnitude, length: digits === "" ? 0 : cursor.index };
}

function exponentAfter(cursor: Cursor, letter: string): number {
  const start = cursor.index;
  if (!cursor.take(letter)) return 0;
  const negative = cursor.sign();
  const digits = cursor.digits(10);
  if (digits === "") cursor.backTo(start);
  return negative ? -Number(digits) : Number(digits);
}

/** Beyond this exponent every float has overflowed or underflowed, so a larger one need not be computed with. */
const FARTHEST = 1200;

function finiteMagnitude(cursor: Cursor): Real | undefined {
  const isHex = cursor.prefix("0x", 16, true);
  const whole = cursor.digits(isHex ? 16 : 10);
  const fraction = cursor.take(".") ? cursor.digits(isHex ? 16 : 10) : "";
  const digits = whole + fraction;
  if (digits === "") return undefined;
  const step = isHex ? 4 : 1;
  const written = exponentAfter(cursor, isHex ? "p" : "e") - step * fraction.length;
  const exponent = Math.max(-FARTHEST - step * digits.length, Math.min(written, FARTHEST));
  if (isHex) return dyadic(BigInt(`0x${digits}`), exponent);
  const scale = 10n ** BigInt(Math.abs(exponent));
  return exponent < 0 ? divide(dyadic(BigInt(digits)), dyadic(scale)) : dyadic(BigInt(digits) * scale);
}

function floatMagnitude(cursor: Cursor): Real | undefined {
  if (cursor.take("inf")) {
    cursor.take("inity");
    return Infinity;
  }
  if (!cursor.take("nan")) return finiteMagnitude(cursor);
  const end = cursor.index;
  if (cursor.take("(")) {
    cursor.takeWhile((letter) => /\w/.test(letter));
    if (!cursor.take(")")) cursor.backTo(end);
  }
  return NaN;
}

/** The magnitude is exact enough to be rounded once. */
export function parseReal(m: Machine, text: Pointer): Parsed<Real> {
  const cursor = new Cursor(m, text);
  const negative = cursor.spaceAndSign();
  const magnitude = floatMagnitude(cursor);
  if (magnitude === undefined) return { negative: false, magnitude: 0, length: 0 };
  return { negative, magnitude, length: cursor.index };
}
