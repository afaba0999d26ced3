/** What a trace can do that cannot be taken back, and so waits for the commit: using the heap, spinning, and picking the copy of a function or vtable. */
import { isThinPointer } from "../common/layout";
import type { CompiledFunction } from "../compile/code";
import type { Js } from "../compile/emit/source";
import type { ForeignFunction, FunctionItem, Vtable } from "../ir/items";
import { allocatorSymbols } from "../ir/std-names";
import type { Signature } from "../ir/types";
import { bailOut } from "./bail-out";
import { tagOf } from "./commit";
import { TracedTag } from "./event-log";
import type { Frame } from "./frame";
import { addressIn, advance, requireExtent } from "./pointers";
import { decode } from "./segments";
import { Address, offsetJs, RealObject, RuntimeValue, segmentOf, VirtualObject, type SymbolicValue } from "./symbols";
import { toJs } from "./values";

/** A larger block may be more than can be had, which is for the plain code to say. */
const MOST_BYTES = 1 << 16;

type Shim = (frame: Frame, args: readonly SymbolicValue[], call: (block?: Js) => Js) => SymbolicValue;

function allocate(...[frame, args, call]: Parameters<Shim>): Address {
  const { builder, log } = frame.path;
  const [{ js, known }, { known: align }] = args as RuntimeValue[];
  if (typeof align !== "number" || align === 0 || align > MOST_BYTES || (align & (align - 1)) !== 0) bailOut();
  if (known === undefined) builder.guard(`${js} > 0 && ${js} <= ${MOST_BYTES}`);
  else if (known === 0 || known > MOST_BYTES) bailOut();
  const size = (known as number | undefined) ?? js;
  // The race detector hears of a path all at once, so the thread's clock must not change halfway through it.
  builder.guard(`m.races === null || !${builder.pure("mayAcquireAddress", "m", size, align)}`);
  const pointer = builder.temporary();
  const object = new RealObject(pointer, `${pointer}.allocation`, "", { size, align });
  log.defer(frame, () => {
    object.exists = true;
    return `${pointer} = ${call()};`;
  });
  log.countAllocation();
  return new Address(new TracedTag(object, null), { term: "", bytes: 0 });
}

const allocateZeroed: Shim = (...use) => {
  const address = allocate(...use);
  (address.object as RealObject).isZeroed = true;
  return address;
};

const free: Shim = (frame, [block, ...rest], call) => {
  const { builder, log, memory } = frame.path;
  const [size, align] = rest as RuntimeValue[];
  const address = addressIn(builder, block);
  const { object, tag, offset } = address;
  if (object instanceof VirtualObject || object.layout !== null) bailOut();
  const { allocation } = object;
  builder.guard("m.races === null || !m.races.freeReleases(m)");
  if (builder.program.options.controlled) builder.guard(`!m.addresses.reuse?.watches(${size.js})`);
  builder.guard(`${offsetJs(offset)} === 0 && ${allocation}.kind === "rust"`);
  builder.guard(`${allocation}.size === ${size.js} && ${allocation}.align === ${align.js}`);
  const span = { start: offset, end: advance(builder, address, size, 1) };
  requireExtent(builder, address, span.end);
  log.free(tag, span);
  memory.discard(object);
  log.defer(frame, () => `${call(builder.pure("pointerAt", allocation, 0, tagOf(tag.nearestMaterialized)))};`);
  return null;
};

const spin: Shim = (frame) => {
  const { path } = frame;
  path.builder.guard(path.builder.pure("canSpinOn", "m"));
  path.log.defer(frame, () => `${path.builder.pure("spinOn", "m")};`);
  path.hasSpun = true;
  return null;
};

const shims = new Map<string, Shim>([
  ["miri_spin_loop", spin],
  [allocatorSymbols.alloc, allocate],
  [allocatorSymbols.allocZeroed, allocateZeroed],
  [allocatorSymbols.dealloc, free],
  [allocatorSymbols.marker, () => null],
]);

/** Only std's own declarations are trusted to fit. */
export function isTraceableShim({ symbol }: ForeignFunction, { item, program }: CompiledFunction): boolean {
  if (program.options.controlled && shims.get(symbol) === spin) return false;
  return shims.has(symbol) && item.crate.origin === "std" && program.module.definitionsOf(symbol).length === 0;
}

export function shim(
  frame: Frame,
  item: ForeignFunction,
  signature: Signature,
  args: readonly SymbolicValue[],
): SymbolicValue {
  const { builder } = frame.path;
  const { params } = signature;
  const usize = builder.program.module.primitive("usize");
  // An alignment is passed as an enum.
  const plain = args.map((value, index) =>
    isThinPointer(params[index]) ? value : decode(builder, [segmentOf(0, params[index], value)], 0, usize),
  );
  const call = (block?: Js): Js => {
    const values = args.map((value, index) => (index === 0 ? block : undefined) ?? toJs(builder, params[index], value));
    return builder.method(builder.capture("link", item, signature), "run", ...values);
  };
  return (shims.get(item.symbol) ?? bailOut)(frame, plain, call);
}

/** Which copy of a function or vtable a pointer gets is drawn at random. */
function itemAddress(
  frame: Frame,
  item: FunctionItem | Vtable,
  helper: "functionPointer" | "vtablePointer",
): RuntimeValue {
  const { builder, log } = frame.path;
  const [captured, name] = [builder.constant(item), builder.temporary()];
  const pointer = new RuntimeValue(null);
  builder.guard(builder.pure("hasAllCopies", "m", captured));
  log.defer(frame, () => `${(pointer.js = name)} = ${builder.pure(helper, "m", captured)};`);
  return pointer;
}

export function functionAddress(frame: Frame, item: FunctionItem): RuntimeValue {
  return itemAddress(frame, item, "functionPointer");
}

export function vtableMetadata(frame: Frame, vtable: Vtable): RuntimeValue {
  return Object.assign(itemAddress(frame, vtable, "vtablePointer"), { vtable });
}
