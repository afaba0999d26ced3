/** Facts about layouts that depend on a pointer's metadata, or that take a walk over the type. */
import { Fault } from "../findings/fault";
import type { Vtable } from "../ir/items";
import { roundUp, tailOf } from "../ir/read/layout";
import type { Field, StructType, Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { vtableAt } from "../memory/items";
import type { Pointer } from "../memory/pointer";
import { exactAdd, exactMul, exactSub, remainder, type Int } from "./integers";
import type { Metadata } from "./value";

export { roundUp };

function lastField(type: StructType): Field {
  return type.fields[type.fields.length - 1];
}

export function vtableFor(m: Machine, type: Type, metadata: Metadata | null): Vtable {
  const tail = tailOf(type);
  return vtableAt(m, metadata as Pointer, tail.kind === "dyn" ? tail.predicates : null);
}

export function alignOfValue(m: Machine, type: Type, metadata: Metadata | null): number {
  if (type.sized) return type.align;
  if (type.kind === "dyn") return vtableFor(m, type, metadata).type.align;
  return type.kind === "struct" ? Math.max(type.align, tailAlign(m, type, metadata)) : type.align;
}

function tailAlign(m: Machine, type: StructType, metadata: Metadata | null): number {
  return Math.min(alignOfValue(m, lastField(type).type, metadata), type.pack ?? Infinity);
}

/** Where the unsized last field of a struct starts. */
export function tailOffset(m: Machine, type: StructType, metadata: Metadata | null): number {
  const { offset } = lastField(type);
  if (offset > 0 && tailOf(type).kind === "extern") {
    throw new Fault("unsupported", `the offset of the extern type at the end of \`${type.name}\` is not known`);
  }
  return roundUp(offset, tailAlign(m, type, metadata));
}

/** The size of a value, which for an extern type is that of its known prefix. */
export function sizeOfValue(m: Machine, type: Type, metadata: Metadata | null): Int {
  if (type.sized) return type.size;
  let size: Int;
  if (type.kind === "slice") size = exactMul(metadata as Int, type.element.size);
  else if (type.kind === "str") size = metadata as Int;
  else if (type.kind === "dyn") return vtableFor(m, type, metadata).type.size;
  else if (type.kind !== "struct") return 0;
  else if (tailOf(type).kind === "extern") return lastField(type).offset;
  else {
    const align = alignOfValue(m, type, metadata);
    const end = exactAdd(tailOffset(m, type, metadata) + align - 1, sizeOfValue(m, lastField(type).type, metadata));
    size = exactSub(end, remainder(end, align));
  }
  if (size > m.program.isize.high && size > m.program.isize.max) {
    throw new Fault("invalid-value", `a \`${type.name}\` of ${size} bytes is larger than any object can be`);
  }
  return size;
}

/** Sorted, disjoint byte ranges as `[start, end, start, end, …]`. */
export type Ranges = readonly number[];

function append(ranges: number[], start: number, end: number): void {
  if (start === end) return;
  if (ranges.at(-1) === start) ranges[ranges.length - 1] = end;
  else ranges.push(start, end);
}

function appendRepeated(out: number[], one: Ranges, stride: number, count: number, at: number): void {
  if (one.length === 0) return;
  if (one[0] === 0 && one[1] === stride) return append(out, at, at + stride * count);
  for (let index = 0; index < count; index++) {
    for (let i = 0; i < one.length; i += 2) append(out, at + index * stride + one[i], at + index * stride + one[i + 1]);
  }
}

const sizedCells = new WeakMap<Type, Ranges>();

/** The bytes of a sized type that lie in an `UnsafeCell`. An enum or union that holds one counts whole. */
export function cellsOfType(type: Type): Ranges {
  let ranges = sizedCells.get(type);
  if (ranges === undefined) {
    const out: number[] = [];
    appendCells(out, null, type, null, 0);
    sizedCells.set(type, (ranges = out));
  }
  return ranges;
}

/** The index of the first boundary of `ranges` that lies past `offset`. It is odd when the offset is in a range. */
export function boundaryAfter(ranges: Ranges, offset: number): number {
  let low = 0;
  for (let high = ranges.length; low < high;) {
    const middle = (low + high) >> 1;
    if (ranges[middle] <= offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Whether a range that is not empty lies all `inside` one of the ranges, or else all between them. */
export function liesWholly(ranges: Ranges, start: number, end: number, inside: boolean): boolean {
  const index = boundaryAfter(ranges, start);
  return index % 2 === (inside ? 1 : 0) && (index === ranges.length || end <= ranges[index]);
}

/**
 * For a value of `size` bytes that starts `at` bytes into another: whether its cells are all in the `outer` one's, or
 * with `inside` false, whether the rest of it is all outside those.
 */
export function partsLieWholly(outer: Ranges, at: number, size: number, cells: Ranges, inside: boolean): boolean {
  for (let index = inside ? 1 : 0; index <= cells.length; index += 2) {
    const from = index === 0 ? 0 : cells[index - 1];
    const to = index === cells.length ? size : cells[index];
    if (from < to && !liesWholly(outer, at + from, at + to, inside)) return false;
  }
  return true;
}

/** Whether it is a slice whose every byte is in a cell. */
export function isSliceOfCells(type: Type): boolean {
  if (type.kind !== "slice" || type.freeze) return false;
  const cells = cellsOfType(type.element);
  return cells[0] === 0 && cells[1] === type.element.size;
}

export function cellsOfValue(m: Machine, type: Type, metadata: Metadata | null): Ranges {
  const out: number[] = [];
  appendCells(out, m, type, metadata, 0);
  return out;
}

/** `m` is null only for a sized type. */
function appendCells(out: number[], m: Machine | null, type: Type, metadata: Metadata | null, at: number): void {
  if (type.freeze || (type.sized && type.size === 0)) return;
  const size = m === null ? type.size : Number(sizeOfValue(m, type, metadata));
  if (type.kind === "array" || type.kind === "slice") {
    if (size > 0) appendRepeated(out, cellsOfType(type.element), type.element.size, size / type.element.size, at);
  } else if (type.kind === "dyn" && m !== null) {
    appendCells(out, null, vtableFor(m, type, metadata).type, null, at);
  } else if (type.kind === "struct" && type.role !== "cell") {
    for (const field of byOffset(type.fields)) {
      const offset = field.type.sized || m === null ? field.offset : tailOffset(m, type, metadata);
      appendCells(out, m, field.type, metadata, at + offset);
    }
  } else if (type.kind === "enum" && type.tagging.kind === "single") {
    for (const field of byOffset(type.variants[type.tagging.variant].fields)) {
      appendCells(out, null, field.type, null, at + field.offset);
    }
  } else append(out, at, at + size);
}

function byOffset(fields: readonly Field[]): Field[] {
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
