/**
 * Atomics in a trace. What one will read is predicted among the guards, with a copy of the random stream, and the commit
 * then records it as the plain code does. A path cannot be preempted, so no other thread comes in between.
 */
import { spanOf } from "../borrows/spans";
import type { Js } from "../compile/emit/source";
import { orderOf } from "../intrinsics/atomics";
import type { BinaryOperator } from "../ir/body";
import type { IntrinsicFunction } from "../ir/items";
import type { Type } from "../ir/types";
import { bailOut } from "./bail-out";
import type { Frame } from "./frame";
import { binary } from "./operators";
import { addressIn } from "./pointers";
import { known, runtimeValue, type Address, type RuntimeValue, type SymbolicValue } from "./symbols";
import { toJs } from "./values";

function order({ intrinsic, constArguments }: IntrinsicFunction, index = 0): number {
  return orderOf({ name: intrinsic, consts: constArguments }, index);
}

/** One atomic operation on bytes that the path has not written, so that the race detector finds the old value there. */
class Access {
  readonly type: Type;
  private readonly address: Address;
  /** Its allocation and offset. */
  readonly place: readonly Js[];

  constructor(
    private readonly frame: Frame,
    item: IntrinsicFunction,
    pointer: SymbolicValue,
  ) {
    const { builder, memory } = frame.path;
    const type = (this.type = item.typeArguments[0]);
    if (type.kind !== "int" && !(type.kind === "raw" && type.metadata === "none")) bailOut();
    this.address = addressIn(builder, pointer);
    this.place = memory.untouched(this.address, spanOf(this.address.offset, type.size));
    builder.guard(`${this.place[0]}.writable`);
  }

  private check(write: boolean): void {
    const { address, type } = this;
    const { memory, log } = this.frame.path;
    memory.check(address, spanOf(address.offset, type.size), address, type.size, write);
    log.markAtomic();
  }

  read(): SymbolicValue {
    this.check(false);
    return this.frame.path.memory.load(this.address, this.type);
  }

  write(value: SymbolicValue): void {
    this.check(true);
    this.frame.path.memory.store(this.address, this.type, value);
  }

  /** Has the commit call each helper, with the bytes and then the arguments that are given. */
  record(...calls: [helper: "recordLoad" | "recordStore" | "recordHold", ...args: (Js | number)[]][]): void {
    const { builder } = this.frame.path;
    const lines = calls.map(
      ([helper, ...args]) => `${builder.pure(helper, "m", ...this.place, this.type.size, ...args)};`,
    );
    synchronise(this.frame, lines.join(" "));
  }
}

function synchronise(frame: Frame, js: Js): void {
  if (frame.path.hasSpun) bailOut();
  frame.path.log.defer(frame, () => js, true);
}

/** The copy of the random stream, which has made the draws of the path so far. */
function lookahead({ path: { builder } }: Frame): Js {
  return builder.bind(builder.pure("copyOfStream", "m.random.weakMemory"));
}

/** Unlike `TraceBuilder.value`, this is worked out each time, since it may draw from the lookahead. */
function predicted({ path: { builder } }: Frame, js: Js): RuntimeValue {
  const name = builder.temporary();
  builder.line(`${name} = ${js};`);
  return builder.value(name);
}

type Atomic = (frame: Frame, item: IntrinsicFunction, args: readonly SymbolicValue[]) => SymbolicValue;

const load: Atomic = (frame, item, [pointer]) => {
  const { builder, log } = frame.path;
  const access = new Access(frame, item, pointer);
  const newest = toJs(builder, access.type, access.read(), false);
  const random = log.synchronises ? "null" : lookahead(frame);
  const codec = builder.codec(access.type);
  const value = predicted(frame, builder.pure("predictLoad", "m", ...access.place, codec, order(item), newest, random));
  builder.guard(`${value.js} !== undefined`);
  access.record(["recordLoad", order(item), "true"]);
  return value;
};

const store: Atomic = (frame, item, [pointer, value]) => {
  const access = new Access(frame, item, pointer);
  access.write(value);
  access.record(["recordStore", order(item), "false"]);
  return null;
};

/** Without an operator it swaps. */
function update(operator?: BinaryOperator): Atomic {
  return (frame, item, [pointer, operand]) => {
    const access = new Access(frame, item, pointer);
    const { type } = access;
    if (operator !== undefined && type.kind !== "int") bailOut();
    const old = access.read();
    access.write(operator === undefined ? operand : binary(frame.path.builder, operator, old, operand, type, type));
    const takes = type.kind === "int" ? `${runtimeValue(old).js} === 0` : "false";
    access.record(["recordStore", order(item), "true"], ["recordHold", order(item), takes]);
    return old;
  };
}

function exchange(weak: boolean): Atomic {
  return (frame, item, [pointer, expected, value]) => {
    const { builder } = frame.path;
    const access = new Access(frame, item, pointer);
    const old = access.read();
    const equal = `${runtimeValue(binary(builder, "Eq", old, expected, access.type, access.type)).js} === 1`;
    const passes = (random: Js): Js => `${equal} && !${builder.pure("failsSpuriously", "m", random)}`;
    const condition = weak ? predicted(frame, passes(lookahead(frame))).js : equal;
    const succeeds = builder.choose([condition, `!(${condition})`]) === 0;
    if (weak) synchronise(frame, `${passes("m.random.weakMemory")};`);
    if (succeeds) {
      access.write(value);
      access.record(["recordStore", order(item), "true"], ["recordHold", order(item), "true"]);
    } else access.record(["recordLoad", order(item, 1), "false"]);
    return [old, Object.assign(known(+succeeds), { guesses: 2 })];
  };
}

const fence: Atomic = (frame, item) => {
  synchronise(frame, `${frame.path.builder.pure("fence", "m", order(item))};`);
  return null;
};

export const atomics = new Map<string, Atomic>([
  ["atomic_load", load],
  ["atomic_store", store],
  ["atomic_xchg", update()],
  ["atomic_xadd", update("Add")],
  ["atomic_xsub", update("Sub")],
  ["atomic_and", update("BitAnd")],
  ["atomic_or", update("BitOr")],
  ["atomic_xor", update("BitXor")],
  ["atomic_cxchg", exchange(false)],
  ["atomic_cxchgweak", exchange(true)],
  ["atomic_fence", fence],
  ["atomic_singlethreadfence", () => null],
]);
