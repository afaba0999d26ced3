/** From Rust's types to the nativeTypes in which C passes them. */
import { isThinPointer, isZeroSized, unwrap } from "../../common/layout";
import type { NativeScalar, NativeType } from "../../host/native";
import { roundUp, type EnumType, type StructType, type Type } from "../../ir/types";

function integer(size: number, signed: boolean): NativeType | null {
  return size > 8 ? null : (`${signed ? "int" : "uint"}${8 * size}` as NativeScalar);
}

/** One whose tag is all of it, such as a C enum or `Option<&T>`. */
function enumShape({ tagging, size, variants }: EnumType): NativeType | null {
  if (!("size" in tagging) || tagging.size !== size) return null;
  return integer(
    size,
    variants.some(({ discriminant }) => discriminant < 0n),
  );
}

/** The IR does not say which structs are `repr(C)`, and only whether they lie as C would lay them out matters. */
function structShape(type: StructType): NativeType | null {
  const fields: NativeType[] = [];
  let [end, align] = [0, 1];
  for (const { type: inner, offset } of type.fields) {
    if (isZeroSized(inner)) continue;
    const nativeType = fieldShape(inner);
    if (nativeType === null || offset !== roundUp(end, inner.align)) return null;
    fields.push(nativeType);
    [end, align] = [offset + inner.size, Math.max(align, inner.align)];
  }
  return type.role !== "simd" && type.align === align && fields.length > 0 ? { fields } : null;
}

function fieldShape(type: Type): NativeType | null {
  if (type.kind !== "array") return nativeTypeOf(type);
  const element = fieldShape(type.element);
  return element && { element, length: Number(type.length) };
}

/** Null for a type that cannot be passed. */
export function nativeTypeOf(type: Type): NativeType | null {
  const inner = unwrap(type);
  if (inner !== type && inner.abi === type.abi) return nativeTypeOf(inner);
  switch (type.kind) {
    case "int":
      return integer(type.size, type.signed);
    case "bool":
    case "char":
      return integer(type.size, false);
    case "float":
      return type.size === 4 ? "float32" : type.size === 8 ? "float64" : null;
    case "enum":
      return enumShape(type);
    case "struct":
      return structShape(type);
    case "array":
    case "coroutine":
    case "dyn":
    case "extern":
    case "fnptr":
    case "never":
    case "raw":
    case "ref":
    case "slice":
    case "str":
    case "union":
      return isThinPointer(type) ? integer(type.size, false) : null;
  }
}
