/** What the compiler may assume of a layout. */
import { MAX_ALIGN } from "../limits";
import type { Fail, Measures } from "../read/layout";
import type { Field, StructType, Tagging, Type, Variant } from "../types";

const SCALAR_SIZES = [1, 2, 4, 8, 16];

export const fitsBits = (value: bigint, size: number): boolean => BigInt.asUintN(size * 8, value) === value;

export function checkAlign(align: number, fail: Fail): void {
  if (align < 1 || align > MAX_ALIGN || (align & (align - 1)) !== 0) fail("an alignment is a power of two up to 2^29");
}

export function checkFields(fields: readonly Field[], { size }: Measures, sized: boolean, fail: Fail): void {
  if (!sized && (fields.at(-1)?.type.sized ?? true)) fail("an `unsized` struct ends in an unsized field");
  fields.forEach(({ name, type, offset }, index) => {
    if (!type.sized && (sized || index < fields.length - 1)) {
      fail(`the field \`${name}\` is unsized, so it must be the last of a struct marked \`unsized\``);
    }
    if (sized && offset + type.size > size) {
      fail(`the field \`${name}\` takes bytes ${offset}..${offset + type.size} of a type of ${size} bytes`);
    }
  });
}

export function checkTagging(
  tagging: Tagging,
  variants: readonly Variant[],
  measures: Measures,
  pointerSize: number,
  fail: Fail,
): void {
  const exists = (variant: number): void => {
    if (!(variant >= 0 && variant < variants.length))
      fail(`the tag names variant ${variant}, but there are ${variants.length}`);
  };
  if (new Set(variants.map((variant) => variant.discriminant)).size < variants.length)
    fail("two variants have the same discriminant");
  if (new Set(variants.map((variant) => variant.name)).size < variants.length) fail("two variants have the same name");
  if (tagging.kind === "none") {
    if (!measures.uninhabited) fail("an enum with a layout needs `tag`, `single` or `uninhabited`");
    return;
  }
  if (tagging.kind === "single") return exists(tagging.variant);
  if (!SCALAR_SIZES.includes(tagging.size)) fail("a tag has 1, 2, 4, 8 or 16 bytes");
  if (tagging.offset + tagging.size > measures.size) fail("the tag lies outside the type");
  if (tagging.kind === "direct") return;
  [tagging.untagged, tagging.first, tagging.last].forEach(exists);
  if (tagging.first > tagging.last) fail("the niche's first variant comes after its last");
  if (!fitsBits(tagging.start, tagging.size)) fail("the niche's start does not fit the tag");
  if (tagging.pointer && tagging.size !== pointerSize) fail("a `pointer_tag` has the size of a pointer");
}

/** The machine reaches into these structs by position. */
export function checkRole(type: StructType, fields: readonly Field[], { size }: Measures, fail: Fail): void {
  const { valid, role } = type;
  if (
    valid &&
    !(
      SCALAR_SIZES.includes(valid.size) &&
      valid.size <= size &&
      fitsBits(valid.start, valid.size) &&
      fitsBits(valid.end, valid.size)
    )
  ) {
    fail("`valid` takes the size of a scalar at offset 0, and two values that fit it");
  }
  if (role === undefined) return;
  if (role !== "box" && role !== "custom-box") {
    if (fields.length !== 1) fail("a struct with this role has one field");
    if (role === "simd" && fields[0].type.kind !== "array") fail("the field of a `simd` struct is an array");
    return;
  }
  let pointer: Type | undefined = fields.at(0)?.type;
  while (pointer?.kind === "struct") pointer = pointer.fields.at(0)?.type;
  if (pointer?.kind !== "raw" || pointer.pointee !== type.generics[0])
    fail("a box starts with a raw pointer to its first generic argument");
}

/** Whether the type could be held in one register. An enum or union of that size is given the benefit of the doubt. */
export function isScalar(type: Type): boolean {
  switch (type.kind) {
    case "ref":
    case "raw":
      return type.metadata === "none";
    case "struct": {
      const filled = type.fields.filter((field) => field.type.size > 0);
      return filled.length === 1 && filled[0].type.size === type.size && isScalar(filled[0].type);
    }
    case "array":
      return false;
    case "bool":
    case "char":
    case "coroutine":
    case "dyn":
    case "enum":
    case "extern":
    case "float":
    case "fnptr":
    case "int":
    case "never":
    case "slice":
    case "str":
    case "union":
      return SCALAR_SIZES.includes(type.size);
  }
}
