/** The layout of an unsized value, which depends on the metadata of the pointer to it. */
import { Fault } from "../common/fault";
import { exactAdd, exactMul, exactSub, remainder, type Int } from "../common/integers";
import { appendCells, byOffset, cellsOfType } from "../common/layout";
import type { Metadata, Pointer } from "../common/pointer";
import { append, appendRepeated, type Ranges } from "../common/ranges";
import type { Vtable } from "../ir/items";
import { roundUp, tailOf, type Field, type StructType, type Type } from "../ir/types";
import type { MemoryContext } from "./context";
import { vtableAt } from "./items";

function lastField(type: StructType): Field {
  return type.fields[type.fields.length - 1];
}

export function vtableFor(m: MemoryContext, type: Type, metadata: Metadata | null): Vtable {
  const tail = tailOf(type);
  return vtableAt(m, metadata as Pointer, tail.kind === "dyn" ? tail.predicates : null);
}

export function alignOfValue(m: MemoryContext, type: Type, metadata: Metadata | null): number {
  if (type.sized) return type.align;
  if (type.kind === "dyn") return vtableFor(m, type, metadata).type.align;
  return type.kind === "struct" ? Math.max(type.align, tailAlign(m, type, metadata)) : type.align;
}

function tailAlign(m: MemoryContext, type: StructType, metadata: Metadata | null): number {
  return Math.min(alignOfValue(m, lastField(type).type, metadata), type.pack ?? Infinity);
}

/** Where the unsized last field of a struct starts. */
export function tailOffset(m: MemoryContext, type: StructType, metadata: Metadata | null): number {
  const { offset } = lastField(type);
  if (offset > 0 && tailOf(type).kind === "extern") {
    throw new Fault("unsupported", `the offset of the extern type at the end of \`${type.name}\` is not known`);
  }
  return roundUp(offset, tailAlign(m, type, metadata));
}

/** The size of a value, which for an extern type is that of its known prefix. */
export function sizeOfValue(m: MemoryContext, type: Type, metadata: Metadata | null): Int {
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

/** The bytes of a value that lie in an `UnsafeCell`. */
export function cellsOfValue(m: MemoryContext, type: Type, metadata: Metadata | null): Ranges {
  const out: number[] = [];
  appendUnsizedCells(out, m, type, metadata, 0);
  return out;
}

function appendUnsizedCells(out: number[], m: MemoryContext, type: Type, metadata: Metadata | null, at: number): void {
  if (type.sized || type.freeze) return appendCells(out, type, at);
  const size = Number(sizeOfValue(m, type, metadata));
  if (type.kind === "slice") {
    if (size > 0) appendRepeated(out, cellsOfType(type.element), type.element.size, size / type.element.size, at);
  } else if (type.kind === "dyn") appendCells(out, vtableFor(m, type, metadata).type, at);
  else if (type.kind === "struct" && type.role !== "cell") {
    for (const field of byOffset(type.fields)) {
      const offset = field.type.sized ? field.offset : tailOffset(m, type, metadata);
      appendUnsizedCells(out, m, field.type, metadata, at + offset);
    }
  } else append(out, at, at + size);
}
