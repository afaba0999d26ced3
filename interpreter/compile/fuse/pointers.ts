/** Looking into pointers, and the guards that stand for the checks of their bounds and alignment. */
import { tailOf } from "../../ir/read/layout";
import type { PointerType, Type } from "../../ir/types";
import type { Js } from "../emit/source";
import { Loan } from "./ledger";
import { tagOf } from "./settle";
import { Address, Inside, offsetJs, Outside, Plain, plus, spanOf, type Offset, type Span, type Sym } from "./symbols";
import { cut, type Trail } from "./trail";

/** Any more is out of bounds of every allocation, and any less keeps sums of offsets exact. */
const FARTHEST = 2 ** 32;

export function addressIn(trail: Trail, pointer: Sym): Address {
  if (!(pointer instanceof Plain)) return pointer as Address;
  if (pointer.opened === null) {
    const base = new Outside(pointer.js, trail.bind(`${pointer.js}.allocation`), trail.bind(`${pointer.js}.offset`));
    pointer.opened = new Address(new Loan(base, null), { term: base.term, bytes: 0 });
  }
  return pointer.opened as Address;
}

/** The parts of a value that is an array of `count` others. */
export function partsIn(trail: Trail, value: Sym, count: number): readonly Sym[] {
  if (!(value instanceof Plain)) return value as readonly Sym[];
  value.opened ??= Array.from({ length: count }, (_, index) => trail.value(`${value.js}[${index}]`));
  return value.opened as readonly Sym[];
}

/** The address and the metadata of a pointer, thin or wide. */
export function unpack(trail: Trail, type: PointerType, value: Sym): [Address, Sym] {
  const [pointer, metadata] = type.metadata === "none" ? [value, null] : partsIn(trail, value, 2);
  return [addressIn(trail, pointer), metadata];
}

/** With `tagged` false it is only for looking at the address, and has the tag that its base came with. */
export function pointerJs(trail: Trail, { base, loan, offset }: Address, tagged: boolean): Js {
  if (base instanceof Inside || (tagged && loan.making !== null && loan.js === null)) cut();
  const own = tagged && loan.making !== null;
  if (!own && offset.term === base.term && offset.bytes === 0) return base.pointer;
  return trail.pure("pointerAt", base.allocation, offsetJs(offset), own ? tagOf(loan) : `${base.pointer}.tag`);
}

/** The allocation is live, and reaches from its start to `end`. That also shows the term to be a small number. */
export function requireExtent(trail: Trail, { base }: Address, { term, bytes }: Offset): void {
  if (base instanceof Inside) {
    if (!base.live || term !== "" || bytes > base.size) cut();
  } else if (bytes > (base.extents.get(term) ?? -Infinity)) {
    base.extents.set(term, bytes);
    trail.guard(`${term} <= ${base.allocation}.limit${bytes === 0 ? "" : ` - ${bytes}`}`);
  }
}

/** The address is in bounds, and aligned wherever its allocation lies. */
export function requireAligned(trail: Trail, { base, offset }: Address, align: number): void {
  if (align === 1) return;
  if (base instanceof Inside) return base.align >= align && offset.bytes % align === 0 ? undefined : cut();
  const known = base.alignments.get(offset.term);
  if (known !== undefined && known.align >= align) return (offset.bytes - known.bytes) % align === 0 ? undefined : cut();
  base.alignments.set(offset.term, { align, bytes: offset.bytes });
  trail.guard(`${base.allocation}.align >= ${align}`);
  trail.guard(`((${offsetJs(offset)}) & ${align - 1}) === 0`);
}

/** What a reference to nothing needs: it is aligned and not null, in bounds or without provenance. */
export function requireSound(trail: Trail, address: Address, align: number): void {
  const { base, offset } = address;
  if (base instanceof Inside || base.extents.has(offset.term)) {
    requireExtent(trail, address, offset);
    requireAligned(trail, address, align);
  } else trail.guard(trail.pure("isSound", base.allocation, offsetJs(offset), align));
}

/** The offset `count` elements of `size` bytes on from one that is in bounds. It may be past the end. */
export function advance(trail: Trail, from: Address, count: Plain, size: number, signed: boolean): Offset {
  const { base, offset } = from;
  if (count.known === 0 || size === 0) return offset;
  requireExtent(trail, from, offset);
  if (count.known !== undefined) {
    const moved = plus(offset, Number(count.known) * size);
    if (Math.abs(moved.bytes) > FARTHEST) cut();
    if (moved.bytes < 0 && count.known < 0) moved.term === "" ? cut() : trail.guard(`${offsetJs(moved)} >= 0`);
    return moved;
  }
  if (base instanceof Inside) cut();
  trail.guard(`typeof ${count.js} === "number"`);
  const term = trail.bind(`${offsetJs(offset)} + ${size === 1 ? count.js : `${count.js} * ${size}`}`);
  if (signed) trail.guard(`${term} >= 0`);
  const known = base.alignments.get(offset.term);
  if (known !== undefined && size % known.align === 0 && (offset.bytes - known.bytes) % known.align === 0) {
    base.alignments.set(term, { align: known.align, bytes: 0 });
  }
  return { term, bytes: 0 };
}

/** The size of a value that ends in a slice or a string, in elements of the size that it also gives. */
export function measure(trail: Trail, type: Type, metadata: Plain): [Plain, number] {
  if (type.kind === "slice") return [metadata, type.element.size];
  if (type.kind === "str") return [metadata, 1];
  if (!["slice", "str"].includes(tailOf(type).kind)) cut();
  return [trail.value(trail.pure("sizeOfValue", "m", trail.constant(type), metadata.js)), 1];
}

/** Checks a reference as `checkReference` does, and gives its bytes. A `raw` one needs no alignment. */
export function requirePointee(trail: Trail, address: Address, metadata: Sym, pointee: Type, raw: boolean): Span {
  const { offset } = address;
  if (pointee.uninhabited) cut();
  let span = spanOf(offset, pointee.size);
  if (!pointee.sized) {
    const [count, size] = measure(trail, pointee, metadata as Plain);
    span = { start: offset, end: advance(trail, address, count, size, false) };
  }
  const align = raw ? 1 : pointee.align;
  if (span.end.term === offset.term && span.end.bytes === offset.bytes) requireSound(trail, address, align);
  else {
    requireExtent(trail, address, span.end);
    requireAligned(trail, address, align);
  }
  return span;
}
