/** The float instructions of SSE and AVX, as Intel's manual defines them, with the default rounding mode. */
import { big, widthOfSize, type Int } from "../../common/integers";
import { integral } from "../../floats/exact";
import { withRelativeError } from "../../floats/nondeterminism";
import { floatArithmetic, floatOrder, floatToFloat, floatToIntIfFits, relations } from "../../floats/operators";
import { bitsOf, formats, ofBits, type Rounding } from "../../floats/reals";
import { Nan, type Float } from "../../floats/value";
import type { Machine } from "../../machine/machine";
import type { Shim, Shims } from "../define";
import {
  inBlocks,
  instruction,
  laneSize,
  needing,
  pairwise,
  requireFeature,
  suffixed,
  type Context,
  type FloatView,
} from "./define";

/** Unlike Rust's operations, these instructions promise which NaN they give. */
function quieted(value: Nan, size: number): Float {
  return ofBits(bitsOf(value, size) | formats[size].quiet, size) as Float;
}

/** The scalar form changes only the lowest lane. */
function lanes(scalar: boolean, a: Float[], compute: (index: number) => Float): Float[] {
  return a.map((lane, index) => (scalar && index > 0 ? lane : compute(index)));
}

/** For each comparison, a bit for each order that it holds of: below, equal, above, unordered. */
const PREDICATES = [0b0010, 0b0001, 0b0011, 0b1000, 0b1101, 0b1110, 0b1100, 0b0111];

function compare(view: FloatView, scalar: boolean): Shim {
  const size = laneSize(view);
  const yes = ofBits(2n * formats[size].sign - 1n, size) as Float;
  return instruction([view, view, "int"], view, (a, b, code, { m, symbol }) => {
    // AVX added the same eight with the opposite answer for unordered lanes.
    if (code & 8) requireFeature(m.program.module.target.features, "avx", symbol);
    const holds = PREDICATES[code & 7] ^ (code & 8);
    return lanes(scalar, a, (index) => {
      const order = floatOrder(a[index], b[index], size);
      return (holds >> (Number.isNaN(order) ? 3 : Math.sign(order) + 1)) & 1 ? yes : 0;
    });
  });
}

/** The second operand wins ties and anything with a NaN. */
function extreme(view: FloatView, scalar: boolean, direction: number): Shim {
  return instruction([view, view], view, (a, b) =>
    lanes(scalar, a, (index) => (direction * floatOrder(a[index], b[index], 8) > 0 ? a[index] : b[index])),
  );
}

function ordering(view: FloatView, scalar: boolean, suffix: string): Shims {
  return suffixed(suffix, {
    min: extreme(view, scalar, -1),
    max: extreme(view, scalar, 1),
    cmp: compare(view, scalar),
  });
}

function comparisonsToFlag(view: FloatView, suffix: string): Shims {
  const table: Record<string, Shim> = {};
  for (const [name, holds] of Object.entries(relations)) {
    const stem = `comi${name === "Ne" ? "neq" : name.toLowerCase()}${suffix}`;
    table[stem] = instruction([view, view], "int", ([a], [b]) => Number(holds(floatOrder(a, b, 8))));
    table[`u${stem}`] = table[stem];
  }
  return table;
}

function estimate(scalar: boolean, compute: (value: number) => number): Shim {
  return instruction(["f32"], "f32", (a, { m }) =>
    lanes(scalar, a, (index) => {
      const lane = a[index];
      if (lane instanceof Nan) return quieted(lane, 4);
      const result = Math.fround(withRelativeError(m, compute(lane), 2 ** -12));
      return Number.isNaN(result) ? new Nan(0xffc0_0000) : result;
    }),
  );
}

function estimates(scalar: boolean, suffix: string): Shims {
  return suffixed(suffix, { rcp: estimate(scalar, (a) => 1 / a), rsqrt: estimate(scalar, (a) => 1 / Math.sqrt(a)) });
}

const ROUNDINGS: readonly Rounding[] = ["even", "floor", "ceil", "trunc"];

function round(m: Machine, size: number, lane: Float, code: number): Float {
  if (lane instanceof Nan) return quieted(lane, size);
  return integral(m, size, lane, code & 4 ? "even" : ROUNDINGS[code & 3]) as Float;
}

function roundAll(view: FloatView): Shim {
  return instruction([view, "int"], view, (a, code, { m }) => a.map((lane) => round(m, laneSize(view), lane, code)));
}

function roundFirst(view: FloatView): Shim {
  return instruction([view, view, "int"], view, (a, [b], code, { m }) => a.with(0, round(m, laneSize(view), b, code)));
}

/** What does not fit becomes the most negative integer. */
function toInteger(m: Machine, lane: Float, rounding: Rounding, size: number): Int {
  const width = widthOfSize(size, true);
  return lane instanceof Nan ? width.min : (floatToIntIfFits(integral(m, 8, lane, rounding), 8, width) ?? width.min);
}

function convertAll(view: FloatView, rounding: Rounding): Shim {
  return instruction([view], "i32", (a, { m }) => a.map((lane) => toInteger(m, lane, rounding, 4) as number));
}

function convertFirst(view: FloatView, suffix: string): Shims {
  const convert = (rounding: Rounding): Shim =>
    instruction([view], "long", ([a], { m, size }) => big(toInteger(m, a, rounding, size)));
  const table = { [`cvt${suffix}2si`]: convert("even"), [`cvtt${suffix}2si`]: convert("trunc") };
  return { ...table, ...suffixed("64", table) };
}

/** The high half of the code chooses the products to add, and the low half the lanes that get the sum. */
function dotProduct(view: FloatView): Shim {
  const size = laneSize(view);
  const run = (left: Float[], right: Float[], code: number, { m }: Context): Float[] =>
    inBlocks(16 / size, left, right, (a, b) => {
      let terms = a.map((lane, i) => (code & (16 << i) ? floatArithmetic(m, "Mul", size, lane, b[i]) : 0));
      while (terms.length > 1) terms = pairwise(terms, (x, y) => floatArithmetic(m, "Add", size, x, y));
      return a.map((_, index) => (code & (1 << index) ? (terms[0] as Float) : 0));
    });
  return instruction([view, view, "int"], view, run);
}

export function x86Floats(): Shims {
  return {
    ...needing("sse", "sse.", {
      ...ordering("f32", true, ".ss"),
      ...ordering("f32", false, ".ps"),
      ...estimates(true, ".ss"),
      ...estimates(false, ".ps"),
      ...comparisonsToFlag("f32", ".ss"),
      ...convertFirst("f32", "ss"),
    }),
    ...needing("sse2", "sse2.", {
      ...ordering("f64", true, ".sd"),
      ...ordering("f64", false, ".pd"),
      ...comparisonsToFlag("f64", ".sd"),
      ...convertFirst("f64", "sd"),
      cvtps2dq: convertAll("f32", "even"),
      cvttps2dq: convertAll("f32", "trunc"),
      cvtpd2dq: convertAll("f64", "even"),
      cvttpd2dq: convertAll("f64", "trunc"),
      cvtsd2ss: instruction(["f32", "f64"], "f32", (a, [b], { m }) => a.with(0, floatToFloat(m, b, 8, 4) as Float)),
    }),
    ...needing("sse4.1", "sse41.", {
      "round.ss": roundFirst("f32"),
      "round.sd": roundFirst("f64"),
      "round.ps": roundAll("f32"),
      "round.pd": roundAll("f64"),
      dpps: dotProduct("f32"),
      dppd: dotProduct("f64"),
      insertps: instruction(["u32", "u32", "int"], "u32", (a, b, code) =>
        a.with((code >> 4) & 3, b[(code >> 6) & 3]).map((lane, index) => (code & (1 << index) ? 0 : lane)),
      ),
    }),
    ...needing(
      "avx",
      "avx.",
      suffixed(".256", {
        ...ordering("f32", false, ".ps"),
        ...ordering("f64", false, ".pd"),
        ...estimates(false, ".ps"),
        "round.ps": roundAll("f32"),
        "round.pd": roundAll("f64"),
        "dp.ps": dotProduct("f32"),
        "cvt.ps2dq": convertAll("f32", "even"),
        "cvtt.ps2dq": convertAll("f32", "trunc"),
        "cvt.pd2dq": convertAll("f64", "even"),
        "cvtt.pd2dq": convertAll("f64", "trunc"),
      }),
    ),
  };
}
