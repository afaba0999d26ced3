/** Operators on symbols. Those that cannot be worked out while tracing become the code that `emit/arithmetic.ts` writes. */
import type { BinaryOperator } from "../../ir/body";
import type { PointerType, Type } from "../../ir/types";
import * as integers from "../../values/integers";
import { fits, widthOf, wrap, type Int } from "../../values/integers";
import * as emit from "../emit/arithmetic";
import { addressIn, advance, located, partsIn, requireExtent } from "./pointers";
import { Address, Inside, known, offsetJs, Unborn, type Plain, type Sym } from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";

const exactly: Record<string, ((a: Int, b: Int) => Int) | undefined> = {
  Add: integers.exactAdd,
  Sub: integers.exactSub,
  Mul: integers.exactMul,
  BitAnd: integers.and,
  BitOr: integers.or,
  BitXor: integers.xor,
  Eq: (a, b) => +(a === b),
  Ne: (a, b) => +(a !== b),
  Lt: (a, b) => +(a < b),
  Le: (a, b) => +(a <= b),
  Gt: (a, b) => +(a > b),
  Ge: (a, b) => +(a >= b),
  Cmp: (a, b) => (a < b ? 0 : a > b ? 2 : 1),
};

/** Undefined where the operation is left to run. */
function fold(operator: BinaryOperator, a: Int, b: Int, type: Type): Sym | undefined {
  const width = widthOf(type);
  const name = operator.replace(/Unchecked|WithOverflow/, "");
  let exact = exactly[name]?.(a, b);
  if (b > 0 && (name === "Div" || name === "Rem"))
    exact = (name === "Div" ? integers.quotient : integers.remainder)(a, b);
  else if (b >= 0 && b < width.bits && name === "Shl") exact = integers.shiftLeft(a, b as number, width);
  else if (b >= 0 && b < width.bits && name === "Shr") exact = integers.shiftRight(a, b as number);
  if (exact === undefined) return undefined;
  const result = known(wrap(exact, width));
  if (operator.endsWith("Overflow")) return [result, known(+!fits(exact, width))];
  return operator.endsWith("Unchecked") && !fits(exact, width) ? cut() : result;
}

/** Negative, zero or positive. */
function order(trail: Trail, a: Address, b: Address): Plain {
  if (a.base === b.base && a.offset.term === b.offset.term) {
    for (const address of [a, b]) requireExtent(trail, address, address.offset);
    return known(Math.sign(a.offset.bytes - b.offset.bytes));
  }
  if (a.base instanceof Inside || b.base instanceof Inside) cut();
  const [x, y] = [a, b].map(({ offset }) => offsetJs(offset));
  const { allocation } = a.base;
  const near = `${allocation} === ${b.base.allocation} && ${x} <= ${allocation}.size && ${y} <= ${allocation}.size`;
  const far = trail.pure("comparePointers", "m", located(trail, a), located(trail, b));
  return trail.value(`${near} ? ${x} - (${y}) : ${far}`);
}

export function binary(
  trail: Trail,
  operator: BinaryOperator,
  left: Sym,
  right: Sym,
  type: Type,
  rightType: Type,
): Sym {
  if (operator === "Offset") {
    const from = addressIn(trail, left);
    return new Address(from.loan, advance(trail, from, right as Plain, (type as PointerType).pointee.size));
  }
  if (type.kind === "raw" || type.kind === "ref" || type.kind === "fnptr") {
    if (type.kind !== "fnptr" && type.metadata !== "none") cut();
    const isize = trail.program.module.primitive("isize");
    return binary(
      trail,
      operator,
      order(trail, addressIn(trail, left), addressIn(trail, right)),
      known(0),
      isize,
      isize,
    );
  }
  const [a, b] = [left, right] as Plain[];
  if (a instanceof Unborn && b.known === 0 && (operator === "Eq" || operator === "Ne"))
    return known(+(operator === "Ne"));
  if (type.kind === "float") {
    if (type.size !== 4 && type.size !== 8) cut();
    const js = emit.floatOperation(operator, a.js, b.js, type.size);
    const result = trail.value(js);
    // A NaN's bits are drawn at random.
    if (!emit.isComparison(operator)) trail.guard(`${result.js} === ${result.js}`);
    return result;
  }
  const folded = a.known === undefined || b.known === undefined ? undefined : fold(operator, a.known, b.known, type);
  if (folded !== undefined) return folded;
  if (operator.endsWith("Overflow"))
    return emit.withOverflow(trail, operator, a.js, b.js, type).map((js) => trail.value(js));
  return trail.value(emit.binary(trail, operator, a.js, b.js, type, rightType));
}

export function unary(trail: Trail, operator: "Not" | "Neg" | "PtrMetadata", value: Sym, type: Type): Sym {
  if (operator === "PtrMetadata") return (type as PointerType).metadata === "none" ? null : partsIn(trail, value, 2)[1];
  const { js, known: given } = value as Plain;
  if (given === undefined) return trail.value(emit.unary(trail, operator, js, type));
  if (type.kind === "bool") return known(+!given);
  const width = widthOf(type);
  return known(operator === "Not" ? integers.not(given, width) : integers.wrappingSub(0, given, width));
}
