import { canonical, isInteger, widthOf, wrap } from "../../common/integers";
import { unwrap } from "../../common/layout";
import { floatFromBits, Nan, type Float } from "../../floats/value";
import type { Constant, Operand } from "../../ir/body";
import { literal, NULL, Op, type Input } from "./instructions";
import type { Lowering } from "./lowering";
import { locate, read } from "./places";

/** The value of a constant that is a number, or null. */
export function numberOf(constant: Constant): Float | bigint | null {
  const type = unwrap(constant.type);
  if (constant.form !== "bits" || type.size !== constant.type.size) return null;
  const bits = canonical(constant.bits);
  if (isInteger(type)) return wrap(bits, widthOf(type));
  return type.kind === "float" ? floatFromBits(bits, type.size) : null;
}

function constantValue(l: Lowering, constant: Constant): Input {
  if (constant.form === "zero-sized") return l.check(constant.type, NULL);
  if (constant.form === "poisoned") return l.attempt("poisoned", literal(constant.poison));
  const number = numberOf(constant);
  if (number === null) return l.sited(Op.Constant, l.capture("constant", constant));
  return number instanceof Nan ? l.captureInput("nan", number.bits) : literal(number);
}

/** The value of an operand, to be stored or passed on. */
export function operand(l: Lowering, from: Operand, recheck = true): Input {
  return from.kind === "constant" ? constantValue(l, from) : read(l, locate(l, from.place), recheck);
}

/** The value of an operand that is computed with. */
export function scalar(l: Lowering, from: Operand): Input {
  return l.force(from.type, operand(l, from, false));
}

/** The same for an operation that would not itself notice a pointer to nothing: a cast, or taking the metadata. */
export function validScalar(l: Lowering, from: Operand): Input {
  if (!l.program.checksUses) return scalar(l, from);
  const value = operand(l, from);
  if (from.type.kind === "fnptr") l.call("functionAt", value);
  return value;
}
