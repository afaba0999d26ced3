/** Constant operands, as symbols. */
import { canonical, isInteger, widthOf, wrap } from "../common/integers";
import { carriesData, unwrap } from "../common/layout";
import { literal } from "../compile/emit/literals";
import { numberOf } from "../compile/lower/operands";
import { Nan } from "../floats/value";
import type { Constant } from "../ir/body";
import type { Global } from "../ir/items";
import type { Type } from "../ir/types";
import { getInt } from "../memory/contents";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { decode, unsigned } from "./segments";
import { known, segmentOf, type Segment, type SymbolicValue } from "./symbols";

/** The integers that a stored value consists of, or null if it holds anything else. */
function integersOf(builder: TraceBuilder, global: Global, at: number, type: Type): Segment[] | null {
  if (type.size === 0) return [];
  if (type.kind === "struct") {
    const fields = type.fields.map((field) => integersOf(builder, global, at + field.offset, field.type));
    return fields.includes(null) ? null : (fields as Segment[][]).flat();
  }
  const isTag =
    type.kind === "enum" && !type.variants.some(carriesData) && builder.program.codecs.tags(type).size === type.size;
  if (!isInteger(type) && !isTag) return null;
  const { buffer, byteOffset, byteLength } = global.bytes;
  const source = {
    view: new DataView(buffer, byteOffset, byteLength),
    little: !builder.program.module.target.bigEndian,
  };
  return at + type.size > byteLength
    ? null
    : [segmentOf(at, unsigned(builder, type.size), known(getInt(source, at, type.size, false)))];
}

export function constantValue(builder: TraceBuilder, constant: Constant): SymbolicValue {
  const { type } = constant;
  if (constant.form === "poisoned" || type.uninhabited) bailOut();
  if (constant.form === "zero-sized") return null;
  if (constant.form === "bits" && isInteger(type)) return known(wrap(canonical(constant.bits), widthOf(type)));
  if (constant.form === "bits" && unwrap(type).kind !== "float") {
    return decode(builder, [segmentOf(0, unsigned(builder, type.size), known(canonical(constant.bits)))], 0, type);
  }
  const number = numberOf(constant);
  if (number !== null)
    return builder.value(number instanceof Nan ? builder.capture("nan", number.bits) : literal(number));
  if (constant.form === "pointer" && constant.target.kind !== "global") bailOut();
  const index = `C + ${builder.constantIndex(constant)}`;
  const value = builder.value(
    `m.constants[${index}] ?? ${builder.pure("knownConstant", "m", builder.constant(constant), index)}`,
  );
  builder.guard(`${value.js} !== undefined`);
  if (constant.form !== "stored" || constant.global.mutable || constant.global.relocations.length > 0) return value;
  const segments = integersOf(builder, constant.global, constant.offset, type);
  return segments === null ? value : decode(builder, segments, constant.offset, type);
}
