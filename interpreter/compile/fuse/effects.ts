/** What a trace can do that cannot be taken back, and so waits for the commit: using the heap, spinning, and picking the copy of a function or vtable. */
import type { ForeignFunction, FunctionItem, Vtable } from "../../ir/items";
import { allocatorSymbols } from "../../ir/std-names";
import type { Signature } from "../../ir/types";
import { isThinPointer } from "../../values/conversion";
import type { Code } from "../code";
import type { Js } from "../emit/source";
import { decode } from "./cells";
import type { Frame } from "./frame";
import { Loan } from "./ledger";
import { addressIn, advance, requireExtent } from "./pointers";
import { tagOf } from "./settle";
import { Address, cellOf, Inside, offsetJs, Outside, Plain, type Sym } from "./symbols";
import { cut } from "./cut";
import { express } from "./values";

/** A larger block may be more than can be had, which is for the plain code to say. */
const MOST_BYTES = 1 << 16;

type Shim = (frame: Frame, args: readonly Sym[], call: (block?: Js) => Js) => Sym;

const allocate: Shim = (frame, args, call) => {
  const { trail, ledger } = frame.path;
  const [{ js, known }, { known: align }] = args as Plain[];
  if (typeof align !== "number" || align === 0 || align > MOST_BYTES || (align & (align - 1)) !== 0) cut();
  if (known === undefined) trail.guard(`${js} > 0 && ${js} <= ${MOST_BYTES}`);
  else if (known === 0 || known > MOST_BYTES) cut();
  const size = (known as number | undefined) ?? js;
  // The race detector hears of a path all at once, so the thread's clock must not change halfway through it.
  trail.guard(`m.races === null || !${trail.pure("mayAcquireAddress", "m", size, align)}`);
  const pointer = trail.temporary();
  const base = new Outside(pointer, `${pointer}.allocation`, "", { size, align });
  ledger.defer(frame, () => {
    base.exists = true;
    return `${pointer} = ${call()};`;
  });
  ledger.countAllocation();
  return new Address(new Loan(base, null), { term: "", bytes: 0 });
};

const free: Shim = (frame, [block, ...rest], call) => {
  const { trail, ledger, memory } = frame.path;
  const [size, align] = rest as Plain[];
  const address = addressIn(trail, block);
  const { base, loan, offset } = address;
  if (base instanceof Inside || base.fixed !== null) cut();
  const { allocation } = base;
  trail.guard("m.races === null || !m.races.freeReleases(m)");
  trail.guard(`${offsetJs(offset)} === 0 && ${allocation}.kind === "rust"`);
  trail.guard(`${allocation}.size === ${size.js} && ${allocation}.align === ${align.js}`);
  const span = { start: offset, end: advance(trail, address, size, 1) };
  requireExtent(trail, address, span.end);
  ledger.free(loan, span);
  memory.discard(base);
  ledger.defer(frame, () => `${call(trail.pure("pointerAt", allocation, 0, tagOf(loan.nearestReal)))};`);
  return null;
};

const spin: Shim = (frame) => {
  const { path } = frame;
  path.trail.guard(path.trail.pure("canSpinOn", "m"));
  path.ledger.defer(frame, () => `${path.trail.pure("spinOn", "m")};`);
  path.hasSpun = true;
  return null;
};

const shims = new Map<string, Shim>([
  ["miri_spin_loop", spin],
  [allocatorSymbols.alloc, allocate],
  [allocatorSymbols.dealloc, free],
  [allocatorSymbols.marker, () => null],
]);

/** Only std's own declarations are trusted to fit. */
export function isTraceableShim({ symbol }: ForeignFunction, { item, program }: Code): boolean {
  return shims.has(symbol) && item.crate.origin === "std" && program.module.definitionsOf(symbol).length === 0;
}

export function shim(frame: Frame, item: ForeignFunction, signature: Signature, args: readonly Sym[]): Sym {
  const { trail } = frame.path;
  const { params } = signature;
  const usize = trail.program.module.primitive("usize");
  // An alignment is passed as an enum.
  const plain = args.map((value, index) =>
    isThinPointer(params[index]) ? value : decode(trail, [cellOf(0, params[index], value)], 0, usize),
  );
  const call = (block?: Js): Js => {
    const values = args.map(
      (value, index) => (index === 0 ? block : undefined) ?? express(trail, params[index], value),
    );
    return trail.method(trail.tool("link", item, signature), "run", ...values);
  };
  return (shims.get(item.symbol) ?? cut)(frame, plain, call);
}

/** Which copy of a function or vtable a pointer gets is drawn at random. */
function itemAddress(frame: Frame, item: FunctionItem | Vtable, helper: "functionPointer" | "vtablePointer"): Plain {
  const { trail, ledger } = frame.path;
  const [tool, name] = [trail.constant(item), trail.temporary()];
  const pointer = new Plain(null);
  trail.guard(trail.pure("hasAllCopies", "m", tool));
  ledger.defer(frame, () => `${(pointer.js = name)} = ${trail.pure(helper, "m", tool)};`);
  return pointer;
}

export function functionAddress(frame: Frame, item: FunctionItem): Plain {
  return itemAddress(frame, item, "functionPointer");
}

export function vtableMetadata(frame: Frame, vtable: Vtable): Plain {
  return Object.assign(itemAddress(frame, vtable, "vtablePointer"), { vtable });
}
