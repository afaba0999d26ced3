/** Operators on symbols. Those that cannot be worked out while tracing become the code that `emit/arithmetic.ts` writes. */
import * as integers from "../common/integers";
import { fits, widthOf, wrap, type Int } from "../common/integers";
import * as emit from "../compile/emit/arithmetic";
import type { BinaryOperator } from "../ir/body";
import { pointerType, type Type } from "../ir/types";
import { bailOut } from "./bail-out";
import type { TraceBuilder } from "./builder";
import { addressIn, advance, located, partsIn, requireExtent } from "./pointers";
import {
  Address,
  FutureAddress,
  known,
  offsetJs,
  runtimeValue,
  VirtualObject,
  type RuntimeValue,
  type SymbolicValue,
} from "./symbols";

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
function fold(operator: BinaryOperator, a: Int, b: Int, type: Type): SymbolicValue | undefined {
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
  return operator.endsWith("Unchecked") && !fits(exact, width) ? bailOut() : result;
}

/** Negative, zero or positive. */
function order(builder: TraceBuilder, a: Address, b: Address): RuntimeValue {
  if (a.object === b.object && a.offset.term === b.offset.term) {
    for (const address of [a, b]) requireExtent(builder, address, address.offset);
    return known(Math.sign(a.offset.bytes - b.offset.bytes));
  }
  if (a.object instanceof VirtualObject || b.object instanceof VirtualObject) bailOut();
  const [x, y] = [a, b].map(({ offset }) => offsetJs(offset));
  const { allocation } = a.object;
  const near = `${allocation} === ${b.object.allocation} && ${x} <= ${allocation}.size && ${y} <= ${allocation}.size`;
  const far = builder.pure("comparePointers", "m", located(builder, a), located(builder, b));
  return builder.value(`${near} ? ${x} - (${y}) : ${far}`);
}

export function binary(
  builder: TraceBuilder,
  operator: BinaryOperator,
  left: SymbolicValue,
  right: SymbolicValue,
  type: Type,
  rightType: Type,
): SymbolicValue {
  if (operator === "Offset") {
    const from = addressIn(builder, left);
    return new Address(from.tag, advance(builder, from, runtimeValue(right), pointerType(type).pointee.size));
  }
  if (type.kind === "raw" || type.kind === "ref" || type.kind === "fnptr") {
    if (type.kind !== "fnptr" && type.metadata !== "none") bailOut();
    const isize = builder.program.module.primitive("isize");
    return binary(
      builder,
      operator,
      order(builder, addressIn(builder, left), addressIn(builder, right)),
      known(0),
      isize,
      isize,
    );
  }
  const [a, b] = [left, right] as RuntimeValue[];
  if (a instanceof FutureAddress && b.known === 0 && (operator === "Eq" || operator === "Ne"))
    return known(+(operator === "Ne"));
  if (type.kind === "float") {
    if (type.size !== 4 && type.size !== 8) bailOut();
    const js = emit.floatOperation(operator, a.js, b.js, type.size);
    const result = builder.value(js);
    // A NaN's bits are drawn at random.
    if (!emit.isComparison(operator)) builder.guard(`${result.js} === ${result.js}`);
    return result;
  }
  const folded = a.known === undefined || b.known === undefined ? undefined : fold(operator, a.known, b.known, type);
  if (folded !== undefined) return folded;
  if (operator.endsWith("Overflow"))
    return emit.withOverflow(builder, operator, a.js, b.js, type).map((js) => builder.value(js));
  return builder.value(emit.binary(builder, operator, a.js, b.js, type, rightType));
}

export function unary(
  builder: TraceBuilder,
  operator: "Not" | "Neg" | "PtrMetadata",
  value: SymbolicValue,
  type: Type,
): SymbolicValue {
  if (operator === "PtrMetadata") return pointerType(type).metadata === "none" ? null : partsIn(builder, value, 2)[1];
  const { js, known: given } = runtimeValue(value);
  if (given === undefined) return builder.value(emit.unary(builder, operator, js, type));
  if (type.kind === "bool") return known(+!given);
  const width = widthOf(type);
  return known(operator === "Not" ? integers.not(given, width) : integers.wrappingSub(0, given, width));
}
