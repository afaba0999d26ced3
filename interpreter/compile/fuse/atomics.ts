/**
 * Atomics in a trace. What one will read is foreseen among the guards, with a copy of the random stream, and the commit
 * then records it as the plain code does. A path cannot be preempted, so no other thread comes in between.
 */
import { orderOf } from "../../intrinsics/atomics";
import type { BinaryOperator } from "../../ir/body";
import type { IntrinsicFunction } from "../../ir/items";
import type { Type } from "../../ir/types";
import type { Js } from "../emit/source";
import { cut } from "./cut";
import type { Frame } from "./frame";
import { binary } from "./operators";
import { addressIn } from "./pointers";
import { known, spanOf, type Address, type Plain, type Sym } from "./symbols";
import { express } from "./values";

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
    pointer: Sym,
  ) {
    const { trail, memory } = frame.path;
    const type = (this.type = item.typeArguments[0]);
    if (type.kind !== "int" && !(type.kind === "raw" && type.metadata === "none")) cut();
    this.address = addressIn(trail, pointer);
    this.place = memory.untouched(this.address, spanOf(this.address.offset, type.size));
    trail.guard(`${this.place[0]}.writable`);
  }

  private check(write: boolean): void {
    const { address, type } = this;
    const { memory, ledger } = this.frame.path;
    memory.check(address, spanOf(address.offset, type.size), address, type.size, write);
    ledger.markAtomic();
  }

  read(): Sym {
    this.check(false);
    return this.frame.path.memory.load(this.address, this.type);
  }

  write(value: Sym): void {
    this.check(true);
    this.frame.path.memory.store(this.address, this.type, value);
  }

  /** Has the commit call each helper, with the bytes and then the arguments that are given. */
  record(...calls: [helper: "recordLoad" | "recordStore" | "recordHold", ...args: (Js | number)[]][]): void {
    const { trail } = this.frame.path;
    const lines = calls.map(
      ([helper, ...args]) => `${trail.pure(helper, "m", ...this.place, this.type.size, ...args)};`,
    );
    synchronise(this.frame, lines.join(" "));
  }
}

function synchronise(frame: Frame, js: Js): void {
  if (frame.path.hasSpun) cut();
  frame.path.ledger.defer(frame, () => js, true);
}

/** The copy of the random stream, which has made the draws of the path so far. */
function rehearsal({ path: { trail } }: Frame): Js {
  return trail.bind(trail.pure("rehearse", "m.random.weakMemory"));
}

/** Unlike `Trail.value`, this is worked out each time, since it may draw from the rehearsal. */
function foreseen({ path: { trail } }: Frame, js: Js): Plain {
  const name = trail.temporary();
  trail.line(`${name} = ${js};`);
  return trail.value(name);
}

type Atomic = (frame: Frame, item: IntrinsicFunction, args: readonly Sym[]) => Sym;

const load: Atomic = (frame, item, [pointer]) => {
  const { trail, ledger } = frame.path;
  const access = new Access(frame, item, pointer);
  const newest = express(trail, access.type, access.read(), false);
  const random = ledger.synchronises ? "null" : rehearsal(frame);
  const codec = trail.codec(access.type);
  const value = foreseen(frame, trail.pure("foreseeLoad", "m", ...access.place, codec, order(item), newest, random));
  trail.guard(`${value.js} !== undefined`);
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
    if (operator !== undefined && type.kind !== "int") cut();
    const old = access.read();
    access.write(operator === undefined ? operand : binary(frame.path.trail, operator, old, operand, type, type));
    const takes = type.kind === "int" ? `${(old as Plain).js} === 0` : "false";
    access.record(["recordStore", order(item), "true"], ["recordHold", order(item), takes]);
    return old;
  };
}

function exchange(weak: boolean): Atomic {
  return (frame, item, [pointer, expected, value]) => {
    const { trail } = frame.path;
    const access = new Access(frame, item, pointer);
    const old = access.read();
    const equal = `${(binary(trail, "Eq", old, expected, access.type, access.type) as Plain).js} === 1`;
    const passes = (random: Js): Js => `${equal} && !${trail.pure("failsSpuriously", "m", random)}`;
    const condition = weak ? foreseen(frame, passes(rehearsal(frame))).js : equal;
    const succeeds = trail.choose([condition, `!(${condition})`]) === 0;
    if (weak) synchronise(frame, `${passes("m.random.weakMemory")};`);
    if (succeeds) {
      access.write(value);
      access.record(["recordStore", order(item), "true"], ["recordHold", order(item), "true"]);
    } else access.record(["recordLoad", order(item, 1), "false"]);
    return [old, Object.assign(known(+succeeds), { guesses: 2 })];
  };
}

const fence: Atomic = (frame, item) => {
  synchronise(frame, `${frame.path.trail.pure("fence", "m", order(item))};`);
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
