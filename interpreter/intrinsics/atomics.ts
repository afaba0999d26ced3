/** The atomic intrinsics, on integers and thin pointers. */
import { Fault } from "../common/fault";
import {
  and,
  exactSub,
  not,
  or,
  widthOf,
  wrappingAdd,
  wrappingSub,
  xor,
  type Int,
  type Width,
} from "../common/integers";
import type { Pointer } from "../common/pointer";
import type { Machine } from "../machine/machine";
import { addressOf } from "../memory/addresses";
import { offsetWrapping, withAddress } from "../memory/arithmetic";
import {
  ACQUIRE,
  compareExchange,
  fence,
  load,
  RELAXED,
  RELEASE,
  SEQ_CST,
  store,
  update,
  type Change,
} from "../threads/atomics";
import type { Codec } from "../values/codec";
import { LenientCodec } from "../values/lenient";
import type { Value } from "../values/value";
import type { Intrinsic, IntrinsicCall, Intrinsics } from "./define";

const orderings: Record<string, number> = {
  Relaxed: RELAXED,
  Acquire: ACQUIRE,
  Release: RELEASE,
  AcqRel: ACQUIRE | RELEASE,
  SeqCst: SEQ_CST,
};

export function orderOf({ name, consts }: Pick<IntrinsicCall, "name" | "consts">, index = 0): number {
  const given = String(consts[index]);
  if (Object.hasOwn(orderings, given)) return orderings[given];
  throw new Fault("bad-input", `\`${name}\` needs an ordering, such as \`SeqCst\`, as const argument ${index + 1}`);
}

function codecOf({ program, types: [type] }: IntrinsicCall): Codec {
  // An atomic computes with what it reads, so that must be a value even while validation is off.
  const codec = program.codec(type);
  return codec instanceof LenientCodec ? codec.strict : codec;
}

function updating(changeFor: (call: IntrinsicCall) => Change): Intrinsic {
  return (call) => {
    const [codec, change, order] = [codecOf(call), changeFor(call), orderOf(call)];
    return (m, pointer: Pointer, operand: Value) => update(m, codec, pointer, change, operand, order);
  };
}

/** On a pointer, the operation changes the address and keeps the provenance. */
function arithmetic(
  operate: (old: Int, operand: Int, width: Width) => Int,
  onPointer = (m: Machine, old: Pointer, operand: Int): Pointer =>
    withAddress(m, old, operate(addressOf(m, old), operand, m.program.usize)),
): Intrinsic {
  return updating(({ types: [type] }) => {
    if (type.kind !== "int") return onPointer as Change;
    const width = widthOf(type);
    return (_m, old, operand) => operate(old as Int, operand as Int, width);
  });
}

function exchanging(weak: boolean): Intrinsic {
  return (call) => {
    const codec = codecOf(call);
    const how = { success: orderOf(call, 0), failure: orderOf(call, 1), weak };
    return (m, pointer: Pointer, expected: Value, value: Value) =>
      compareExchange(m, codec, pointer, expected, value, how);
  };
}

const larger = arithmetic((old, operand) => (old < operand ? operand : old));
const smaller = arithmetic((old, operand) => (old < operand ? old : operand));

export const atomics: Intrinsics = {
  atomic_load(call) {
    const [codec, order] = [codecOf(call), orderOf(call)];
    return (m, pointer: Pointer) => load(m, codec, pointer, order);
  },
  atomic_store(call) {
    const [codec, order] = [codecOf(call), orderOf(call)];
    return (m, pointer: Pointer, value: Value) => {
      store(m, codec, pointer, value, order);
      return null;
    };
  },
  atomic_fence(call) {
    const order = orderOf(call);
    return (m) => {
      fence(m, order);
      return null;
    };
  },
  // It orders a thread only against its own signal handlers, and none ever runs.
  atomic_singlethreadfence: () => () => null,
  atomic_cxchg: exchanging(false),
  atomic_cxchgweak: exchanging(true),
  atomic_xchg: updating(() => (_m, _old, operand) => operand),
  atomic_xadd: arithmetic(wrappingAdd, offsetWrapping),
  atomic_xsub: arithmetic(wrappingSub, (m, old, operand) => offsetWrapping(m, old, exactSub(0, operand))),
  atomic_and: arithmetic(and),
  atomic_or: arithmetic(or),
  atomic_xor: arithmetic(xor),
  atomic_nand: arithmetic((old, operand, width) => not(and(old, operand), width)),
  atomic_max: larger,
  atomic_umax: larger,
  atomic_min: smaller,
  atomic_umin: smaller,
};
