/** Looking into pointers, and the guards that stand for the checks of their bounds and alignment. */
import type { Vtable } from "../../ir/items";
import { tailOf } from "../../ir/read/layout";
import type { PointerType, Type } from "../../ir/types";
import type { Js } from "../emit/source";
import { Loan } from "./ledger";
import { tagOf } from "./settle";
import { Address, Inside, offsetJs, Outside, Plain, plus, spanOf, type Offset, type Span, type Sym } from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";

/** Any more is out of bounds of every allocation, and any less keeps sums of offsets exact. */
const FARTHEST = 2 ** 32;

export function addressIn(trail: Trail, pointer: Sym): Address {
  if (!(pointer instanceof Plain)) return pointer as Address;
  if (pointer.opened === null) {
    const base = new Outside(pointer.js, trail.bind(`${pointer.js}.allocation`), trail.bind(`${pointer.js}.offset`));
    trail.bases.push(base);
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
  if (base instanceof Inside || !base.exists || (tagged ? loan.making !== null && loan.js === null : !base.live)) cut();
  const own = tagged && loan.making !== null;
  if (!own && offset.term === base.term && offset.bytes === 0) return base.pointer;
  return trail.pure("pointerAt", base.allocation, offsetJs(offset), own ? tagOf(loan) : `${base.pointer}.tag`);
}

/** A pointer whose address is about to be looked at. Addresses must be picked in the plain code's order. */
export function located(trail: Trail, address: Address): Js {
  const js = pointerJs(trail, address, false);
  if (trail.defersAddresses) trail.guard(`${(address.base as Outside).allocation}.address >= 0`);
  return js;
}

/** The allocation is live, and reaches from its start to `end`. That also shows the term to be a small number. */
export function requireExtent(trail: Trail, { base }: Address, { term, bytes }: Offset): void {
  const size = base.fixed?.size;
  if (!base.live) cut();
  if (typeof size === "number" && term === "") return bytes > size ? cut() : undefined;
  if (base instanceof Inside) cut();
  if (bytes <= (base.extents.get(term) ?? -Infinity)) return;
  base.extents.set(term, bytes);
  trail.guard(`${term || 0} <= ${size ?? `${base.allocation}.limit`}${bytes === 0 ? "" : ` - ${bytes}`}`);
}

/** The address is in bounds, and aligned wherever its allocation lies. */
export function requireAligned(trail: Trail, { base, offset }: Address, align: number): void {
  if (align === 1) return;
  if (base.fixed !== null && base.fixed.align < align) cut();
  if (base instanceof Inside || offset.term === "") return offset.bytes % align === 0 ? undefined : cut();
  const known = base.alignments.get(offset.term);
  if (known !== undefined && known.align >= align)
    return (offset.bytes - known.bytes) % align === 0 ? undefined : cut();
  base.alignments.set(offset.term, { align, bytes: offset.bytes });
  trail.guard(
    base.fixed === null
      ? trail.pure("isAligned", base.allocation, offsetJs(offset), align)
      : `((${offsetJs(offset)}) & ${align - 1}) === 0`,
  );
}

/** What a reference to nothing needs: it is aligned and not null, in bounds or without provenance. */
export function requireSound(trail: Trail, address: Address, align: number): void {
  const { base, offset } = address;
  if (base instanceof Inside || base.fixed !== null || !base.live || base.extents.has(offset.term)) {
    requireExtent(trail, address, offset);
    requireAligned(trail, address, align);
  } else trail.guard(trail.pure("isSound", base.allocation, offsetJs(offset), align));
}

/** The offset `count` elements of `size` bytes on. Unless it has not moved, both ends are in bounds. */
export function advance(trail: Trail, from: Address, count: Plain, size: number): Offset {
  const { base, offset } = from;
  if (count.known === 0 || size === 0) return offset;
  if (count.known !== undefined) {
    const moved = plus(offset, Number(count.known) * size);
    if (Math.abs(moved.bytes) > FARTHEST) cut();
    requireExtent(trail, from, count.known < 0 ? offset : moved);
    if (moved.bytes < 0 && count.known < 0) trail.guard(moved.term === "" ? cut() : `${offsetJs(moved)} >= 0`);
    return moved;
  }
  if (base instanceof Inside || !base.live) cut();
  const limit = base.fixed?.size ?? `${base.allocation}.limit`;
  const term = trail.bind(trail.pure("stepped", offsetJs(offset), count.js, size, limit));
  trail.guard(`${term} !== undefined`);
  const isLive = offset.bytes <= (base.extents.get(offset.term) ?? -Infinity);
  if (isLive && !base.extents.has(term)) base.extents.set(term, 0);
  const known = base.alignments.get(offset.term);
  if (known !== undefined && size % known.align === 0 && (offset.bytes - known.bytes) % known.align === 0) {
    base.alignments.set(term, { align: known.align, bytes: 0 });
  }
  return { term, bytes: 0 };
}

/** A path forks on a trait object's vtable only if the program has made no more than this many for its trait. */
const MOST_VTABLES = 4;

export function vtableIn(trail: Trail, type: Type, value: Sym): Vtable {
  const tail = tailOf(type);
  if (tail.kind !== "dyn" || !(value instanceof Plain)) cut();
  if (value.vtable === null) {
    const made = [...trail.program.vtablesInUse].filter(({ predicates }) => predicates === tail.predicates);
    if (made.length > MOST_VTABLES) cut();
    const behind = trail.bind(trail.pure("vtableBehind", value.js));
    value.vtable = made[trail.choose(made.map((vtable) => `${behind} === ${trail.constant(vtable)}`))];
  }
  return value.vtable.predicates === tail.predicates ? value.vtable : cut();
}

/** The type itself, or the one behind a trait object. */
export function concrete(trail: Trail, type: Type, metadata: Sym): Type {
  return type.kind === "dyn" ? vtableIn(trail, type, metadata).type : type;
}

/** The size of a value that ends in a slice or a string, in elements of the size that it also gives. */
export function measure(trail: Trail, type: Type, metadata: Plain): [Plain, number] {
  if (type.kind === "slice") return [metadata, type.element.size];
  if (type.kind === "str") return [metadata, 1];
  if (!["slice", "str"].includes(tailOf(type).kind)) cut();
  return [trail.value(trail.pure("sizeOfValue", "m", trail.constant(type), metadata.js)), 1];
}

/** Checks a reference as `checkReference` does, and gives its bytes. A `raw` one needs no alignment. */
export function requirePointee(trail: Trail, address: Address, metadata: Sym, type: Type, raw: boolean): Span {
  const { offset } = address;
  const pointee = concrete(trail, type, metadata);
  if (pointee.uninhabited || pointee.refersToUninhabited) cut();
  let span = spanOf(offset, pointee.size);
  if (!pointee.sized) {
    const [count, size] = measure(trail, pointee, metadata as Plain);
    span = { start: offset, end: advance(trail, address, count, size) };
  }
  const align = raw ? 1 : pointee.align;
  // An empty slice may dangle, and `advance` has seen to any other.
  if (span.end.term !== offset.term || span.end.bytes === offset.bytes) requireSound(trail, address, align);
  else {
    requireExtent(trail, address, span.end);
    requireAligned(trail, address, align);
  }
  return span;
}
