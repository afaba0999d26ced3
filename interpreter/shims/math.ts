/** The C library's mathematics. Each function comes for `double` and, with an `f` added, for `float`. */
import { scaleByPowerOfTwo } from "../floats/exact";
import { binary, unary } from "../floats/inexact";
import { gammaSign } from "../floats/special";
import type { Float } from "../floats/value";
import { exactMath } from "./c/exact-math";
import { f32, f64, i32, ptr, shim, type Shim, type Shims } from "./define";

function build(): Shims {
  const table: Record<string, Shim> = {};
  for (const [suffix, type, size] of [["", f64, 8] as const, ["f", f32, 4] as const]) {
    for (const [name, run] of Object.entries(unary)) {
      table[name + suffix] = shim([type], type, (m, a) => run(m, size, a, 0, 0) as Float);
    }
    for (const [name, run] of Object.entries(binary)) {
      table[name + suffix] = shim([type, type], type, (m, a, b) => run(m, size, a, b, 0) as Float);
    }
    const scale = shim([type, i32], type, (m, value, power) => scaleByPowerOfTwo(m, size, value, power) as Float);
    table[`ldexp${suffix}`] = table[`scalbn${suffix}`] = scale;
    table[`lgamma${suffix}_r`] = shim([type, ptr], type, (m, value, sign) => {
      m.program.codec(i32.resolve(m.program)).store(m, sign, gammaSign(Number(value)));
      return unary.lgamma(m, size, value, 0, 0) as Float;
    });
  }
  // Microsoft's names.
  return { ...table, ...exactMath, _hypot: table.hypot, _hypotf: table.hypotf, _ldexp: table.ldexp };
}

export const math = build();
