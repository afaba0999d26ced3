/** The SIMD intrinsics that move lanes: within vectors, to and from bits, and to and from memory. */
import { Fault } from "../../common/fault";
import { big, canonical, type Int } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { checkAligned } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import type { Lanes } from "../../values/lanes";
import type { Value } from "../../values/value";
import type { Intrinsic, IntrinsicCall, Intrinsics } from "../define";
import { lanesOf, maskReader } from "./define";

function checkedLane(index: number, count: number): number {
  if (index < count) return index;
  throw new Fault("precondition", `lane ${index} is asked for, but there are only ${count}`, {
    label: "in this operation",
  });
}

const insert: Intrinsic = (call) => {
  const lanes = lanesOf(call, call.result);
  return (_m, vector: Value, index: number, value: Value) =>
    lanes.join(lanes.split(vector).with(checkedLane(index, lanes.count), value));
};

const extract: Intrinsic = (call) => {
  const lanes = lanesOf(call, call.params[0]);
  return (_m, vector: Value, index: number) => lanes.split(vector)[checkedLane(index, lanes.count)];
};

function shuffler(call: IntrinsicCall): (a: Value, b: Value, indices: readonly number[]) => Value {
  const [from, to] = [lanesOf(call, call.params[0]), lanesOf(call, call.result)];
  return (a, b, indices) => {
    const both = from.split(a).concat(from.split(b));
    return to.join(indices.map((index) => both[checkedLane(index, both.length)]));
  };
}

function select(lanes: Lanes, mask: readonly boolean[], yes: Value, no: Value): Value {
  const others = lanes.split(no);
  return lanes.join(lanes.split(yes).map((lane, index) => (mask[index] ? lane : others[index])));
}

/** The first lane has the lowest bit, or on a big-endian target the highest of as many bits as there are lanes. */
function inBitOrder<T>(lanes: Lanes, items: T[]): T[] {
  return lanes.little ? items : items.reverse();
}

/** A bit mask is an integer, or an array that holds the bytes of one. */
function maskBytes(call: IntrinsicCall, type: Type): Lanes | null {
  return type.kind === "array" ? lanesOf(call, type) : null;
}

/** The places of a masked load or store. The pointer must be aligned as asked even if no lane is used. */
function consecutive(call: IntrinsicCall, vector: Type): (m: Machine, base: Pointer) => Pointer[] {
  const { element, count } = lanesOf(call, vector);
  const align = call.consts[0] === "Vector" ? vector.align : call.consts[0] === "Element" ? element.align : 1;
  return (m, base) => {
    checkAligned(m, base, align, "this vector access");
    return Array.from({ length: count }, (_, index) => offsetWrapping(m, base, index * element.size));
  };
}

/** Gives what loads or stores the lanes that a mask enables. */
function transfer(call: IntrinsicCall, vector: Type, mask: Type, aligned: boolean) {
  const lanes = lanesOf(call, vector);
  const codec = call.program.codec(lanes.element);
  const align = aligned ? lanes.element.align : 1;
  const readMask = maskReader(call, mask);
  return {
    load(m: Machine, enabled: Value, places: readonly Pointer[], others: Value): Value {
      const on = readMask(enabled);
      return lanes.join(lanes.split(others).map((other, i) => (on[i] ? codec.load(m, places[i], 0, align) : other)));
    },
    store(m: Machine, enabled: Value, places: readonly Pointer[], values: Value): null {
      const on = readMask(enabled);
      lanes.split(values).forEach((value, i) => on[i] && codec.store(m, places[i], value, 0, align));
      return null;
    },
  };
}

function scattered(direction: "load" | "store"): Intrinsic {
  return (call) => {
    const run = transfer(call, call.params[0], call.params[2], true)[direction];
    return (m, vector: Value, places: readonly Pointer[], mask: Value) => run(m, mask, places, vector);
  };
}

function masked(direction: "load" | "store"): Intrinsic {
  return (call) => {
    const run = transfer(call, call.params[2], call.params[0], false)[direction];
    const places = consecutive(call, call.params[2]);
    return (m, mask: Value, base: Pointer, vector: Value) => run(m, mask, places(m, base), vector);
  };
}

export const movement: Intrinsics = {
  simd_insert: insert,
  simd_insert_dyn: insert,
  simd_extract: extract,
  simd_extract_dyn: extract,
  simd_gather: scattered("load"),
  simd_scatter: scattered("store"),
  simd_masked_load: masked("load"),
  simd_masked_store: masked("store"),

  simd_splat: (call) => {
    const lanes = lanesOf(call, call.result);
    return (_m, value: Value) => lanes.join(new Array<Value>(lanes.count).fill(value));
  },

  simd_shuffle: (call) => {
    const [shuffle, order] = [shuffler(call), lanesOf(call, call.params[2])];
    return (_m, a: Value, b: Value, indices: Value) => shuffle(a, b, order.split<number>(indices));
  },

  simd_shuffle_const_generic: (call) => {
    const [shuffle, indices] = [shuffler(call), (call.consts[0] as readonly bigint[]).map(Number)];
    return (_m, a: Value, b: Value) => shuffle(a, b, indices);
  },

  simd_select: (call) => {
    const [readMask, lanes] = [maskReader(call, call.params[0]), lanesOf(call, call.result)];
    return (_m, mask: Value, yes: Value, no: Value) => select(lanes, readMask(mask), yes, no);
  },

  simd_select_bitmask: (call) => {
    const [bytes, lanes] = [maskBytes(call, call.params[0]), lanesOf(call, call.result)];
    return (_m, mask: Value, yes: Value, no: Value) => {
      const parts = bytes === null ? [mask as Int] : inBitOrder(bytes, [...bytes.split<Int>(mask)]);
      const bits = parts.reduceRight<bigint>((sum, part) => (sum << 8n) | big(part), 0n);
      const enabled = Array.from({ length: lanes.count }, (_, index) => ((bits >> BigInt(index)) & 1n) === 1n);
      return select(lanes, inBitOrder(lanes, enabled), yes, no);
    };
  },

  simd_bitmask: (call) => {
    const [readMask, lanes] = [maskReader(call, call.params[0]), lanesOf(call, call.params[0])];
    const bytes = maskBytes(call, call.result);
    return (_m, mask: Value) => {
      const parts = new Array<number>(Math.ceil(lanes.count / 8)).fill(0);
      inBitOrder(lanes, readMask(mask)).forEach((on, index) => (parts[index >> 3] |= Number(on) << (index & 7)));
      if (bytes !== null) return bytes.join(inBitOrder(bytes, parts));
      return canonical(parts.reduceRight((sum, part) => (sum << 8n) | BigInt(part), 0n));
    };
  },
};
