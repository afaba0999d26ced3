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
  wrapU64,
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

/** The upper half of `high:low` shifted left by `count`, which is less than the width. */
export function funnelLeft(high: Int, low: Int, count: number, width: Width): Int {
  if (count === 0) return high;
  if (width.bits === 32 && !width.signed)
    return (((high as number) << count) | ((low as number) >>> (32 - count))) >>> 0;
  if (width.bits === 64 && !width.signed)
    return wrapU64((big(high) << bigCounts[count]) | (big(low) >> bigCounts[64 - count]));
  const unsigned = width.signed ? wrap(low, widthOfSize(width.bits / 8, false)) : low;
  return or(shiftLeft(high, count, width), shiftRight(unsigned, width.bits - count));
}
