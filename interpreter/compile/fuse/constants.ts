/** Constant operands, as symbols. */
import type { Constant } from "../../ir/body";
import type { Global } from "../../ir/items";
import type { Type } from "../../ir/types";
import { getInt } from "../../memory/contents";
import { canonical, isInteger, widthOf, wrap } from "../../values/integers";
import { carriesData, unwrap } from "../../values/value";
import { literalOf } from "../emit/operands";
import { decode, unsigned } from "./cells";
import { cut } from "./cut";
import { cellOf, known, type Cell, type Sym } from "./symbols";
import type { Trail } from "./trail";

/** The integers that a stored value consists of, or null if it holds anything else. */
function integersOf(trail: Trail, global: Global, at: number, type: Type): Cell[] | null {
  if (type.size === 0) return [];
  if (type.kind === "struct") {
    const fields = type.fields.map((field) => integersOf(trail, global, at + field.offset, field.type));
    return fields.includes(null) ? null : (fields as Cell[][]).flat();
  }
  const isTag =
    type.kind === "enum" && !type.variants.some(carriesData) && trail.program.codecs.tags(type).size === type.size;
  if (!isInteger(type) && !isTag) return null;
  const { buffer, byteOffset, byteLength } = global.bytes;
  const source = { view: new DataView(buffer, byteOffset, byteLength), little: !trail.program.module.target.bigEndian };
  return at + type.size > byteLength
    ? null
    : [cellOf(at, unsigned(trail, type.size), known(getInt(source, at, type.size, false)))];
}

export function constantValue(trail: Trail, constant: Constant): Sym {
  const { type } = constant;
  if (constant.form === "poisoned" || type.uninhabited) cut();
  if (constant.form === "zero-sized") return null;
  if (constant.form === "bits" && isInteger(type)) return known(wrap(canonical(constant.bits), widthOf(type)));
  if (constant.form === "bits" && unwrap(type).kind !== "float") {
    return decode(trail, [cellOf(0, unsigned(trail, type.size), known(canonical(constant.bits)))], 0, type);
  }
  const literal = literalOf(trail, constant);
  if (literal !== null) return trail.value(literal);
  if (constant.form === "pointer" && constant.target.kind !== "global") cut();
  const index = `C + ${trail.constantIndex(constant)}`;
  const value = trail.value(
    `m.constants[${index}] ?? ${trail.pure("knownConstant", "m", trail.constant(constant), index)}`,
  );
  trail.guard(`${value.js} !== undefined`);
  if (constant.form !== "stored" || constant.global.mutable || constant.global.relocations.length > 0) return value;
  const cells = integersOf(trail, constant.global, constant.offset, type);
  return cells === null ? value : decode(trail, cells, constant.offset, type);
}
