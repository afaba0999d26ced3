/** Reading typed values out of segments, as codecs read them out of bytes. */
import { plus } from "../borrows/spans";
import { isInteger, widthOf, wrap } from "../common/integers";
import { carriesData, dataOfType, isThin, packsAsBytes, soleField } from "../common/layout";
import { intToInt } from "../compile/emit/casts";
import type { EnumType, Field, Type } from "../ir/types";
import { scalarTransmute } from "../values/transmute";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { addressIn, located, partsIn, requireAlignedNonNull, requireExtent } from "./pointers";
import {
  FutureAddress,
  InitialBytes,
  known,
  offsetJs,
  RuntimeValue,
  runtimeValue,
  segmentOf,
  shifted,
  Untyped,
  VirtualObject,
  type Segment,
  type SymbolicValue,
} from "./symbols";
import {
  arrayOf,
  assembled,
  checkReferences,
  chooseVariant,
  enumOf,
  MOST_ELEMENTS,
  structFields,
  structOf,
  validate,
  variantFields,
  variantIndex,
} from "./values";

/** A struct of more bytes is loaded by its codec, not field by field. */
const MOST_EXPLODED = 96;

export function unsigned(builder: TraceBuilder, size: number): Type {
  return builder.program.module.primitive(`u${8 * size}`);
}

function halvesOf(builder: TraceBuilder, metadata: "none" | "length" | "vtable"): Type[] {
  const { module } = builder.program;
  return [module.primitive("*mut u8"), module.primitive(metadata === "length" ? "usize" : "*mut u8")];
}

function fieldSegments(at: number, fields: readonly Field[], values: readonly SymbolicValue[]): Segment[] {
  return fields.flatMap(({ type, offset }, index) =>
    type.size === 0 ? [] : [segmentOf(at + offset, type, values[index])],
  );
}

/** The segments that a value's parts would be written as, or null if it has no parts that can be had. */
export function split(builder: TraceBuilder, { at, type, value }: Segment): Segment[] | null {
  if (type === null) return null;
  if (value instanceof Untyped && type.kind !== "struct") return shifted(value.segments, at);
  if (type.kind === "struct") return fieldSegments(at, type.fields, structFields(builder, type, value));
  if (type.kind === "enum") {
    const tags = builder.program.codecs.tags(type);
    const index = variantIndex(builder, type, value);
    const tagSegment = (tag: RuntimeValue): Segment => segmentOf(at + tags.offset, unsigned(builder, tags.size), tag);
    if (index.known === undefined && type.tagging.kind === "direct" && !type.variants.some(carriesData)) {
      return [tagSegment(builder.value(`${builder.capture("tags", type)}.byVariant[${index.js}]`))];
    }
    const variant = chooseVariant(builder, type, index);
    const tag = tags.byVariant[variant];
    const fields = fieldSegments(at, type.variants[variant].fields, variantFields(builder, type, value, variant));
    return tag === null ? fields : [...fields, tagSegment(known(tag))];
  }
  if ((type.kind === "raw" || type.kind === "ref") && type.metadata !== "none") {
    const parts = partsIn(builder, value, 2);
    return halvesOf(builder, type.metadata).map((half, index) => segmentOf(at + index * half.size, half, parts[index]));
  }
  if (type.kind !== "array" || type.length > MOST_ELEMENTS || packsAsBytes(type.element)) return null;
  const { element } = type;
  return partsIn(builder, value, Number(type.length)).map((part, index) =>
    segmentOf(at + index * element.size, element, part),
  );
}

function touching(segments: readonly Segment[], start: number, end: number): Segment[] {
  return segments.filter(({ at, size }) => at < end && at + size > start);
}

/** The segments' bytes from `start` to `end`. */
export function clip(builder: TraceBuilder, segments: readonly Segment[], start: number, end: number): Segment[] {
  return touching(segments, start, end).flatMap((segment): Segment[] => {
    const [at, until] = [Math.max(segment.at, start), Math.min(segment.at + segment.size, end)];
    if (until - at === segment.size) return [segment];
    if (segment.type !== null) return clip(builder, split(builder, segment) ?? bailOut(), start, end);
    const { object, start: from } = segment.value;
    return [{ at, size: until - at, type: null, value: new InitialBytes(object, plus(from, at - segment.at)) }];
  });
}

function addressAsInteger(builder: TraceBuilder, pointer: SymbolicValue): RuntimeValue {
  const address = addressIn(builder, pointer);
  if (address.object instanceof VirtualObject || address.object.layout === null)
    return builder.value(builder.pure("addressOf", "m", located(builder, address)));
  requireExtent(builder, address, address.offset);
  return new FutureAddress(null);
}

export function convertInteger(builder: TraceBuilder, value: RuntimeValue, from: Type, to: Type): RuntimeValue {
  return value.known === undefined
    ? builder.value(intToInt(builder, value.js, from, to))
    : known(wrap(value.known, widthOf(to)));
}

/** One scalar as another of its size, or undefined. */
function reshape(builder: TraceBuilder, from: Type, value: SymbolicValue, to: Type): SymbolicValue | undefined {
  switch (scalarTransmute(from, to)) {
    case "integer":
      return convertInteger(builder, runtimeValue(value), from, to);
    case "pointer":
      return value;
    case "to-address":
      return addressAsInteger(builder, value);
    case "from-address":
      return builder.value(builder.pure("withoutProvenance", runtimeValue(value).js));
    case null:
      return undefined;
  }
}

function placeOf({ object, start }: InitialBytes, distance: number): string[] {
  return [object.allocation, offsetJs(plus(start, distance))];
}

function peek(builder: TraceBuilder, mirror: InitialBytes, distance: number, type: Type): SymbolicValue {
  const place = placeOf(mirror, distance);
  let js: string;
  if (isThin(type)) js = builder.pure("peekPointer", "m", ...place);
  else if (!isInteger(type)) return builder.value(builder.pure("peek", "m", ...place, builder.codec(type)));
  else if (type.size === 8 && !widthOf(type).signed) js = builder.pure("peekU64", "m", ...place);
  else js = builder.pure("peekInt", "m", ...place, type.size, String(widthOf(type).signed));
  const value = builder.value(js);
  builder.guard(`${value.js} !== undefined`);
  return validate(builder, type, value);
}

/** Guards that the bytes from `at` on have no provenance. */
export function requireData(builder: TraceBuilder, segments: readonly Segment[], at: number, size: number): void {
  for (const segment of touching(segments, at, at + size)) {
    if (segment.type === null) {
      const [start, end] = [Math.max(at, segment.at), Math.min(at + size, segment.at + segment.size)];
      builder.guard(builder.pure("peekIsData", ...placeOf(segment.value, start - segment.at), end - start));
    } else if (segment.type.kind !== "int" && segment.type.kind !== "float") bailOut();
  }
}

/** The index of the variant of the enum at `at`. It reads the tag alone. */
export function decodeVariant(
  builder: TraceBuilder,
  segments: readonly Segment[],
  at: number,
  type: EnumType,
): RuntimeValue {
  const tags = builder.program.codecs.tags(type);
  const { tagging } = type;
  if (tags.size === 0) return tagging.kind === "single" && !type.uninhabited ? known(tagging.variant) : bailOut();
  const start = at + tags.offset;
  const [segment] = touching(segments, start, start + tags.size) as (Segment | undefined)[];
  if (segment === undefined) bailOut();
  if (segment.type === type && segment.at === at) return variantIndex(builder, type, segment.value);
  const whole = segment.at <= start && segment.at + segment.size >= start + tags.size;
  if (segment.type === null && whole) {
    return builder.value(
      builder.pure("peekVariant", "m", ...placeOf(segment.value, at - segment.at), builder.capture("tags", type)),
    );
  }
  const parts = whole ? split(builder, segment) : null;
  if (parts !== null) return decodeVariant(builder, parts, at, type);
  if (whole && segment.type !== null && isThin(segment.type) && tags.nullOnly && tagging.kind === "niche") {
    const { value } = segment;
    if (value instanceof RuntimeValue && value.opened === null && !builder.defersAddresses) {
      const isNull = builder.pure("isNull", "m", value.js);
      return Object.assign(known(builder.choose([`!${isNull}`, isNull]) === 0 ? tagging.untagged : tags.variantOf(0)), {
        guesses: 2,
      });
    }
    requireAlignedNonNull(builder, addressIn(builder, value), 1);
    return known(tagging.untagged);
  }
  const tag = runtimeValue(decode(builder, segments, start, unsigned(builder, tags.size)));
  if (tag.known === undefined) return builder.value(`${builder.capture("tags", type)}.variantOf(${tag.js})`);
  return known(tags.variantOf(tag.known));
}

function decodeFields(
  builder: TraceBuilder,
  segments: readonly Segment[],
  at: number,
  fields: readonly Field[],
): SymbolicValue[] {
  return fields.map(({ type, offset }) => decodeUnchecked(builder, segments, at + offset, type));
}

/** A value that is put together from its parts, or undefined if its type has none that can be. */
function build(builder: TraceBuilder, segments: readonly Segment[], at: number, type: Type): SymbolicValue | undefined {
  switch (type.kind) {
    case "struct":
      return validate(builder, type, structOf(type, decodeFields(builder, segments, at, type.fields)));
    case "enum": {
      const index = decodeVariant(builder, segments, at, type);
      if (!type.variants.some(carriesData)) return index;
      const variant = chooseVariant(builder, type, index);
      return enumOf(type, variant, decodeFields(builder, segments, at, type.variants[variant].fields));
    }
    case "union": {
      const data = dataOfType(type);
      const [only] = segments;
      const isField = segments.length === 1 && only.at === at && type.fields.some((field) => field.type === only.type);
      const kept = isField
        ? segments
        : data.flatMap((start, index) =>
            index % 2 === 0 ? clip(builder, segments, at + start, at + data[index + 1]) : [],
          );
      return new Untyped(shifted(kept, -at));
    }
    case "array": {
      if (type.length > MOST_ELEMENTS) return undefined;
      const { element } = type;
      const parts = Array.from({ length: Number(type.length) }, (_, index) =>
        decodeUnchecked(builder, segments, at + index * element.size, element),
      );
      return arrayOf(element, parts);
    }
    case "raw":
    case "ref": {
      if (type.metadata === "none") return undefined;
      const halves = halvesOf(builder, type.metadata);
      return validate(
        builder,
        type,
        halves.map((half, index) => decodeUnchecked(builder, segments, at + index * half.size, half)),
      );
    }
    case "bool":
    case "char":
    case "coroutine":
    case "dyn":
    case "extern":
    case "float":
    case "fnptr":
    case "int":
    case "never":
    case "slice":
    case "str":
      return undefined;
  }
}

/** A value that was written whole may hold references that have since come to dangle. */
function decodeUnchecked(builder: TraceBuilder, all: readonly Segment[], at: number, type: Type): SymbolicValue {
  if (type.uninhabited) bailOut();
  if (type.size === 0) return null;
  const segments = touching(all, at, at + type.size);
  const [segment] = segments;
  const fits = segments.length === 1 && segment.at <= at && segment.at + segment.size >= at + type.size;
  if (fits && segment.type === null) {
    const explodes = type.kind === "struct" ? type.size <= MOST_EXPLODED : ["union", "raw", "ref"].includes(type.kind);
    return (
      (explodes ? build(builder, segments, at, type) : undefined) ?? peek(builder, segment.value, at - segment.at, type)
    );
  }
  if (fits && segment.type !== null) {
    if (segment.type === type) return segment.value;
    const reshaped = segment.size === type.size ? reshape(builder, segment.type, segment.value, type) : undefined;
    if (reshaped !== undefined) return validate(builder, type, reshaped);
    // Going into the side that only wraps another keeps a value whole for as long as can be.
    const wraps = segment.value instanceof Untyped || (segment.type.kind === "struct" && soleField(segment.type) >= 0);
    const opens = segment.size > type.size || wraps || (type.kind !== "struct" && type.kind !== "union");
    const parts = opens ? split(builder, segment) : null;
    if (parts !== null) return decodeUnchecked(builder, parts, at, type);
  }
  const isBytes =
    fits && segment.value instanceof RuntimeValue && segment.type?.kind !== "struct" && segment.size > type.size;
  const built = isBytes ? undefined : build(builder, segments, at, type);
  if (built !== undefined) return built;
  const pieces = segments.flatMap((part) => (part.type === null ? clip(builder, [part], at, at + type.size) : [part]));
  return builder.value(assembled(builder, type, pieces, at));
}

export function decode(builder: TraceBuilder, segments: readonly Segment[], at: number, type: Type): SymbolicValue {
  return checkReferences(builder, type, decodeUnchecked(builder, segments, at, type));
}
