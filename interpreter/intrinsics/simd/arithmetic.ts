/** The SIMD intrinsics that compute: lane by lane, or across a vector. */
import { countOnes, funnelLeft, leadingZeros, reverse, trailingZeros } from "../../common/bits";
import { checkedShift, divide, modulo } from "../../common/checked-integers";
import { Fault } from "../../common/fault";
import * as ints from "../../common/integers";
import { widthOf, wrap, type Int, type Width } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import * as exact from "../../floats/exact";
import { elementary } from "../../floats/inexact";
import * as floats from "../../floats/operators";
import type { AnyFloat } from "../../floats/reals";
import type { Machine } from "../../machine/machine";
import { expose, withExposedProvenance } from "../../memory/addresses";
import { comparePointers, offsetWrapping, order } from "../../memory/arithmetic";
import type { Value } from "../../values/value";
import type { Intrinsic, Intrinsics } from "../define";
import { rounding } from "../floats";
import { carrylessProduct, funnelRight, saturate } from "../integers";
import { lanesOf, lanewise, maskReader, type LaneRule } from "./define";

type IntFunction = (a: Int, b: Int, width: Width, c: Int) => Int;

/** An operation for integer lanes, float lanes or both. */
function numeric(onInts: IntFunction | null, onFloats: exact.FloatFunction | null = null): LaneRule {
  return (element) => {
    const { size } = element;
    const width = widthOf(element);
    if (element.kind === "int" && onInts) return (_m, a: Int, b: Int, c: Int) => onInts(a, b, width, c);
    if (element.kind === "float" && onFloats)
      return (m, a: AnyFloat, b: AnyFloat, c: AnyFloat) => onFloats(m, size, a, b, c);
    throw new Fault("bad-input", `this SIMD operation is not defined on lanes of \`${element.name}\``);
  };
}

function operator(name: floats.Arithmetic, onInts: IntFunction): LaneRule {
  return numeric(onInts, (m, size, a, b) => floats.floatArithmetic(m, name, size, a, b));
}

function comparison(holds: (order: number) => boolean): LaneRule {
  return ({ kind, size }, mask) => {
    const yes = wrap(-1, widthOf(mask));
    if (kind === "int") return (_m, a: Int, b: Int) => (holds(order(a, b)) ? yes : 0);
    if (kind === "float") return (_m, a: AnyFloat, b: AnyFloat) => (holds(floats.floatOrder(a, b, size)) ? yes : 0);
    return (m, a: Pointer, b: Pointer) => (holds(comparePointers(m, a, b)) ? yes : 0);
  };
}

function conversion(toInt: (value: AnyFloat, size: number, width: Width) => Int): LaneRule {
  return (from, to) => {
    const width = widthOf(to);
    if (from.kind === "int")
      return (_m, a: Int) => (to.kind === "int" ? wrap(a, width) : floats.intToFloat(a, to.size));
    if (to.kind === "int") return (_m, a: AnyFloat) => toInt(a, from.size, width);
    return (m, a: AnyFloat) => floats.floatToFloat(m, a, from.size, to.size);
  };
}

const add = operator("Add", ints.wrappingAdd);
const mul = operator("Mul", ints.wrappingMul);
const [and, or, xor] = [ints.and, ints.or, ints.xor].map((bitwise) => numeric(bitwise));
const min = numeric((a, b) => (a <= b ? a : b), exact.extremeNumber(-1));
const max = numeric((a, b) => (a >= b ? a : b), exact.extremeNumber(1));

const rules: Record<string, LaneRule> = {
  add,
  mul,
  and,
  or,
  xor,
  sub: operator("Sub", ints.wrappingSub),
  div: operator("Div", divide),
  rem: operator("Rem", modulo),
  neg: numeric(
    (a, _b, width) => ints.wrappingSub(0, a, width),
    (_m, size, a) => floats.floatNegate(a, size),
  ),
  shl: numeric((a, b, width) => ints.shiftLeft(a, checkedShift(b, width.bits), width)),
  shr: numeric((a, b, width) => ints.shiftRight(a, checkedShift(b, width.bits))),
  funnel_shl: numeric((a, b, width, count) => funnelLeft(a, b, checkedShift(count, width.bits), width)),
  funnel_shr: numeric((a, b, width, count) => funnelRight(a, b, checkedShift(count, width.bits), width)),
  saturating_add: numeric((a, b, width) => saturate(ints.exactAdd(a, b), width)),
  saturating_sub: numeric((a, b, width) => saturate(ints.exactSub(a, b), width)),
  carryless_mul: numeric((a, b, width) =>
    wrap(ints.canonical(carrylessProduct(a, BigInt.asUintN(width.bits, ints.big(b)))), width),
  ),
  ctlz: numeric((a, _b, width) => leadingZeros(a, width)),
  cttz: numeric((a, _b, width) => trailingZeros(a, width)),
  ctpop: numeric((a, _b, width) => countOnes(a, width)),
  bswap: numeric((a, _b, width) => reverse(a, width, 8)),
  bitreverse: numeric((a, _b, width) => reverse(a, width, 1)),

  minimum_number_nsz: min,
  maximum_number_nsz: max,
  fabs: numeric(null, exact.absolute),
  fsqrt: numeric(null, exact.sqrt),
  fma: numeric(null, exact.fusedMultiplyAdd),
  relaxed_fma: numeric(null, exact.relaxedMultiplyAdd),
  floor: numeric(null, rounding("floor")),
  ceil: numeric(null, rounding("ceil")),
  trunc: numeric(null, rounding("trunc")),
  round: numeric(null, rounding("round")),
  round_ties_even: numeric(null, rounding("even")),

  as: conversion(floats.floatToInt),
  cast: conversion(floats.floatToIntUnchecked),
  cast_ptr: () => (_m, pointer: Pointer) => pointer,
  expose_provenance: () => expose,
  with_exposed_provenance: () => withExposedProvenance,
  arith_offset: (element) => {
    const size = "pointee" in element ? element.pointee.size : 1;
    return (m, pointer: Pointer, count: Int) => offsetWrapping(m, pointer, ints.exactMul(count, size));
  },
};
for (const [name, run] of Object.entries(elementary)) rules[`f${name}`] = numeric(null, run);
for (const [name, holds] of Object.entries(floats.relations)) rules[name.toLowerCase()] = comparison(holds);

/** From the first lane to the last, starting with the second argument if there is one. */
function reduction(rule: LaneRule): Intrinsic {
  return (call) => {
    const lanes = lanesOf(call, call.params[0]);
    const step = rule(lanes.element, lanes.element) as (m: Machine, a: Value, b: Value) => Value;
    return (m, vector: Value, ...first: Value[]) => [...first, ...lanes.split(vector)].reduce((a, b) => step(m, a, b));
  };
}

function quantifier(all: boolean): Intrinsic {
  return (call) => {
    const read = maskReader(call, call.params[0]);
    return (_m, mask: Value) => Number(read(mask).includes(!all) !== all);
  };
}

export const arithmetic: Intrinsics = {
  ...Object.fromEntries(Object.entries(rules).map(([name, rule]) => [`simd_${name}`, lanewise(rule)])),
  simd_reduce_add_ordered: reduction(add),
  simd_reduce_add_unordered: reduction(add),
  simd_reduce_mul_ordered: reduction(mul),
  simd_reduce_mul_unordered: reduction(mul),
  simd_reduce_and: reduction(and),
  simd_reduce_or: reduction(or),
  simd_reduce_xor: reduction(xor),
  simd_reduce_min: reduction(min),
  simd_reduce_max: reduction(max),
  simd_reduce_all: quantifier(true),
  simd_reduce_any: quantifier(false),
};
