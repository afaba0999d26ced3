import { canonical, isInteger, widthOf, wrap } from "../../common/integers";
import { unwrap } from "../../common/layout";
import { floatFromBits, Nan } from "../../floats/value";
import type { Constant, Operand } from "../../ir/body";
import type { Emitter } from "./emitter";
import { literal } from "./literals";
import { locate, read } from "./places";
import type { Js, Source } from "./source";

/** A constant that is a number, or null. */
export function literalOf(e: Source, constant: Constant): Js | null {
  const type = unwrap(constant.type);
  if (constant.form !== "bits" || type.size !== constant.type.size) return null;
  const bits = canonical(constant.bits);
  if (isInteger(type)) return literal(wrap(bits, widthOf(type)));
  if (type.kind !== "float") return null;
  const value = floatFromBits(bits, type.size);
  return value instanceof Nan ? e.capture("nan", value.bits) : literal(value);
}

function constantValue(e: Emitter, constant: Constant): Js {
  if (constant.form === "zero-sized") return e.check(constant.type, "null");
  if (constant.form === "poisoned") return e.call("poisoned", e.constant(constant.poison));
  const number = literalOf(e, constant);
  if (number !== null) return number;
  const index = `C + ${e.constantCount++}`;
  return `(m.constants[${index}] ?? ${e.call("evaluateConstant", "m", e.constant(constant), index)})`;
}

/** The value of an operand, to be stored or passed on. */
export function operand(e: Emitter, from: Operand, recheck = true): Js {
  return from.kind === "constant" ? constantValue(e, from) : read(e, locate(e, from.place), recheck);
}

/** The value of an operand that is computed with, evaluated now. */
export function scalar(e: Emitter, from: Operand): Js {
  return e.bind(e.force(from.type, operand(e, from, false)));
}

/** The same for an operation that would not itself notice a pointer to nothing: a cast, or taking the metadata. */
export function validScalar(e: Emitter, from: Operand): Js {
  if (!e.program.checksUses) return scalar(e, from);
  const value = e.bind(operand(e, from));
  if (from.type.kind === "fnptr") e.line(`${e.call("functionAt", "m", value)};`);
  return value;
}
