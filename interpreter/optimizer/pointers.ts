/** Looking into pointers, and the guards that stand for the checks of their bounds and alignment. */
import { plus, spanOf, type Offset, type Span } from "../borrows/spans";
import { literal } from "../compile/emit/literals";
import type { Js } from "../compile/emit/source";
import type { Vtable } from "../ir/items";
import { tailOf, type PointerType, type Type } from "../ir/types";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { tagOf } from "./commit";
import { TracedTag } from "./event-log";
import {
  Address,
  offsetJs,
  RealObject,
  RuntimeValue,
  runtimeValue,
  VirtualObject,
  type SymbolicValue,
} from "./symbols";

/** Any more is out of bounds of every allocation, and any less keeps sums of offsets exact. */
const FARTHEST = 2 ** 32;

export function addressIn(builder: TraceBuilder, pointer: SymbolicValue): Address {
  if (!(pointer instanceof RuntimeValue)) return pointer as Address;
  if (pointer.opened === null) {
    const object = new RealObject(
      pointer.js,
      builder.bind(`${pointer.js}.allocation`),
      builder.bind(`${pointer.js}.offset`),
    );
    builder.objects.push(object);
    pointer.opened = new Address(new TracedTag(object, null), { term: object.term, bytes: 0 });
  }
  return pointer.opened as Address;
}

/** The parts of a value that is an array of `count` others. */
export function partsIn(builder: TraceBuilder, value: SymbolicValue, count: number): readonly SymbolicValue[] {
  if (!(value instanceof RuntimeValue)) return value as readonly SymbolicValue[];
  value.opened ??= Array.from({ length: count }, (_, index) => builder.value(`${value.js}[${index}]`));
  return value.opened as readonly SymbolicValue[];
}

/** The address and the metadata of a pointer, thin or wide. */
export function unpack(builder: TraceBuilder, type: PointerType, value: SymbolicValue): [Address, SymbolicValue] {
  const [pointer, metadata] = type.metadata === "none" ? [value, null] : partsIn(builder, value, 2);
  return [addressIn(builder, pointer), metadata];
}

/** With `tagged` false it is only for looking at the address, and has the tag that its object came with. */
export function pointerJs(builder: TraceBuilder, { object, tag, offset }: Address, tagged: boolean): Js {
  if (
    object instanceof VirtualObject ||
    !object.exists ||
    (tagged ? tag.retag !== null && tag.js === null : !object.live)
  )
    bailOut();
  const own = tagged && tag.retag !== null;
  if (!own && offset.term === object.term && offset.bytes === 0) return object.pointer;
  return builder.pure("pointerAt", object.allocation, offsetJs(offset), own ? tagOf(tag) : `${object.pointer}.tag`);
}

/** A pointer whose address is about to be looked at. Addresses must be picked in the plain code's order. */
export function located(builder: TraceBuilder, address: Address): Js {
  const js = pointerJs(builder, address, false);
  if (builder.defersAddresses) builder.guard(`${(address.object as RealObject).allocation}.address >= 0`);
  return js;
}

/** The allocation is live, and reaches from its start to `end`. That also shows the term to be a small number. */
export function requireExtent(builder: TraceBuilder, { object }: Address, { term, bytes }: Offset): void {
  const size = object.layout?.size;
  if (!object.live) bailOut();
  if (typeof size === "number" && term === "") return bytes > size ? bailOut() : undefined;
  if (object instanceof VirtualObject) bailOut();
  if (bytes <= (object.extents.get(term) ?? -Infinity)) return;
  object.extents.set(term, bytes);
  // A block that the trace allocates does not exist while its guards run.
  if (size !== undefined) builder.guard(`${term || 0} <= ${size} - ${literal(bytes)}`);
  else builder.guard(builder.pure("isInBounds", object.allocation, term, bytes));
}

/** The address is in bounds, and aligned wherever its allocation lies. */
export function requireAligned(builder: TraceBuilder, { object, offset }: Address, align: number): void {
  if (align === 1) return;
  if (object.layout !== null && object.layout.align < align) bailOut();
  if (object instanceof VirtualObject || offset.term === "") return offset.bytes % align === 0 ? undefined : bailOut();
  const known = object.alignments.get(offset.term);
  if (known !== undefined && known.align >= align)
    return (offset.bytes - known.bytes) % align === 0 ? undefined : bailOut();
  object.alignments.set(offset.term, { align, bytes: offset.bytes });
  builder.guard(
    object.layout === null
      ? builder.pure("isAligned", object.allocation, offsetJs(offset), align)
      : `((${offsetJs(offset)}) & ${align - 1}) === 0`,
  );
}

/** What a reference to nothing needs: it is aligned and not null, in bounds or without provenance. */
export function requireAlignedNonNull(builder: TraceBuilder, address: Address, align: number): void {
  const { object, offset } = address;
  if (object instanceof VirtualObject || object.layout !== null || !object.live || object.extents.has(offset.term)) {
    requireExtent(builder, address, offset);
    requireAligned(builder, address, align);
  } else builder.guard(builder.pure("isAlignedNonNull", object.allocation, offsetJs(offset), align));
}

/** The offset `count` elements of `size` bytes on. Unless it has not moved, both ends are in bounds. */
export function advance(builder: TraceBuilder, from: Address, count: RuntimeValue, size: number): Offset {
  const { object, offset } = from;
  if (count.known === 0 || size === 0) return offset;
  if (count.known !== undefined) {
    const moved = plus(offset, Number(count.known) * size);
    if (Math.abs(moved.bytes) > FARTHEST) bailOut();
    requireExtent(builder, from, count.known < 0 ? offset : moved);
    if (moved.bytes < 0 && count.known < 0) builder.guard(moved.term === "" ? bailOut() : `${offsetJs(moved)} >= 0`);
    return moved;
  }
  if (object instanceof VirtualObject || !object.live) bailOut();
  const limit = object.layout?.size ?? `${object.allocation}.limit`;
  const term = builder.bind(builder.pure("stepped", offsetJs(offset), count.js, size, limit));
  builder.guard(`${term} !== undefined`);
  const isLive = offset.bytes <= (object.extents.get(offset.term) ?? -Infinity);
  if (isLive && !object.extents.has(term)) object.extents.set(term, 0);
  const known = object.alignments.get(offset.term);
  if (known !== undefined && size % known.align === 0 && (offset.bytes - known.bytes) % known.align === 0) {
    object.alignments.set(term, { align: known.align, bytes: 0 });
  }
  return { term, bytes: 0 };
}

/** A path forks on a trait object's vtable only if the program has made no more than this many for its trait. */
const MOST_VTABLES = 4;

export function vtableIn(builder: TraceBuilder, type: Type, value: SymbolicValue): Vtable {
  const tail = tailOf(type);
  if (tail.kind !== "dyn" || !(value instanceof RuntimeValue)) bailOut();
  if (value.vtable === null) {
    const made = [...builder.program.vtablesInUse].filter(({ predicates }) => predicates === tail.predicates);
    if (made.length > MOST_VTABLES) bailOut();
    const behind = builder.bind(builder.pure("vtableBehind", value.js));
    value.vtable = made[builder.choose(made.map((vtable) => `${behind} === ${builder.constant(vtable)}`))];
  }
  return value.vtable.predicates === tail.predicates ? value.vtable : bailOut();
}

/** The type itself, or the one behind a trait object. */
export function concrete(builder: TraceBuilder, type: Type, metadata: SymbolicValue): Type {
  return type.kind === "dyn" ? vtableIn(builder, type, metadata).type : type;
}

/** The size of a value that ends in a slice or a string, in elements of the size that it also gives. */
export function measure(builder: TraceBuilder, type: Type, metadata: RuntimeValue): [RuntimeValue, number] {
  if (type.kind === "slice") return [metadata, type.element.size];
  if (type.kind === "str") return [metadata, 1];
  if (!["slice", "str"].includes(tailOf(type).kind)) bailOut();
  return [builder.value(builder.pure("sizeOfValue", "m", builder.constant(type), metadata.js)), 1];
}

/** Checks a reference as `checkReference` does, and gives its bytes. A `raw` one needs no alignment. */
export function requirePointee(
  builder: TraceBuilder,
  address: Address,
  metadata: SymbolicValue,
  type: Type,
  raw: boolean,
): Span {
  const { offset } = address;
  const pointee = concrete(builder, type, metadata);
  if (pointee.uninhabited || pointee.refersToUninhabited) bailOut();
  let span = spanOf(offset, pointee.size);
  if (!pointee.sized) {
    const [count, size] = measure(builder, pointee, runtimeValue(metadata));
    span = { start: offset, end: advance(builder, address, count, size) };
  }
  const align = raw ? 1 : pointee.align;
  // An empty slice may dangle, and `advance` has seen to any other.
  if (span.end.term !== offset.term || span.end.bytes === offset.bytes) requireAlignedNonNull(builder, address, align);
  else {
    requireExtent(builder, address, span.end);
    requireAligned(builder, address, align);
  }
  return span;
}
