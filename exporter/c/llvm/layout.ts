/** Sizes and alignments: https://llvm.org/docs/LangRef.html#data-layout */
import type { Type } from "./syntax";

interface StructLayout {
  readonly size: number;
  readonly align: number;
  readonly offsets: readonly number[];
}

export function alignUp(value: number, align: number): number {
  return Math.ceil(value / align) * align;
}

export function nextPowerOfTwo(value: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(value, 1)));
}

export class DataLayout {
  readonly bigEndian: boolean;
  readonly pointerSize: number = 8;
  /** In bytes, by specifications such as `i64`. */
  private readonly alignments = new Map([["i64", 4]]);
  private readonly structs = new WeakMap<Type, StructLayout>();

  constructor(description: string) {
    const parts = description.split("-");
    this.bigEndian = parts.includes("E");
    for (const [key, bits] of parts.map((part) => part.split(":"))) {
      if (key === "p" || key === "p0") this.pointerSize = Number(bits) / 8;
      else if (/^[ifv]\d+$/.test(key)) this.alignments.set(key, Number(bits) / 8);
    }
  }

  /** The bytes that a load or a store touches. */
  storeSize(type: Type): number {
    switch (type.kind) {
      case "int":
      case "float":
        return Math.ceil(type.bits / 8);
      case "ptr":
        return this.pointerSize;
      case "void":
        return 0;
      case "array":
      case "vector":
        return type.length * this.size(type.element);
      case "struct":
        return this.struct(type).size;
    }
  }

  size(type: Type): number {
    return alignUp(this.storeSize(type), this.align(type));
  }

  align(type: Type): number {
    if (type.kind === "struct") return this.struct(type).align;
    if (type.kind === "array") return this.align(type.element);
    const size = this.storeSize(type);
    const natural = nextPowerOfTwo(size);
    if (type.kind !== "int") return this.alignments.get(`${type.kind[0]}${size * 8}`) ?? natural;
    return this.alignments.get(`i${natural * 8}`) ?? Math.min(natural, this.alignments.get("i64") ?? 4);
  }

  /** Where a field or an element lies. */
  member(type: Type, index: number): { offset: number; type: Type } {
    if (type.kind === "struct") return { offset: this.struct(type).offsets[index], type: type.fields[index] };
    const element = "element" in type ? type.element : type;
    return { offset: index * this.size(element), type: element };
  }

  private struct(type: Type & { kind: "struct" }): StructLayout {
    const known = this.structs.get(type);
    if (known) return known;
    let [end, align] = [0, 1];
    const offsets = type.fields.map((field) => {
      const own = type.packed ? 1 : this.align(field);
      const offset = alignUp(end, own);
      end = offset + this.size(field);
      align = Math.max(align, own);
      return offset;
    });
    const layout = { size: alignUp(end, align), align, offsets };
    this.structs.set(type, layout);
    return layout;
  }
}
