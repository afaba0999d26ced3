/** Taking symbolic values apart, visiting their references, and writing them as JavaScript. */
import type { BorrowKind } from "../../borrows/model";
import type { EnumType, Field, PointerType, StructType, Type } from "../../ir/types";
import { canonical } from "../../values/integers";
import { carriesData, isZeroSized, packsAsBytes, soleField, unwrap } from "../../values/value";
import { literal } from "../emit/literals";
import { isAllButNull } from "../emit/places";
import type { Js } from "../emit/source";
import { partsIn, pointerJs, requirePointee, requireSound, unpack, vtableIn } from "./pointers";
import { Address, cellOf, known, offsetJs, Plain, Untyped, type Cell, type Mirror, type Sym } from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";

/** An array with more elements is not taken apart. */
export const MOST_ELEMENTS = 16;

export function structOf(type: StructType, fields: readonly Sym[]): Sym {
  const sole = soleField(type);
  return type.size === 0 ? null : sole < 0 ? fields : fields[sole];
}

export function arrayOf(element: Type, values: readonly Sym[]): Sym {
  if (element.size === 0 || values.length === 0) return null;
  return packsAsBytes(element)
    ? new Untyped(values.map((value, index) => cellOf(index * element.size, element, value)))
    : values;
}

export function enumOf(type: EnumType, variant: number, fields: readonly Sym[]): Sym {
  return type.size === 0 ? null : carriesData(type.variants[variant]) ? [known(variant), ...fields] : known(variant);
}

function withEmpties(fields: readonly Field[], values: readonly Sym[]): Sym[] {
  return fields.map(({ type }, index) => (isZeroSized(type) ? null : values[index]));
}

export function structFields(trail: Trail, type: StructType, value: Sym): readonly Sym[] {
  const { fields } = type;
  const spread = type.size === 0 || soleField(type) >= 0;
  return withEmpties(fields, spread ? fields.map(() => value) : partsIn(trail, value, fields.length));
}

export function variantIndex(trail: Trail, type: EnumType, value: Sym): Plain {
  if (value === null) return type.tagging.kind === "single" ? known(type.tagging.variant) : cut();
  if (!(value instanceof Plain)) return (value as readonly Plain[])[0];
  return value.known !== undefined || !type.variants.some(carriesData)
    ? value
    : trail.value(trail.pure("variantOf", value.js));
}

/** Forks the path, unless it already knows the variant. */
export function chooseVariant(trail: Trail, type: EnumType, index: Plain): number {
  if (index.known === undefined) {
    const possible = type.variants.flatMap(({ uninhabited }, variant) => (uninhabited ? [] : [variant]));
    index.guesses = possible.length;
    index.settle(possible[trail.choose(possible.map((variant) => `${index.js} === ${variant}`))]);
  }
  return index.known as number;
}

export function variantFields(trail: Trail, type: EnumType, value: Sym, variant: number): readonly Sym[] {
  const index = variantIndex(trail, type, value);
  if (index.known === undefined) {
    trail.guard(`${index.js} === ${variant}`);
    index.settle(variant);
  }
  if (index.known !== variant) cut();
  const { fields } = type.variants[variant];
  return withEmpties(
    fields,
    carriesData(type.variants[variant]) ? partsIn(trail, value, fields.length + 1).slice(1) : [],
  );
}

/** `kind` is null for a box that is not taken to be unique. */
type Visitor = (type: PointerType, value: Sym, kind: BorrowKind | null) => Sym;

/** The value with each reference and box that is outside `MaybeDangling` replaced by what `visit` gives. */
export function mapReferences(trail: Trail, type: Type, value: Sym, visit: Visitor): Sym {
  if (!trail.program.codec(type).hasReferences) return value;
  if (type.kind === "ref") return visit(type, value, type.mutable ? "mut" : "shared");
  const inFields = (fields: readonly Field[], values: readonly Sym[]): Sym[] =>
    values.map((part, index) => {
      const { type: inner } = fields[index];
      if (index > 0 || type.kind !== "struct" || !type.role?.endsWith("box"))
        return mapReferences(trail, inner, part, visit);
      return visit(unwrap(inner) as PointerType, part, trail.program.codecs.isUniqueBox(type) ? "box" : null);
    });
  if (type.kind === "struct") return structOf(type, inFields(type.fields, structFields(trail, type, value)));
  if (type.kind === "enum") {
    const variant = chooseVariant(trail, type, variantIndex(trail, type, value));
    return enumOf(type, variant, inFields(type.variants[variant].fields, variantFields(trail, type, value, variant)));
  }
  if (type.kind !== "array" || type.length > MOST_ELEMENTS) cut();
  return partsIn(trail, value, Number(type.length)).map((part) => mapReferences(trail, type.element, part, visit));
}

/** What each typed copy checks. */
export function checkReferences(trail: Trail, type: Type, value: Sym): Sym {
  mapReferences(trail, type, value, (pointer, reference) => {
    requirePointee(trail, ...unpack(trail, pointer, reference), pointer.pointee, false);
    return reference;
  });
  return value;
}

function requireBetween(trail: Trail, { js, known }: Plain, low: bigint, high: bigint): void {
  if (known !== undefined) return known >= low && known <= high ? undefined : cut();
  const [from, to] = [low, high].map((bound) => literal(canonical(bound)));
  // Comparing a number with a bigint is slow.
  const below = high > Number.MAX_SAFE_INTEGER ? `(typeof ${js} === "number" || ${js} <= ${to})` : `${js} <= ${to}`;
  trail.guard(low === 0n ? below : `${js} >= ${from} && ${below}`);
}

/** Validates a value whose parts are valid, as `Codec.check` does. */
export function validate(trail: Trail, type: Type, value: Sym): Sym {
  if (type.uninhabited) cut();
  if (!trail.program.codec(type).constrained) return value;
  const inner = unwrap(type);
  const { valid, role } = type.kind === "struct" ? type : { valid: undefined, role: undefined };
  if (type.kind === "ref" || role?.endsWith("box")) return checkReferences(trail, type, value);
  if (inner.kind === "raw" && inner.metadata === "vtable") vtableIn(trail, inner.pointee, partsIn(trail, value, 2)[1]);
  if (type.kind === "raw" || (type.kind === "struct" && valid === undefined)) return value;
  if (type.kind === "bool") requireBetween(trail, value as Plain, 0n, 1n);
  else if (isAllButNull(trail.program, valid) && inner.kind === "raw") {
    requireSound(trail, unpack(trail, inner, value)[0], 1);
  } else if (valid !== undefined && inner.kind === "int" && !inner.signed && valid.start <= valid.end) {
    requireBetween(trail, value as Plain, valid.start, valid.end);
  } else trail.bind(trail.method(trail.codec(type), "check", express(trail, type, value, false)));
  return value;
}

export function mirrored(trail: Trail, { base, start }: Mirror, size: number): Js {
  return trail.bind(trail.pure("peekBytes", "m", base.allocation, offsetJs(start), size));
}

/** A value of `type` from the bytes at `at` among the cells, made and validated by its codec. */
export function assembled(trail: Trail, type: Type, cells: readonly Cell[], at: number, tagged = true): Js {
  const pieces = cells.map((cell) => {
    if (cell.type !== null)
      return `${cell.at - at}, ${trail.codec(cell.type)}, ${express(trail, cell.type, cell.value, tagged)}`;
    return `${cell.at - at}, null, ${mirrored(trail, cell.value, cell.size)}`;
  });
  return trail.pure("assemble", "m", trail.codec(type), `[${pieces.join(", ")}]`);
}

/** Gives the value as an expression. With `tagged`, each tag in it must exist by now. */
export function express(trail: Trail, type: Type, value: Sym, tagged = true): Js {
  if (value === null) return "null";
  if (value instanceof Plain) return value.js;
  if (value instanceof Address) return pointerJs(trail, value, tagged);
  const inner = unwrap(type);
  if (value instanceof Untyped) return assembled(trail, inner, value.cells, 0, tagged);
  const typeAt = (index: number): Type => {
    if (inner.kind === "struct") return inner.fields[index].type;
    if (inner.kind === "enum" && index > 0)
      return inner.variants[(value[0] as Plain).known as number].fields[index - 1].type;
    return inner.kind === "array" ? inner.element : inner;
  };
  return `[${value.map((part, index) => express(trail, typeAt(index), part, tagged)).join(", ")}]`;
}

/** Readies a value to outlive the trace: reads the memory that it mirrors, and gives the pointers that it holds. */
export function release(trail: Trail, value: Sym): Address[] {
  if (value === null || value instanceof Plain) return [];
  if (value instanceof Address) return [value];
  if (!(value instanceof Untyped)) return value.flatMap((part) => release(trail, part));
  for (const cell of value.cells) if (cell.type === null) mirrored(trail, cell.value, cell.size);
  return value.cells.flatMap((cell) => (cell.type === null ? [] : release(trail, cell.value)));
}
