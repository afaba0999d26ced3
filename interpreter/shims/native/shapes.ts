/** From Rust's types to the shapes in which C passes them. */
import { isThinPointer } from "../../values/conversion";
import type { EnumType, StructType, Type } from "../../ir/types";
import type { ScalarShape, Shape } from "../../native";
import { roundUp } from "../../values/layout";
import { isZeroSized, unwrap } from "../../values/value";

function integer(size: number, signed: boolean): Shape | null {
  return size > 8 ? null : (`${signed ? "int" : "uint"}${8 * size}` as ScalarShape);
}

/** One whose tag is all of it, such as a C enum or `Option<&T>`. */
function enumShape({ tagging, size, variants }: EnumType): Shape | null {
  if (!("size" in tagging) || tagging.size !== size) return null;
  return integer(
    size,
    variants.some(({ discriminant }) => discriminant < 0n),
  );
}

/** The IR does not say which structs are `repr(C)`, and only whether they lie as C would lay them out matters. */
function structShape(type: StructType): Shape | null {
  const fields: Shape[] = [];
  let [end, align] = [0, 1];
  for (const { type: inner, offset } of type.fields) {
    if (isZeroSized(inner)) continue;
    const shape = fieldShape(inner);
    if (shape === null || offset !== roundUp(end, inner.align)) return null;
    fields.push(shape);
    [end, align] = [offset + inner.size, Math.max(align, inner.align)];
  }
  return type.role !== "simd" && type.align === align && fields.length > 0 ? { fields } : null;
}

function fieldShape(type: Type): Shape | null {
  if (type.kind !== "array") return shapeOf(type);
  const element = fieldShape(type.element);
  return element && { element, length: Number(type.length) };
}

/** Null for a type that cannot be passed. */
export function shapeOf(type: Type): Shape | null {
  const inner = unwrap(type);
  if (inner !== type && inner.abi === type.abi) return shapeOf(inner);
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
