/** Counting and rearranging the bits of integers. */
import { big, canonical, or, shiftLeft, shiftRight, widthOfSize, wrap, type Int, type Width } from "./integers";

/** The value as 32-bit words, lowest first. */
function words(value: Int, width: Width): number[] {
  if (width.bits <= 32) return [((value as number) << (32 - width.bits)) >>> (32 - width.bits)];
  if (typeof value === "number" && width.bits === 64) return [value >>> 0, Math.floor(value / 2 ** 32) >>> 0];
  return Array.from({ length: width.bits / 32 }, (_, index) => Number(BigInt.asUintN(32, big(value) >> BigInt(32 * index))));
}

export function countOnes(value: Int, width: Width): number {
  let count = 0;
  for (let word of words(value, width)) for (; word !== 0; word &= word - 1) count++;
  return count;
}

export function leadingZeros(value: Int, width: Width): number {
  const all = words(value, width);
  const index = all.findLastIndex((word) => word !== 0);
  return index < 0 ? width.bits : width.bits - 32 * (index + 1) + Math.clz32(all[index]);
}

export function trailingZeros(value: Int, width: Width): number {
  const all = words(value, width);
  const index = all.findIndex((word) => word !== 0);
  return index < 0 ? width.bits : 32 * index + 31 - Math.clz32(all[index] & -all[index]);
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
  const unsigned = width.signed ? wrap(low, widthOfSize(width.bits / 8, false)) : low;
  return or(shiftLeft(high, count, width), shiftRight(unsigned, width.bits - count));
}
