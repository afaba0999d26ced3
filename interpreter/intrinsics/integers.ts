/** The integer intrinsics that rustc does not turn into MIR operators. */
import { countOnes, funnelLeft, leadingZeros, reverse, trailingZeros } from "../common/bits";
import { checkedShift, divideExactly } from "../common/checked-integers";
import { Fault } from "../common/fault";
import {
  and,
  big,
  canonical,
  exactAdd,
  exactMul,
  exactSub,
  or,
  shiftRight,
  widthOf,
  widthOfSize,
  wrap,
  type Int,
  type Width,
} from "../common/integers";
import type { Value } from "../values/value";
import type { Intrinsic, Intrinsics } from "./define";

/** An intrinsic on integers of its first type argument. */
function on(operation: (width: Width, a: Int, b: Int, c: Int, d: Int) => Value): Intrinsic {
  return ({ types }) => {
    const width = widthOf(types[0]);
    return (_m, a: Int, b: Int, c: Int, d: Int) => operation(width, a, b, c, d);
  };
}

export function saturate(exact: Int, width: Width): Int {
  return exact < width.min ? width.min : exact > width.max ? width.max : exact;
}

function nonZero(value: Int): Int {
  if (value === 0) throw new Fault("precondition", "zero is given to a bit count that assumes it is not zero");
  return value;
}

export function funnelRight(high: Int, low: Int, count: number, width: Width): Int {
  return count === 0 ? low : funnelLeft(high, low, width.bits - count, width);
}

export function carrylessProduct(a: Int, b: Int): bigint {
  let product = 0n;
  for (let left = big(a), right = big(b); right > 0n; left <<= 1n, right >>= 1n) if (right & 1n) product ^= left;
  return product;
}

export const integers: Intrinsics = {
  ctpop: on((width, a) => countOnes(a, width)),
  ctlz: on((width, a) => leadingZeros(a, width)),
  cttz: on((width, a) => trailingZeros(a, width)),
  ctlz_nonzero: on((width, a) => leadingZeros(nonZero(a), width)),
  cttz_nonzero: on((width, a) => trailingZeros(nonZero(a), width)),
  bswap: on((width, a) => reverse(a, width, 8)),
  bitreverse: on((width, a) => reverse(a, width, 1)),
  rotate_left: on((width, a, count) => funnelLeft(a, a, (count as number) % width.bits, width)),
  rotate_right: on((width, a, count) => funnelRight(a, a, (count as number) % width.bits, width)),
  unchecked_funnel_shl: on((width, a, b, count) => funnelLeft(a, b, checkedShift(count, width.bits), width)),
  unchecked_funnel_shr: on((width, a, b, count) => funnelRight(a, b, checkedShift(count, width.bits), width)),
  saturating_add: on((width, a, b) => saturate(exactAdd(a, b), width)),
  saturating_sub: on((width, a, b) => saturate(exactSub(a, b), width)),
  exact_div: on((width, a, b) => divideExactly(a, b, width)),
  carryless_mul: on((width, a, b) => wrap(canonical(carrylessProduct(a, b)), width)),
  carrying_mul_add: on((width, a, b, c, d) => {
    const exact = exactAdd(exactAdd(exactMul(a, b), c), d);
    return [wrap(exact, widthOfSize(width.bits / 8, false)), shiftRight(exact, width.bits)];
  }),
  disjoint_bitor: on((_width, a, b) => {
    if (and(a, b) !== 0) throw new Fault("precondition", `${a} and ${b} must have no bit in common, and do`);
    return or(a, b);
  }),
};
