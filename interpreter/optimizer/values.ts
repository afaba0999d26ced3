/** Taking symbolic values apart, visiting their references, and writing them as JavaScript. */
import type { BorrowKind } from "../borrows/model";
import { canonical } from "../common/integers";
import { carriesData, isBox, isZeroSized, packsAsBytes, soleField, unwrap } from "../common/layout";
import { literal } from "../compile/emit/literals";
import type { Js } from "../compile/emit/source";
import { pointerType, type EnumType, type Field, type PointerType, type StructType, type Type } from "../ir/types";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { partsIn, pointerJs, requireAlignedNonNull, requirePointee, unpack, vtableIn } from "./pointers";
import {
  Address,
  known,
  offsetJs,
  RuntimeValue,
  runtimeValue,
  segmentOf,
  Untyped,
  type InitialBytes,
  type Segment,
  type SymbolicValue,
} from "./symbols";

/** An array with more elements is not taken apart. */
export const MOST_ELEMENTS = 16;

export function structOf(type: StructType, fields: readonly SymbolicValue[]): SymbolicValue {
  const sole = soleField(type);
  return type.size === 0 ? null : sole < 0 ? fields : fields[sole];
}

export function arrayOf(element: Type, values: readonly SymbolicValue[]): SymbolicValue {
  if (element.size === 0 || values.length === 0) return null;
  return packsAsBytes(element)
    ? new Untyped(values.map((value, index) => segmentOf(index * element.size, element, value)))
    : values;
}

export function enumOf(type: EnumType, variant: number, fields: readonly SymbolicValue[]): SymbolicValue {
  return type.size === 0 ? null : carriesData(type.variants[variant]) ? [known(variant), ...fields] : known(variant);
}

function withEmpties(fields: readonly Field[], values: readonly SymbolicValue[]): SymbolicValue[] {
  return fields.map(({ type }, index) => (isZeroSized(type) ? null : values[index]));
}

export function structFields(builder: TraceBuilder, type: StructType, value: SymbolicValue): readonly SymbolicValue[] {
  const { fields } = type;
  const spread = type.size === 0 || soleField(type) >= 0;
  return withEmpties(fields, spread ? fields.map(() => value) : partsIn(builder, value, fields.length));
}

export function variantIndex(builder: TraceBuilder, type: EnumType, value: SymbolicValue): RuntimeValue {
  if (value === null) return type.tagging.kind === "single" ? known(type.tagging.variant) : bailOut();
  if (!(value instanceof RuntimeValue)) return (value as readonly RuntimeValue[])[0];
  return value.known !== undefined || !type.variants.some(carriesData)
    ? value
    : builder.value(builder.pure("variantOf", value.js));
}

/** Forks the path, unless it already knows the variant. */
export function chooseVariant(builder: TraceBuilder, type: EnumType, index: RuntimeValue): number {
  if (index.known === undefined) {
    const possible = type.variants.flatMap(({ uninhabited }, variant) => (uninhabited ? [] : [variant]));
    index.guesses = possible.length;
    index.assume(possible[builder.choose(possible.map((variant) => `${index.js} === ${variant}`))]);
  }
  return index.known as number;
}

export function variantFields(
  builder: TraceBuilder,
  type: EnumType,
  value: SymbolicValue,
  variant: number,
): readonly SymbolicValue[] {
  const index = variantIndex(builder, type, value);
  if (index.known === undefined) {
    builder.guard(`${index.js} === ${variant}`);
    index.assume(variant);
  }
  if (index.known !== variant) bailOut();
  const { fields } = type.variants[variant];
  return withEmpties(
    fields,
    carriesData(type.variants[variant]) ? partsIn(builder, value, fields.length + 1).slice(1) : [],
  );
}

/** `kind` is null for a box that is not taken to be unique. */
type Visitor = (type: PointerType, value: SymbolicValue, kind: BorrowKind | null) => SymbolicValue;

/** The value with each reference and box that is outside `MaybeDangling` replaced by what `visit` gives. */
export function mapReferences(builder: TraceBuilder, type: Type, value: SymbolicValue, visit: Visitor): SymbolicValue {
  if (!builder.program.codec(type).hasReferences) return value;
  if (type.kind === "ref") return visit(type, value, type.mutable ? "mut" : "shared");
  const inFields = (fields: readonly Field[], values: readonly SymbolicValue[]): SymbolicValue[] =>
    values.map((part, index) => {
      const { type: inner } = fields[index];
      if (index > 0 || type.kind !== "struct" || !isBox(type)) return mapReferences(builder, inner, part, visit);
      return visit(pointerType(unwrap(inner)), part, builder.program.codecs.isUniqueBox(type) ? "box" : null);
    });
  if (type.kind === "struct") return structOf(type, inFields(type.fields, structFields(builder, type, value)));
  if (type.kind === "enum") {
    const variant = chooseVariant(builder, type, variantIndex(builder, type, value));
    return enumOf(type, variant, inFields(type.variants[variant].fields, variantFields(builder, type, value, variant)));
  }
  if (type.kind !== "array" || type.length > MOST_ELEMENTS) bailOut();
  return partsIn(builder, value, Number(type.length)).map((part) => mapReferences(builder, type.element, part, visit));
}

/** What each typed copy checks. */
export function checkReferences(builder: TraceBuilder, type: Type, value: SymbolicValue): SymbolicValue {
  mapReferences(builder, type, value, (pointer, reference) => {
    requirePointee(builder, ...unpack(builder, pointer, reference), pointer.pointee, false);
    return reference;
  });
  return value;
}

function requireBetween(builder: TraceBuilder, { js, known }: RuntimeValue, low: bigint, high: bigint): void {
  if (known !== undefined) return known >= low && known <= high ? undefined : bailOut();
  const [from, to] = [low, high].map((bound) => literal(canonical(bound)));
  // Comparing a number with a bigint is slow.
  const below = high > Number.MAX_SAFE_INTEGER ? `(typeof ${js} === "number" || ${js} <= ${to})` : `${js} <= ${to}`;
  builder.guard(low === 0n ? below : `${js} >= ${from} && ${below}`);
}

/** Validates a value whose parts are valid, by the `constraint` of its codec. */
export function validate(builder: TraceBuilder, type: Type, value: SymbolicValue): SymbolicValue {
  if (type.uninhabited) bailOut();
  const { constrained, constraint } = builder.program.codec(type);
  if (!constrained) return value;
  if (constraint === "references") return checkReferences(builder, type, value);
  const inner = unwrap(type);
  if (inner.kind === "raw" && inner.metadata === "vtable")
    vtableIn(builder, inner.pointee, partsIn(builder, value, 2)[1]);
  if (constraint === "non-null") requireAlignedNonNull(builder, unpack(builder, pointerType(inner), value)[0], 1);
  else if (constraint === "other")
    builder.bind(builder.method(builder.codec(type), "check", toJs(builder, type, value, false)));
  else if (constraint !== null) requireBetween(builder, runtimeValue(value), constraint.low, constraint.high);
  return value;
}

export function readInitial(builder: TraceBuilder, { object, start }: InitialBytes, size: number): Js {
  return builder.bind(builder.pure("peekBytes", "m", object.allocation, offsetJs(start), size));
}

/** A value of `type` from the bytes at `at` among the segments, made and validated by its codec. */
export function assembled(
  builder: TraceBuilder,
  type: Type,
  segments: readonly Segment[],
  at: number,
  tagged = true,
): Js {
  const pieces = segments.map((segment) => {
    if (segment.type !== null)
      return `${segment.at - at}, ${builder.codec(segment.type)}, ${toJs(builder, segment.type, segment.value, tagged)}`;
    return `${segment.at - at}, null, ${readInitial(builder, segment.value, segment.size)}`;
  });
  return builder.pure("assemble", "m", builder.codec(type), `[${pieces.join(", ")}]`);
}

/** Gives the value as an expression. With `tagged`, each tag in it must exist by now. */
export function toJs(builder: TraceBuilder, type: Type, value: SymbolicValue, tagged = true): Js {
  if (value === null) return "null";
  if (value instanceof RuntimeValue) return value.js;
  if (value instanceof Address) return pointerJs(builder, value, tagged);
  const inner = unwrap(type);
  if (value instanceof Untyped) return assembled(builder, inner, value.segments, 0, tagged);
  const typeAt = (index: number): Type => {
    if (inner.kind === "struct") return inner.fields[index].type;
    if (inner.kind === "enum" && index > 0)
      return inner.variants[runtimeValue(value[0]).known as number].fields[index - 1].type;
    return inner.kind === "array" ? inner.element : inner;
  };
  return `[${value.map((part, index) => toJs(builder, typeAt(index), part, tagged)).join(", ")}]`;
}

/** Readies a value to outlive the trace: reads the initial bytes that it stands for, and gives the pointers that it holds. */
export function prepareToEscape(builder: TraceBuilder, value: SymbolicValue): Address[] {
  if (value === null || value instanceof RuntimeValue) return [];
  if (value instanceof Address) return [value];
  if (!(value instanceof Untyped)) return value.flatMap((part) => prepareToEscape(builder, part));
  for (const segment of value.segments) if (segment.type === null) readInitial(builder, segment.value, segment.size);
  return value.segments.flatMap((segment) => (segment.type === null ? [] : prepareToEscape(builder, segment.value)));
}
