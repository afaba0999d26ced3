/** Facts about the layout of a type that need no run. */
import type { Field, StructType, Type, Variant } from "../ir/types";
import { append, appendRepeated, type Ranges } from "./ranges";

export function isZeroSized(type: Type): boolean {
  return type.sized && type.size === 0;
}

/** The index of the only field that takes space, or -1. */
export function soleField(type: StructType): number {
  let found = -1;
  for (let index = 0; index < type.fields.length; index++) {
    if (isZeroSized(type.fields[index].type)) continue;
    if (found >= 0) return -1;
    found = index;
  }
  return found;
}

/** The type whose values stand for this one's, under any number of one-field structs. */
export function unwrap(type: Type): Type {
  while (type.kind === "struct") {
    const index = soleField(type);
    if (index < 0) break;
    type = type.fields[index].type;
  }
  return type;
}

export function carriesData(variant: Variant): boolean {
  return variant.fields.some((field) => !isZeroSized(field.type));
}

export function fieldsOf(type: Type, variant: number | null): readonly Field[] {
  if (variant !== null && "variants" in type) return type.variants[variant].fields;
  if (type.kind === "enum") return type.variants[type.tagging.kind === "single" ? type.tagging.variant : 0].fields;
  return "fields" in type ? type.fields : [];
}

/** Whether an array of these elements is held as `Bytes`. */
export function packsAsBytes(element: Type): boolean {
  while (element.kind === "struct" && element.valid === undefined && soleField(element) >= 0) {
    const inner = element.fields[soleField(element)].type;
    if (inner.size !== element.size) return false;
    element = inner;
  }
  if (element.kind === "array") return packsAsBytes(element.element);
  return element.kind === "int" || element.kind === "float" || element.kind === "union";
}

export function isThinPointer(type: Type): boolean {
  return isThin(unwrap(type));
}

const sizedCells = new WeakMap<Type, Ranges>();

/** The bytes of a sized type that lie in an `UnsafeCell`. An enum or union that holds one counts whole. */
export function cellsOfType(type: Type): Ranges {
  let ranges = sizedCells.get(type);
  if (ranges === undefined) {
    const out: number[] = [];
    appendCells(out, type, 0);
    sizedCells.set(type, (ranges = out));
  }
  return ranges;
}

/** Adds the cells of a sized value that starts at `at`. */
export function appendCells(out: number[], type: Type, at: number): void {
  if (type.freeze || type.size === 0) return;
  if (type.kind === "array") {
    appendRepeated(out, cellsOfType(type.element), type.element.size, type.size / type.element.size, at);
  } else if (type.kind === "struct" ? type.role !== "cell" : type.kind === "enum" && type.tagging.kind === "single") {
    for (const field of byOffset(fieldsOf(type, null))) appendCells(out, field.type, at + field.offset);
  } else append(out, at, at + type.size);
}

/** Whether it is a slice whose every byte is in a cell. */
export function isSliceOfCells(type: Type): boolean {
  if (type.kind !== "slice" || type.freeze) return false;
  const cells = cellsOfType(type.element);
  return cells[0] === 0 && cells[1] === type.element.size;
}

export function byOffset(fields: readonly Field[]): Field[] {
  return [...fields].sort((a, b) => a.offset - b.offset);
}

const dataRanges = new WeakMap<Type, Ranges>();

/** The bytes that are not padding in at least one way of reading the type. */
export function dataOfType(type: Type): Ranges {
  let ranges = dataRanges.get(type);
  if (ranges === undefined) dataRanges.set(type, (ranges = findData(type)));
  return ranges;
}

function findData(type: Type): Ranges {
  const out: number[] = [];
  if (type.size === 0) return out;
  if (type.kind === "array") {
    appendRepeated(out, dataOfType(type.element), type.element.size, Number(type.length), 0);
    return out;
  }
  if (!("fields" in type) && !("variants" in type)) return [0, type.size];
  const pieces: [number, number][] = [];
  const fields = "fields" in type ? [...type.fields] : [];
  if ("variants" in type) {
    for (const variant of type.variants) fields.push(...variant.fields);
    if ("offset" in type.tagging) pieces.push([type.tagging.offset, type.tagging.offset + type.tagging.size]);
  }
  for (const { type: inner, offset } of fields) {
    const data = dataOfType(inner);
    for (let i = 0; i < data.length; i += 2) pieces.push([offset + data[i], offset + data[i + 1]]);
  }
  for (const [start, end] of pieces.sort((a, b) => a[0] - b[0])) {
    const reached = out.at(-1) ?? 0;
    if (end > reached) append(out, Math.max(start, reached), end);
  }
  return out;
}

/** Whether it is itself a thin pointer. `isThinPointer` also looks inside wrappers. */
export function isThin(type: Type): boolean {
  return type.kind === "fnptr" || ("metadata" in type && type.metadata === "none");
}

export function isBox(type: Type): boolean {
  return type.kind === "struct" && (type.role === "box" || type.role === "custom-box");
}
