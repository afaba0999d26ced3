/** Reading typed values out of cells, as codecs read them out of bytes. */
import type { EnumType, Field, Type } from "../../ir/types";
import { isInteger, widthOf, wrap } from "../../values/integers";
import { dataOfType } from "../../values/layout";
import { carriesData, packsAsBytes, soleField } from "../../values/value";
import { intToInt } from "../emit/casts";
import { addressIn, located, partsIn, requireExtent, requireSound } from "./pointers";
import {
  cellOf,
  Inside,
  known,
  Mirror,
  offsetJs,
  Plain,
  plus,
  shifted,
  Unborn,
  Untyped,
  type Cell,
  type Sym,
} from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";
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

export function isThin(type: Type): boolean {
  return type.kind === "fnptr" || ((type.kind === "raw" || type.kind === "ref") && type.metadata === "none");
}

export function unsigned(trail: Trail, size: number): Type {
  return trail.program.module.primitive(`u${8 * size}`);
}

function halvesOf(trail: Trail, metadata: "none" | "length" | "vtable"): Type[] {
  const { module } = trail.program;
  return [module.primitive("*mut u8"), module.primitive(metadata === "length" ? "usize" : "*mut u8")];
}

function fieldCells(at: number, fields: readonly Field[], values: readonly Sym[]): Cell[] {
  return fields.flatMap(({ type, offset }, index) =>
    type.size === 0 ? [] : [cellOf(at + offset, type, values[index])],
  );
}

/** The cells that a value's parts would be written as, or null if it has no parts that can be had. */
export function split(trail: Trail, { at, type, value }: Cell): Cell[] | null {
  if (type === null) return null;
  if (value instanceof Untyped && type.kind !== "struct") return shifted(value.cells, at);
  if (type.kind === "struct") return fieldCells(at, type.fields, structFields(trail, type, value));
  if (type.kind === "enum") {
    const tags = trail.program.codecs.tags(type);
    const index = variantIndex(trail, type, value);
    const tagCell = (tag: Plain): Cell => cellOf(at + tags.offset, unsigned(trail, tags.size), tag);
    if (index.known === undefined && type.tagging.kind === "direct" && !type.variants.some(carriesData)) {
      return [tagCell(trail.value(`${trail.tool("tags", type)}.byVariant[${index.js}]`))];
    }
    const variant = chooseVariant(trail, type, index);
    const tag = tags.byVariant[variant];
    const fields = fieldCells(at, type.variants[variant].fields, variantFields(trail, type, value, variant));
    return tag === null ? fields : [...fields, tagCell(known(tag))];
  }
  if ((type.kind === "raw" || type.kind === "ref") && type.metadata !== "none") {
    const parts = partsIn(trail, value, 2);
    return halvesOf(trail, type.metadata).map((half, index) => cellOf(at + index * half.size, half, parts[index]));
  }
  if (type.kind !== "array" || type.length > MOST_ELEMENTS || packsAsBytes(type.element)) return null;
  const { element } = type;
  return partsIn(trail, value, Number(type.length)).map((part, index) =>
    cellOf(at + index * element.size, element, part),
  );
}

function touching(cells: readonly Cell[], start: number, end: number): Cell[] {
  return cells.filter(({ at, size }) => at < end && at + size > start);
}

/** The cells' bytes from `start` to `end`. */
export function clip(trail: Trail, cells: readonly Cell[], start: number, end: number): Cell[] {
  return touching(cells, start, end).flatMap((cell): Cell[] => {
    const [at, until] = [Math.max(cell.at, start), Math.min(cell.at + cell.size, end)];
    if (until - at === cell.size) return [cell];
    if (cell.type !== null) return clip(trail, split(trail, cell) ?? cut(), start, end);
    const { base, start: from } = cell.value;
    return [{ at, size: until - at, type: null, value: new Mirror(base, plus(from, at - cell.at)) }];
  });
}

function addressAsInteger(trail: Trail, pointer: Sym): Plain {
  const address = addressIn(trail, pointer);
  if (address.base instanceof Inside || address.base.fixed === null)
    return trail.value(trail.pure("addressOf", "m", located(trail, address)));
  requireExtent(trail, address, address.offset);
  return new Unborn(null);
}

export function convertInteger(trail: Trail, value: Plain, from: Type, to: Type): Plain {
  return value.known === undefined
    ? trail.value(intToInt(trail, value.js, from, to))
    : known(wrap(value.known, widthOf(to)));
}

/** One scalar as another of its size, or undefined. */
function reshape(trail: Trail, from: Type, value: Sym, to: Type): Sym | undefined {
  if (isInteger(from) && isInteger(to)) return convertInteger(trail, value as Plain, from, to);
  if (isThin(from) && isThin(to)) return value;
  if (isThin(from) && to.kind === "int" && !to.signed) return addressAsInteger(trail, value);
  if (from.kind !== "int" || from.signed || !isThin(to)) return undefined;
  return trail.value(trail.pure("withoutProvenance", (value as Plain).js));
}

function placeOf({ base, start }: Mirror, distance: number): string[] {
  return [base.allocation, offsetJs(plus(start, distance))];
}

function peek(trail: Trail, mirror: Mirror, distance: number, type: Type): Sym {
  const place = placeOf(mirror, distance);
  let js: string;
  if (isThin(type)) js = trail.pure("peekPointer", "m", ...place);
  else if (!isInteger(type)) return trail.value(trail.pure("peek", "m", ...place, trail.codec(type)));
  else if (type.size === 8 && !widthOf(type).signed) js = trail.pure("peekU64", "m", ...place);
  else js = trail.pure("peekInt", "m", ...place, type.size, String(widthOf(type).signed));
  const value = trail.value(js);
  trail.guard(`${value.js} !== undefined`);
  return validate(trail, type, value);
}

/** The index of the variant of the enum at `at`. It reads the tag alone. */
export function decodeVariant(trail: Trail, cells: readonly Cell[], at: number, type: EnumType): Plain {
  const tags = trail.program.codecs.tags(type);
  const { tagging } = type;
  if (tags.size === 0) return tagging.kind === "single" && !type.uninhabited ? known(tagging.variant) : cut();
  const start = at + tags.offset;
  const [cell] = touching(cells, start, start + tags.size) as (Cell | undefined)[];
  if (cell === undefined) cut();
  if (cell.type === type && cell.at === at) return variantIndex(trail, type, cell.value);
  const whole = cell.at <= start && cell.at + cell.size >= start + tags.size;
  if (cell.type === null && whole) {
    return trail.value(trail.pure("peekVariant", "m", ...placeOf(cell.value, at - cell.at), trail.tool("tags", type)));
  }
  const parts = whole ? split(trail, cell) : null;
  if (parts !== null) return decodeVariant(trail, parts, at, type);
  if (whole && cell.type !== null && isThin(cell.type) && tags.nullOnly && tagging.kind === "niche") {
    const { value } = cell;
    if (value instanceof Plain && value.opened === null && !trail.defersAddresses) {
      const isNull = trail.pure("isNull", "m", value.js);
      return Object.assign(known(trail.choose([`!${isNull}`, isNull]) === 0 ? tagging.untagged : tags.variantOf(0)), {
        guesses: 2,
      });
    }
    requireSound(trail, addressIn(trail, value), 1);
    return known(tagging.untagged);
  }
  const tag = decode(trail, cells, start, unsigned(trail, tags.size)) as Plain;
  if (tag.known === undefined) return trail.value(`${trail.tool("tags", type)}.variantOf(${tag.js})`);
  return known(tags.variantOf(tag.known));
}

function decodeFields(trail: Trail, cells: readonly Cell[], at: number, fields: readonly Field[]): Sym[] {
  return fields.map(({ type, offset }) => decodeUnchecked(trail, cells, at + offset, type));
}

/** A value that is put together from its parts, or undefined if its type has none that can be. */
function build(trail: Trail, cells: readonly Cell[], at: number, type: Type): Sym | undefined {
  switch (type.kind) {
    case "struct":
      return validate(trail, type, structOf(type, decodeFields(trail, cells, at, type.fields)));
    case "enum": {
      const index = decodeVariant(trail, cells, at, type);
      if (!type.variants.some(carriesData)) return index;
      const variant = chooseVariant(trail, type, index);
      return enumOf(type, variant, decodeFields(trail, cells, at, type.variants[variant].fields));
    }
    case "union": {
      const data = dataOfType(type);
      const [only] = cells;
      const isField = cells.length === 1 && only.at === at && type.fields.some((field) => field.type === only.type);
      const kept = isField
        ? cells
        : data.flatMap((start, index) => (index % 2 === 0 ? clip(trail, cells, at + start, at + data[index + 1]) : []));
      return new Untyped(shifted(kept, -at));
    }
    case "array": {
      if (type.length > MOST_ELEMENTS) return undefined;
      const { element } = type;
      const parts = Array.from({ length: Number(type.length) }, (_, index) =>
        decodeUnchecked(trail, cells, at + index * element.size, element),
      );
      return arrayOf(element, parts);
    }
    case "raw":
    case "ref": {
      if (type.metadata === "none") return undefined;
      const halves = halvesOf(trail, type.metadata);
      return validate(
        trail,
        type,
        halves.map((half, index) => decodeUnchecked(trail, cells, at + index * half.size, half)),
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
function decodeUnchecked(trail: Trail, all: readonly Cell[], at: number, type: Type): Sym {
  if (type.uninhabited) cut();
  if (type.size === 0) return null;
  const cells = touching(all, at, at + type.size);
  const [cell] = cells;
  const fits = cells.length === 1 && cell.at <= at && cell.at + cell.size >= at + type.size;
  if (fits && cell.type === null) {
    const explodes = type.kind === "struct" ? type.size <= MOST_EXPLODED : ["union", "raw", "ref"].includes(type.kind);
    return (explodes ? build(trail, cells, at, type) : undefined) ?? peek(trail, cell.value, at - cell.at, type);
  }
  if (fits && cell.type !== null) {
    if (cell.type === type) return cell.value;
    const reshaped = cell.size === type.size ? reshape(trail, cell.type, cell.value, type) : undefined;
    if (reshaped !== undefined) return validate(trail, type, reshaped);
    // Going into the side that only wraps another keeps a value whole for as long as can be.
    const wraps = cell.value instanceof Untyped || (cell.type.kind === "struct" && soleField(cell.type) >= 0);
    const opens = cell.size > type.size || wraps || (type.kind !== "struct" && type.kind !== "union");
    const parts = opens ? split(trail, cell) : null;
    if (parts !== null) return decodeUnchecked(trail, parts, at, type);
  }
  const isBytes = fits && cell.value instanceof Plain && cell.type?.kind !== "struct" && cell.size > type.size;
  const built = isBytes ? undefined : build(trail, cells, at, type);
  if (built !== undefined) return built;
  const pieces = cells.flatMap((part) => (part.type === null ? clip(trail, [part], at, at + type.size) : [part]));
  return trail.value(assembled(trail, type, pieces, at));
}

export function decode(trail: Trail, cells: readonly Cell[], at: number, type: Type): Sym {
  return checkReferences(trail, type, decodeUnchecked(trail, cells, at, type));
}
