/** The intrinsics that a trace can go through: those that are pure, the copies, and the atomics. */
import { spanOf } from "../borrows/spans";
import { isInteger } from "../common/integers";
import { unwrap } from "../common/layout";
import type { Js } from "../compile/emit/source";
import { identityIntrinsics, noOpIntrinsics } from "../intrinsics/control";
import { integers } from "../intrinsics/integers";
import type { IntrinsicFunction } from "../ir/items";
import type { Signature, Type } from "../ir/types";
import { atomics } from "./atomics";
import { bailOut } from "./bail-out";
import { Disjointness } from "./disjointness";
import type { Frame } from "./frame";
import { binary } from "./operators";
import type { Path } from "./path";
import { addressIn, advance, concrete, measure, partsIn, requireExtent } from "./pointers";
import { Address, known, runtimeValue, VirtualObject, type RuntimeValue, type SymbolicValue } from "./symbols";
import { toJs } from "./values";

interface Use {
  readonly path: Path;
  readonly args: readonly SymbolicValue[];
  readonly type: Type;
  readonly signature: Signature;
  /** Calls the intrinsic's own code. */
  readonly call: () => RuntimeValue;
}

function requireDisjoint({ builder }: Path, a: Address, b: Address, count: RuntimeValue, size: number): void {
  const disjointness = new Disjointness();
  const [x, y] = [a, b].map((from) => ({ start: from.offset, end: advance(builder, from, count, size) }));
  disjointness.add(a.object, x, b.object, y);
  disjointness.guard(builder);
}

export function copy(
  path: Path,
  [source, target, count]: readonly SymbolicValue[],
  { size, align }: Type,
  disjoint: boolean,
): null {
  const { builder, memory } = path;
  const [from, to] = [addressIn(builder, source), addressIn(builder, target)];
  const [read, written] = [from, to].map((address, index) => {
    const span = { start: address.offset, end: advance(builder, address, runtimeValue(count), size) };
    memory.check(address, span, address, align, index === 1);
    return span;
  });
  if (read.end === read.start) return null;
  if (disjoint) requireDisjoint(path, from, to, runtimeValue(count), size);
  memory.copy(from, to, written);
  return null;
}

function compare({ path: { builder, memory }, args: [left, right, count] }: Use): SymbolicValue {
  const places = [left, right].flatMap((pointer) => {
    const address = addressIn(builder, pointer);
    const span = { start: address.offset, end: advance(builder, address, runtimeValue(count), 1) };
    memory.check(address, span, address, 1, false);
    return memory.untouched(address, span);
  });
  const order = builder.value(builder.pure("peekOrder", ...places, runtimeValue(count).js));
  builder.guard(`${order.js} !== undefined`);
  return order;
}

function swap({ path, args, type }: Use): null {
  const { builder, memory } = path;
  const places = args.map((pointer) => addressIn(builder, pointer));
  const check = (address: Address, write: boolean): Address => {
    memory.check(address, spanOf(address.offset, type.size), address, type.align, write);
    return address;
  };
  if (type.size === 0) bailOut();
  const values = places.map((address) => memory.load(check(address, false), type));
  requireDisjoint(path, places[0], places[1], known(1), type.size);
  places.forEach((address, index) => memory.store(check(address, true), type, values[1 - index]));
  return null;
}

function behind({ path: { builder }, args: [pointer], type }: Use): Type {
  return type.kind === "dyn" ? concrete(builder, type, partsIn(builder, pointer, 2)[1]) : type;
}

function sizeOfPointee(use: Use): SymbolicValue {
  const {
    path: { builder },
    args: [pointer],
    type,
  } = use;
  if (type.sized || type.kind === "dyn") return known(behind(use).size);
  const [count, size] = measure(builder, type, runtimeValue(partsIn(builder, pointer, 2)[1]));
  const isize = builder.program.module.primitive("isize");
  if (count.known === undefined) builder.guard(`typeof ${count.js} === "number"`);
  return binary(builder, "MulUnchecked", count, known(size), isize, isize);
}

function distance({ path, args, type: { size }, call }: Use): SymbolicValue {
  const { builder } = path;
  const [to, from] = args.map((pointer) => addressIn(builder, pointer));
  if (to.object !== from.object || to.offset.term !== from.offset.term)
    return path.builder.defersAddresses ? bailOut() : call();
  requireExtent(builder, to, to.offset);
  const elements = (to.offset.bytes - from.offset.bytes) / size;
  return Number.isInteger(elements) && elements >= 0 ? known(elements) : bailOut();
}

/** It may leave the allocation, and keeps its tag. */
function wrappingOffset({ path: { builder }, args: [pointer], call }: Use): SymbolicValue {
  const { tag, object } = addressIn(builder, pointer);
  return object instanceof VirtualObject
    ? bailOut()
    : new Address(tag, { term: builder.bind(`${call().js}.offset`), bytes: 0 });
}

/** C's pointers seldom leave their allocation, so a trace takes it that they do not. */
function offsetInC({ path: { builder }, args: [pointer, count], type }: Use): SymbolicValue {
  const from = addressIn(builder, pointer);
  return new Address(from.tag, advance(builder, from, runtimeValue(count), type.size));
}

/** A trace takes it that the load succeeds. */
function tryLoad({ path: { builder, memory }, args: [pointer, ...numbers], type }: Use): SymbolicValue {
  const [offset, align] = numbers.map((number) => Number(runtimeValue(number).known ?? bailOut()));
  const base = addressIn(builder, pointer);
  const address = new Address(base.tag, advance(builder, base, known(offset), 1));
  memory.check(address, spanOf(address.offset, type.size), base, align, false);
  return [type.kind === "raw" ? memory.load(address, type) : memory.loadData(address, type), known(1)];
}

/** A trace takes it that the bytes are initialised. */
function loadFrozen({ path: { builder, memory }, args: [pointer], type }: Use): SymbolicValue {
  const address = addressIn(builder, pointer);
  memory.check(address, spanOf(address.offset, type.size), address, 1, false);
  return [memory.load(address, type), known(1)];
}

/** Only a NaN makes these draw a random number. */
function exactFloat(condition: (js: Js) => Js): (use: Use) => SymbolicValue {
  return ({ path: { builder }, args: [value], call }) => {
    builder.guard(condition(runtimeValue(value).js));
    return call();
  };
}

/** Whether a type is an integer or a vector of them, on which these intrinsics are pure. */
function holdsIntegers(type: Type): boolean {
  const inner = unwrap(type);
  return inner.kind === "array" ? holdsIntegers(inner.element) : isInteger(inner);
}

const laneOperations =
  "add and bitmask cast eq extract ge gt insert le lt mul ne or reduce_all reduce_any select shl shr shuffle splat sub xor";

function onLanes({ signature: { params, result }, call }: Use): SymbolicValue {
  return holdsIntegers(result) && params.every(holdsIntegers) ? call() : bailOut();
}

const first = ({ args }: Use): SymbolicValue => args[0];
const nothing = (): SymbolicValue => null;
const root = exactFloat((js) => `${js} >= 0`);
const rounding = exactFloat((js) => `typeof ${js} === "number"`);

const table = new Map<string, (use: Use) => SymbolicValue>([
  ...Object.keys(integers).map((name) => [name, ({ call }: Use): SymbolicValue => call()] as const),
  ...identityIntrinsics.map((name) => [name, first] as const),
  ...noOpIntrinsics.map((name) => [name, nothing] as const),
  ...["floor", "ceil", "trunc", "round"].flatMap((name) =>
    [32, 64].map((bits) => [`${name}f${bits}`, rounding] as const),
  ),
  ...laneOperations.split(" ").map((name) => [`simd_${name}`, onLanes] as const),
  ["sqrtf32", root],
  ["sqrtf64", root],
  ["fabs", ({ call }) => call()],
  ["copy", ({ path, args, type }) => copy(path, args, type, false)],
  ["copy_nonoverlapping", ({ path, args, type }) => copy(path, args, type, true)],
  ["compare_bytes", compare],
  ["typed_swap_nonoverlapping", swap],
  ["size_of_val", sizeOfPointee],
  [
    "align_of_val",
    (use) =>
      use.type.sized || (use.type.kind !== "struct" && use.type.kind !== "extern")
        ? known(behind(use).align)
        : bailOut(),
  ],
  ["ptr_offset_from", distance],
  ["ptr_offset_from_unsigned", distance],
  ["arith_offset", wrappingOffset],
  ["c_offset", offsetInC],
  ["c_copy", ({ path, args, type }) => copy(path, args, type, true)],
  ["c_try_load", tryLoad],
  ["c_load_frozen", loadFrozen],
]);

export function isTraceable({ intrinsic }: IntrinsicFunction): boolean {
  return table.has(intrinsic) || atomics.has(intrinsic);
}

export function intrinsic(
  frame: Frame,
  item: IntrinsicFunction,
  signature: Signature,
  args: readonly SymbolicValue[],
): SymbolicValue {
  const atomic = atomics.get(item.intrinsic);
  if (atomic !== undefined) return atomic(frame, item, args);
  const { path } = frame;
  const { builder } = path;
  const call = (): RuntimeValue => {
    const values = args.map((value, index) => toJs(builder, signature.params[index], value, false));
    return builder.value(builder.method(builder.capture("link", item, signature), "run", ...values));
  };
  return (table.get(item.intrinsic) ?? bailOut)({ path, args, type: item.typeArguments[0], signature, call });
}
