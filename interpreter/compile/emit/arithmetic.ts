/** Operators. Integers of up to 32 bits use JavaScript's own; wider ones go through `common/integers.ts`. */
import { widthOf, type Width } from "../../common/integers";
import type { BinaryOperator } from "../../ir/body";
import type { Type } from "../../ir/types";
import type { Js, Source } from "./source";

const comparisons: Record<Comparison, string> = {
  Eq: "===",
  Ne: "!==",
  Lt: "<",
  Le: "<=",
  Gt: ">",
  Ge: ">=",
};
const symbols = { Add: "+", Sub: "-", Mul: "*", Div: "/", Rem: "%", BitAnd: "&", BitOr: "|", BitXor: "^" } as const;
const wideBitwise = { BitAnd: "and", BitOr: "or", BitXor: "xor" } as const;
type Comparison = "Eq" | "Ne" | "Lt" | "Le" | "Gt" | "Ge";
type Arithmetic = Exclude<BinaryOperator, Comparison | "Cmp" | "Offset">;
type Ring = "Add" | "Sub" | "Mul";

export function isNarrow(width: Width): boolean {
  return width.bits <= 32;
}

/** Reduces a number to a narrow width. */
export function narrow(js: Js, { bits, signed }: Width): Js {
  if (bits === 32) return signed ? `((${js}) | 0)` : `((${js}) >>> 0)`;
  return signed ? `((${js}) << ${32 - bits} >> ${32 - bits})` : `((${js}) & ${2 ** bits - 1})`;
}

/** The result of a ring operation before it is reduced. For narrow factors it may be rounded, but only far out of range. */
function exact(e: Source, ring: Ring, a: Js, b: Js, width: Width): Js {
  return isNarrow(width) ? `${a} ${symbols[ring]} ${b}` : e.pure(`exact${ring}`, a, b);
}

function wrapping(e: Source, ring: Ring, a: Js, b: Js, width: Width): Js {
  if (!isNarrow(width)) return e.pure(`wrapping${ring}`, a, b, e.width(width));
  return narrow(ring === "Mul" ? `Math.imul(${a}, ${b})` : `${a} ${symbols[ring]} ${b}`, width);
}

/** The wrapped result and the overflow flag of `AddWithOverflow` and its kin. */
export function withOverflow(e: Source, operator: string, a: Js, b: Js, type: Type): [Js, Js] {
  const ring = operator.slice(0, 3) as Ring;
  const width = widthOf(type);
  const whole = e.bind(exact(e, ring, a, b, width));
  const wrapped = e.bind(isNarrow(width) ? wrapping(e, ring, a, b, width) : e.pure("wrap", whole, e.width(width)));
  return [wrapped, `${wrapped} === ${whole} ? 0 : 1`];
}

function shift(e: Source, operator: BinaryOperator, a: Js, b: Js, width: Width, amount: Type): Js {
  let count: Js;
  if (operator.endsWith("Unchecked")) count = e.call("checkedShift", b, width.bits);
  else count = amount.size <= 4 ? `(${b} & ${width.bits - 1})` : e.pure("shiftCount", b, width.bits);
  if (operator.startsWith("Shl")) {
    return isNarrow(width) ? narrow(`${a} << ${count}`, width) : e.pure("shiftLeft", a, count, e.width(width));
  }
  return isNarrow(width) ? `(${a} ${width.signed ? ">>" : ">>>"} ${count})` : e.pure("shiftRight", a, count);
}

function integer(e: Source, operator: Arithmetic, a: Js, b: Js, type: Type, rightType: Type): Js {
  const width = widthOf(type);
  switch (operator) {
    case "Add":
    case "Sub":
    case "Mul":
      return wrapping(e, operator, a, b, width);
    case "AddUnchecked":
    case "SubUnchecked":
    case "MulUnchecked":
      return e.call("withoutOverflow", exact(e, operator.slice(0, 3) as Ring, a, b, width), e.width(width));
    case "Div":
      return e.call("divide", a, b, e.width(width));
    case "Rem":
      return e.call("modulo", a, b, e.width(width));
    case "BitAnd":
    case "BitOr":
    case "BitXor":
      if (!isNarrow(width)) return e.pure(wideBitwise[operator], a, b);
      return width.bits === 32 ? narrow(`${a} ${symbols[operator]} ${b}`, width) : `(${a} ${symbols[operator]} ${b})`;
    case "Shl":
    case "ShlUnchecked":
    case "Shr":
    case "ShrUnchecked":
      return shift(e, operator, a, b, width, rightType);
    case "AddWithOverflow":
    case "SubWithOverflow":
    case "MulWithOverflow":
      return `[${withOverflow(e, operator, a, b, type).join(", ")}]`;
  }
}

export function isComparison(operator: BinaryOperator): operator is Comparison {
  return operator in comparisons;
}

/** On `f32` or `f64`. Where it gives a NaN, that has yet to get its bits. */
export function floatOperation(operator: BinaryOperator, a: Js, b: Js, size: number): Js {
  if (isComparison(operator)) return `(+${a} ${comparisons[operator]} +${b} ? 1 : 0)`;
  const raw = `${a} ${symbols[operator as keyof typeof symbols]} ${b}`;
  return size === 4 ? `Math.fround(${raw})` : raw;
}

function float(e: Source, operator: BinaryOperator, a: Js, b: Js, size: number): Js {
  if (size !== 4 && size !== 8) return e.call("softBinary", "m", e.constant(operator), size, a, b);
  if (isComparison(operator)) return floatOperation(operator, a, b, size);
  const result = e.bind(floatOperation(operator, a, b, size));
  return `(${result} === ${result} ? ${result} : ${e.pure("nanFrom", "m", size, a, b)})`;
}

export function binary(e: Source, operator: BinaryOperator, a: Js, b: Js, type: Type, rightType: Type): Js {
  if (type.kind === "float") return float(e, operator, a, b, type.size);
  if (operator === "Offset") throw new Error("moving a pointer is not arithmetic on numbers");
  if (type.kind === "raw" || type.kind === "ref" || type.kind === "fnptr") {
    const wide = type.kind !== "fnptr" && type.metadata !== "none";
    [a, b] = [e.call(wide ? "compareWidePointers" : "comparePointers", "m", a, b), "0"];
  }
  // The variants of `Ordering` are `Less`, `Equal` and `Greater`.
  if (operator === "Cmp") return `(${e.pure("order", a, b)} + 1)`;
  return isComparison(operator)
    ? `(${a} ${comparisons[operator]} ${b} ? 1 : 0)`
    : integer(e, operator, a, b, type, rightType);
}

export function unary(e: Source, operator: "Not" | "Neg", value: Js, type: Type): Js {
  if (type.kind === "bool") return `(${value} ^ 1)`;
  if (type.kind === "float") return e.pure("floatNegate", value, type.size);
  const width = widthOf(type);
  if (operator === "Neg") return wrapping(e, "Sub", "0", value, width);
  return isNarrow(width) ? narrow(`~${value}`, width) : e.pure("not", value, e.width(width));
}
