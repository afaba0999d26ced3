/** The intrinsics that a trace can go through: those that are pure, the copies, and the atomics. */
import { integers } from "../../intrinsics/integers";
import type { IntrinsicFunction } from "../../ir/items";
import type { Signature, Type } from "../../ir/types";
import type { Js } from "../emit/source";
import { Apartness } from "./apart";
import { atomics } from "./atomics";
import type { Frame } from "./frame";
import { binary } from "./operators";
import type { Path } from "./path";
import { addressIn, advance, concrete, measure, partsIn, requireExtent } from "./pointers";
import { Address, Inside, known, spanOf, type Plain, type Sym } from "./symbols";
import { cut } from "./cut";
import { express } from "./values";

interface Use {
  readonly path: Path;
  readonly args: readonly Sym[];
  readonly type: Type;
  /** Calls the intrinsic's own code. */
  readonly call: () => Plain;
}

function requireApart({ trail }: Path, a: Address, b: Address, count: Plain, size: number): void {
  const apart = new Apartness();
  const [x, y] = [a, b].map((from) => ({ start: from.offset, end: advance(trail, from, count, size) }));
  apart.add(a.base, x, b.base, y);
  apart.guard(trail);
}

export function copy(
  path: Path,
  [source, target, count]: readonly Sym[],
  { size, align }: Type,
  disjoint: boolean,
): null {
  const { trail, memory } = path;
  const [from, to] = [addressIn(trail, source), addressIn(trail, target)];
  const [read, written] = [from, to].map((address, index) => {
    const span = { start: address.offset, end: advance(trail, address, count as Plain, size) };
    memory.check(address, span, address, align, index === 1);
    return span;
  });
  if (read.end === read.start) return null;
  if (disjoint) requireApart(path, from, to, count as Plain, size);
  memory.copy(from, to, written);
  return null;
}

function compare({ path: { trail, memory }, args: [left, right, count] }: Use): Sym {
  const places = [left, right].flatMap((pointer) => {
    const address = addressIn(trail, pointer);
    const span = { start: address.offset, end: advance(trail, address, count as Plain, 1) };
    memory.check(address, span, address, 1, false);
    return memory.untouched(address, span);
  });
  const order = trail.value(trail.pure("peekOrder", ...places, (count as Plain).js));
  trail.guard(`${order.js} !== undefined`);
  return order;
}

function swap({ path, args, type }: Use): null {
  const { trail, memory } = path;
  const places = args.map((pointer) => addressIn(trail, pointer));
  const check = (address: Address, write: boolean): Address => {
    memory.check(address, spanOf(address.offset, type.size), address, type.align, write);
    return address;
  };
  if (type.size === 0) cut();
  const values = places.map((address) => memory.load(check(address, false), type));
  requireApart(path, places[0], places[1], known(1), type.size);
  places.forEach((address, index) => memory.store(check(address, true), type, values[1 - index]));
  return null;
}

function behind({ path: { trail }, args: [pointer], type }: Use): Type {
  return type.kind === "dyn" ? concrete(trail, type, partsIn(trail, pointer, 2)[1]) : type;
}

function sizeOfPointee(use: Use): Sym {
  const {
    path: { trail },
    args: [pointer],
    type,
  } = use;
  if (type.sized || type.kind === "dyn") return known(behind(use).size);
  const [count, size] = measure(trail, type, partsIn(trail, pointer, 2)[1] as Plain);
  const isize = trail.program.module.primitive("isize");
  if (count.known === undefined) trail.guard(`typeof ${count.js} === "number"`);
  return binary(trail, "MulUnchecked", count, known(size), isize, isize);
}

function distance({ path, args, type: { size }, call }: Use): Sym {
  const { trail } = path;
  const [to, from] = args.map((pointer) => addressIn(trail, pointer));
  if (to.base !== from.base || to.offset.term !== from.offset.term) return path.trail.defersAddresses ? cut() : call();
  requireExtent(trail, to, to.offset);
  const elements = (to.offset.bytes - from.offset.bytes) / size;
  return Number.isInteger(elements) && elements >= 0 ? known(elements) : cut();
}

/** It may leave the allocation, and keeps its tag. */
function wrappingOffset({ path: { trail }, args: [pointer], call }: Use): Sym {
  const { loan, base } = addressIn(trail, pointer);
  return base instanceof Inside ? cut() : new Address(loan, { term: trail.bind(`${call().js}.offset`), bytes: 0 });
}

/** Only a NaN makes these draw a random number. */
function exactFloat(condition: (js: Js) => Js): (use: Use) => Sym {
  return ({ path: { trail }, args: [value], call }) => {
    trail.guard(condition((value as Plain).js));
    return call();
  };
}

const first = ({ args }: Use): Sym => args[0];
const nothing = (): Sym => null;
const root = exactFloat((js) => `${js} >= 0`);
const rounding = exactFloat((js) => `typeof ${js} === "number"`);

const table = new Map<string, (use: Use) => Sym>([
  ...Object.keys(integers).map((name) => [name, ({ call }: Use): Sym => call()] as const),
  ...["black_box", "likely", "unlikely"].map((name) => [name, first] as const),
  ...["cold_path", "forget", "assert_inhabited", "assert_zero_valid"].map((name) => [name, nothing] as const),
  ...["floor", "ceil", "trunc", "round"].flatMap((name) =>
    [32, 64].map((bits) => [`${name}f${bits}`, rounding] as const),
  ),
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
      use.type.sized || (use.type.kind !== "struct" && use.type.kind !== "extern") ? known(behind(use).align) : cut(),
  ],
  ["ptr_offset_from", distance],
  ["ptr_offset_from_unsigned", distance],
  ["arith_offset", wrappingOffset],
]);

export function isTraceable({ intrinsic }: IntrinsicFunction): boolean {
  return table.has(intrinsic) || atomics.has(intrinsic);
}

export function intrinsic(frame: Frame, item: IntrinsicFunction, signature: Signature, args: readonly Sym[]): Sym {
  const atomic = atomics.get(item.intrinsic);
  if (atomic !== undefined) return atomic(frame, item, args);
  const { path } = frame;
  const { trail } = path;
  const call = (): Plain => {
    const values = args.map((value, index) => express(trail, signature.params[index], value, false));
    return trail.value(trail.method(trail.tool("link", item, signature), "run", ...values));
  };
  return (table.get(item.intrinsic) ?? cut)({ path, args, type: item.typeArguments[0], call });
}
