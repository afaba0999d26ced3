/** Counting and rearranging the bits of integers. */
import {
  big,
  bigCounts,
  canonical,
  or,
  shiftLeft,
  shiftRight,
  widthOfSize,
  wrap,
  type Int,
  type Width,
} from "./integers";

/** The 32 bits of a value from bit `32 * index` on, with those past its width as zeros. */
function word(value: Int, width: Width, index: number): number {
  if (typeof value !== "number") return Number(BigInt.asUintN(32, value >> bigCounts[32 * index]));
  if (index > 0) return Math.floor(value / 2 ** (32 * index)) >>> 0;
  return width.bits < 32 ? value & ((1 << width.bits) - 1) : value >>> 0;
}

export function countOnes(value: Int, width: Width): number {
  let count = 0;
  for (let index = 0; 32 * index < width.bits; index++) {
    for (let bits = word(value, width, index); bits !== 0; bits &= bits - 1) count++;
  }
  return count;
}

export function leadingZeros(value: Int, width: Width): number {
  for (let index = (width.bits - 1) >> 5; index >= 0; index--) {
    const bits = word(value, width, index);
    if (bits !== 0) return width.bits - 32 * (index + 1) + Math.clz32(bits);
  }
  return width.bits;
}

export function trailingZeros(value: Int, width: Width): number {
  for (let index = 0; 32 * index < width.bits; index++) {
    const bits = word(value, width, index);
    if (bits !== 0) return 32 * index + 31 - Math.clz32(bits & -bits);
  }
  return width.bits;
}

/** Reverses the order of the groups of `group` bits. */
export function reverse(value: Int, width: Width, group: number): Int {
  let result = 0n;
  let rest = big(value);
  for (let done = 0; done < width.bits; done += group) {
    result = (result << BigInt(group)) | BigInt.asUintN(group, rest);
    rest >>= BigInt(group);
  }
  return wrap(canonical(result), width);
}

const halves = new BigUint64Array(2);
const words = new Uint32Array(halves.buffer);
/** Where the less significant word of each half is on this host. */
const LOWER = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? 0 : 1;

/** Hashing mostly rotates. Each shift of a bigint would allocate another, so this goes through 32-bit words. */
function funnelLeft64(high: Int, low: Int, count: number): Int {
  halves[0] = big(high);
  halves[1] = big(low);
  const isFar = count >= 32;
  const first = words[isFar ? LOWER : 1 - LOWER];
  const second = words[isFar ? 3 - LOWER : LOWER];
  const third = words[isFar ? 2 + LOWER : 3 - LOWER];
  const shift = count & 31;
  const upper = ((first << shift) | ((second >>> 1) >>> (31 - shift))) >>> 0;
  const lower = ((second << shift) | ((third >>> 1) >>> (31 - shift))) >>> 0;
  if (upper < 2 ** 21) return upper * 2 ** 32 + lower;
  words[1 - LOWER] = upper;
  words[LOWER] = lower;
  return halves[0];
}

/** The upper half of `high:low` shifted left by `count`, which is less than the width. */
export function funnelLeft(high: Int, low: Int, count: number, width: Width): Int {
  if (count === 0) return high;
  if (width.bits === 32 && !width.signed)
    return (((high as number) << count) | ((low as number) >>> (32 - count))) >>> 0;
  if (width.bits === 64 && !width.signed) return funnelLeft64(high, low, count);
  const unsigned = width.signed ? wrap(low, widthOfSize(width.bits / 8, false)) : low;
  return or(shiftLeft(high, count, width), shiftRight(unsigned, width.bits - count));
}
