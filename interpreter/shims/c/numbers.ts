/** The functions of `<stdlib.h>` that read numbers from strings, and `abs`. */
import { canonical, exactSub, fits, widthOf, wrap, type Int } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { floatNegate } from "../../floats/operators";
import { bitsOf, compare, formats, fromReal, toReal } from "../../floats/reals";
import type { Float } from "../../floats/value";
import type { Machine } from "../../machine/machine";
import { isNull, offsetWrapping } from "../../memory/arithmetic";
import { f32, f64, i32, i64, ptr, shim, u64, type CType, type Shim, type Shims } from "../define";
import { store } from "../target";
import { parseInteger, parseReal } from "./number-syntax";
import { long, setErrno, undefinedCall, unsignedLong } from "./types";

function storeEnd(m: Machine, out: Pointer, text: Pointer, length: number): void {
  if (!isNull(m, out)) store(m, ptr, out, offsetWrapping(m, text, length));
}

function toInteger(type: CType<Int>, binaryPrefix: boolean): Shim {
  return shim([ptr, ptr, i32], type, (m, text, end, base) => {
    if (base < 0 || base === 1 || base > 36) {
      setErrno(m, "EINVAL");
      return 0;
    }
    const width = widthOf(type.resolve(m.program));
    const { negative, magnitude, length } = parseInteger(m, text, base, binaryPrefix);
    storeEnd(m, end, text, length);
    const value = canonical(negative ? -magnitude : magnitude);
    // An unsigned type takes a minus too, and wraps.
    const signed = width.min < 0;
    if (fits(signed ? value : canonical(magnitude), width)) return wrap(value, width);
    setErrno(m, "ERANGE");
    return signed && negative ? width.min : width.max;
  });
}

function toDecimal(name: string, type: CType<Int>): Shim {
  return shim([ptr], type, (m, text) => {
    const { negative, magnitude } = parseInteger(m, text, 10, false);
    const value = canonical(negative ? -magnitude : magnitude);
    if (fits(value, widthOf(type.resolve(m.program)))) return value;
    throw undefinedCall(`\`${name}\` is given a number that its result cannot hold`);
  });
}

function toFloat(m: Machine, size: number, text: Pointer, end: Pointer | null): Float {
  const { negative, magnitude, length } = parseReal(m, text);
  if (end !== null) storeEnd(m, end, text, length);
  const value = fromReal(magnitude, size);
  if (typeof magnitude !== "number") {
    const isTiny = bitsOf(value, size) >> formats[size].fractionBits === 0n;
    if (value === Infinity || (isTiny && compare(toReal(value, size), magnitude) !== 0)) setErrno(m, "ERANGE");
  }
  return (negative ? floatNegate(value, size) : value) as Float;
}

function absolute(name: string, type: CType<Int>): Shim {
  return shim([type], type, (m, value) => {
    const result = value < 0 ? exactSub(0, value) : value;
    if (fits(result, widthOf(type.resolve(m.program)))) return result;
    throw undefinedCall(`\`${name}\` is given ${value}, whose absolute value its result cannot hold`);
  });
}

const integerTypes = { l: long, ul: unsignedLong, ll: i64, ull: u64, imax: i64, umax: u64 };

export const numbers: Shims = {
  ...Object.fromEntries(
    Object.entries(integerTypes).flatMap(([suffix, type]): [string, Shim][] => [
      [`strto${suffix}`, toInteger(type, false)],
      [`__isoc23_strto${suffix}`, toInteger(type, true)],
    ]),
  ),
  atoi: toDecimal("atoi", i32),
  atol: toDecimal("atol", long),
  atoll: toDecimal("atoll", i64),
  strtod: shim([ptr, ptr], f64, (m, text, end) => toFloat(m, 8, text, end)),
  strtof: shim([ptr, ptr], f32, (m, text, end) => toFloat(m, 4, text, end)),
  atof: shim([ptr], f64, (m, text) => toFloat(m, 8, text, null)),
  abs: absolute("abs", i32),
  labs: absolute("labs", long),
  llabs: absolute("llabs", i64),
  imaxabs: absolute("imaxabs", i64),
};
