/** The float intrinsics. Most come in four sizes, told apart by the end of their names. */
import { Fault } from "../common/fault";
import { widthOf } from "../common/integers";
import * as exact from "../floats/exact";
import type { FloatFunction } from "../floats/exact";
import { binary, elementary, powi } from "../floats/inexact";
import { isFiniteFloat, withError } from "../floats/nondeterminism";
import { floatArithmetic, floatToIntUnchecked, toNumber, type Arithmetic } from "../floats/operators";
import type { AnyFloat, Rounding } from "../floats/reals";
import type { Intrinsic, Intrinsics } from "./define";

export function rounding(mode: Rounding): FloatFunction {
  return (m, size, value) => exact.integral(m, size, value, mode);
}

function onFloats(run: FloatFunction): Intrinsic {
  return ({ result: { size } }) =>
    (m, a: AnyFloat, b: AnyFloat, c: AnyFloat) =>
      run(m, size, a, b, c);
}

const sized: Record<string, FloatFunction> = {
  ...elementary,
  pow: binary.pow,
  powi: (m, size, base, exponent) => powi(m, size, base, exponent as number),
  sqrt: exact.sqrt,
  fma: exact.fusedMultiplyAdd,
  fmuladd: exact.relaxedMultiplyAdd,
  floor: rounding("floor"),
  ceil: rounding("ceil"),
  trunc: rounding("trunc"),
  round: rounding("round"),
  round_ties_even_: rounding("even"),
  copysign: exact.copySign,
  minimum: exact.extreme(-1),
  maximum: exact.extreme(1),
  minimum_number_nsz_: exact.extremeNumber(-1),
  maximum_number_nsz_: exact.extremeNumber(1),
};

/** The optimiser may reorder these, so their results get an error too. */
function algebraic(operator: Arithmetic): FloatFunction {
  return (m, size, a, b) => withError(m, floatArithmetic(m, operator, size, a, b), size);
}

function fast(name: string, operator: Arithmetic): FloatFunction {
  const finite = (value: AnyFloat, size: number, role: string): AnyFloat => {
    if (isFiniteFloat(value, size)) return value;
    const message = `\`${name}\` is only for finite numbers, but its ${role} is ${toNumber(value, size)}`;
    throw new Fault("precondition", message, { label: "in this operation" });
  };
  return (m, size, a, b) => {
    const result = floatArithmetic(
      m,
      operator,
      size,
      finite(a, size, "first operand"),
      finite(b, size, "second operand"),
    );
    return withError(m, finite(result, size, "result"), size);
  };
}

const table: Record<string, Intrinsic> = {
  fabs: onFloats(exact.absolute),
  float_to_int_unchecked: ({ params: [{ size }], result }) => {
    const width = widthOf(result);
    return (_m, value: AnyFloat) => floatToIntUnchecked(value, size, width);
  },
};
for (const [stem, run] of Object.entries(sized)) {
  for (const bits of [16, 32, 64, 128]) table[`${stem}f${bits}`] = onFloats(run);
}
for (const operator of ["Add", "Sub", "Mul", "Div", "Rem"] as const) {
  const stem = `f${operator.toLowerCase()}`;
  table[`${stem}_algebraic`] = onFloats(algebraic(operator));
  table[`${stem}_fast`] = onFloats(fast(`${stem}_fast`, operator));
}

export const floats: Intrinsics = table;
