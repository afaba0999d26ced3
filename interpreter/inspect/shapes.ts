/** What a value is to a reader: one of a few shapes, whatever its type. */
import type { Pointer } from "../common/pointer";
import type { Type } from "../ir/types";
import { functionAt } from "../memory/items";
import { sizeOfValue } from "../memory/unsized";
import { bitFieldOf } from "./c";
import { attempt, isPreview, Unreadable, type Datum } from "./datum";
import { libraryShapes } from "./library";
import { floatOf, floatText, quoted, shortName } from "./scalars";

export type Scalar = bigint | number | boolean | string;

/** A string stands for a fact about the value, such as its capacity. */
export interface Part {
  readonly name: string;
  readonly value: Datum | string;
}

/** A pointer, and how many bytes it is meant to reach. */
export interface Held {
  readonly pointer: Pointer;
  readonly size: number;
}

/** `key` is set in a map. */
export interface Item {
  readonly key?: Datum;
  readonly value: Datum;
}

interface Common {
  readonly held?: Held;
  readonly facts?: readonly Part[];
  /** It is shown otherwise than by its fields. */
  readonly hasLibraryView?: boolean;
}

export type Shape = Common &
  (
    | { readonly kind: "atom"; readonly text: string; readonly scalar?: Scalar }
    | { readonly kind: "text"; readonly length: number; read(most: number): string }
    | { readonly kind: "record"; readonly name: string; readonly parts: readonly Part[] }
    | {
        readonly kind: "items";
        readonly brackets: "[]" | "{}";
        readonly count: number;
        slice(start: number, count: number): Item[];
      }
    /** An owner is written around its target, as `Box(5)`; any other before it, as `&5`. */
    | { readonly kind: "pointer"; readonly name: string; readonly owner: boolean; readonly held: Held; target(): Datum }
  );

export function baseName(type: Type): string {
  const name = "path" in type && type.path !== "" ? type.path : type.name;
  return name.slice(name.lastIndexOf(":") + 1);
}

/** Nothing if it points to memory that the run has yet to make. */
export function heldIn({ held }: Shape): Held | undefined {
  return held === undefined || isPreview(held.pointer.allocation) ? undefined : held;
}

export function range(start: number, count: number, limit: number): number[] {
  return Array.from({ length: Math.max(0, Math.min(count, limit - start)) }, (_, index) => start + index);
}

export function listShape(count: number, item: (index: number) => Datum): Extract<Shape, { kind: "items" }> {
  const slice = (start: number, most: number): Item[] =>
    range(start, most, count).map((index) => ({ value: item(index) }));
  return { kind: "items", brackets: "[]", count, slice };
}

/** `bytes` gives a datum at the start of the text. */
export function textShape(length: number, bytes: () => Datum): Extract<Shape, { kind: "text" }> {
  const read = (most: number): string => {
    const data = length === 0 ? new Uint8Array() : bytes().bytes(Math.min(length, most));
    try {
      // A character that is cut off at `most` is left out.
      return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(data, { stream: length > most });
    } catch {
      throw new Unreadable(`invalid UTF-8: ${quoted(new TextDecoder().decode(data), '"')}`);
    }
  };
  return { kind: "text", length, read };
}

export function pointerShape(datum: Datum, name: string, owner: boolean): Extract<Shape, { kind: "pointer" }> {
  const { inner, m } = datum;
  if (!("pointee" in inner.type)) throw new Unreadable("not a pointer");
  const { pointee } = inner.type;
  const size = attempt(
    () => Number(sizeOfValue(m, pointee, inner.pointerMetadata)),
    () => 0,
  );
  return { kind: "pointer", name, owner, held: { pointer: inner.pointer(), size }, target: () => inner.target };
}

function scalarShape(datum: Datum): Shape {
  const { type } = datum;
  const bits = datum.integer();
  if (type.kind === "int") return { kind: "atom", text: String(bits), scalar: bits };
  if (type.kind === "float") {
    const scalar = floatOf(bits, type.size);
    return { kind: "atom", text: floatText(scalar, type.size), scalar };
  }
  if (type.kind === "bool" && bits <= 1) return { kind: "atom", text: String(bits === 1n), scalar: bits === 1n };
  if (type.kind === "char" && (bits < 0xd800 || (bits > 0xdfff && bits <= 0x10ffff))) {
    const scalar = String.fromCodePoint(Number(bits));
    return { kind: "atom", text: quoted(scalar, "'"), scalar };
  }
  throw new Unreadable(`invalid ${type.kind}: ${bits}`);
}

function structShape(datum: Datum, type: Extract<Type, { kind: "struct" }>): Shape {
  if (type.form === "fn") return { kind: "atom", text: shortName(/\{(.*)\}$/.exec(type.name)?.[1] ?? type.name) };
  const { valid } = type;
  if (valid !== undefined && datum.inner.type.kind === "int") {
    const bits = datum.integer(valid.size, false);
    const [above, below] = [bits >= valid.start, bits <= valid.end];
    if (valid.start <= valid.end ? !(above && below) : !(above || below)) throw new Unreadable(`invalid: ${bits}`);
  }
  if (type.form === "pattern") return shapeOf(datum.fieldAt(0));
  const name = type.form === "closure" ? "{closure}" : type.form === "tuple" ? "" : baseName(type);
  return { kind: "record", name, parts: datum.fields() };
}

/** By its fields, even where the standard library's type has a better shape. */
export function plainShapeOf(datum: Datum): Shape {
  const { type } = datum;
  switch (type.kind) {
    case "int":
    case "float":
    case "bool":
    case "char":
      return scalarShape(datum);
    case "str":
      return textShape(datum.length, () => datum);
    case "array":
    case "slice":
      return listShape(datum.length, (index) => datum.element(index));
    case "ref":
      return pointerShape(datum, type.mutable ? "&mut " : type.pointee.kind === "str" ? "" : "&", false);
    case "raw":
      return pointerShape(datum, type.mutable ? "*mut → " : "*const → ", false);
    case "fnptr":
      return { kind: "atom", text: `fn ${shortName(functionAt(datum.m, datum.pointer()).name)}` };
    case "struct":
      return structShape(datum, type);
    case "union": {
      const scalar = bitFieldOf(datum);
      if (scalar !== undefined) return { kind: "atom", text: String(scalar), scalar };
      return { kind: "record", name: `union ${baseName(type)}`, parts: datum.fields() };
    }
    case "enum":
    case "coroutine": {
      const { variant } = datum;
      const { name, uninhabited } = type.variants[variant];
      if (uninhabited) throw new Unreadable(`invalid: the variant \`${name}\` has no values`);
      if (type.kind === "enum") return { kind: "record", name, parts: datum.fields(variant) };
      return { kind: "record", name: `{coroutine: ${name}}`, parts: [...datum.fields(), ...datum.fields(variant)] };
    }
    case "dyn":
    case "extern":
    case "never":
      return { kind: "atom", text: shortName(type.name) };
  }
}

/** Throws `Unreadable` where there is no value. */
export function shapeOf(datum: Datum): Shape {
  datum.requirePresent();
  const { type } = datum;
  const path = "path" in type ? type.path : "";
  // A `MaybeUninit` has a right to be, and says so itself.
  if ((type.kind === "struct" || type.kind === "array") && datum.isBlank) {
    if (!holdsMaybeUninit(type)) throw new Unreadable("uninit");
  }
  const libraryView =
    libraryShapes.get(path) ?? (type.kind === "struct" && type.role?.endsWith("box") ? boxShape : undefined);
  if (libraryView === undefined) return plainShapeOf(datum);
  return attempt<Shape>(
    () => ({ ...libraryView(datum), hasLibraryView: true }),
    () => plainShapeOf(datum),
  );
}

function holdsMaybeUninit(type: Type): boolean {
  if (type.kind === "array") return holdsMaybeUninit(type.element);
  return type.kind === "union" || (type.kind === "struct" && type.fields.some((field) => holdsMaybeUninit(field.type)));
}

function boxShape(datum: Datum): Shape {
  return pointerShape(datum.fieldAt(0), "Box", true);
}
