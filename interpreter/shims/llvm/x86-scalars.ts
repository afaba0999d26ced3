/** The x86 instructions on plain integers. */
import { canonical } from "../../common/integers";
import { yieldWith } from "../../threads/scheduler";
import { shim, unit, type Shim, type Shims } from "../define";
import { crc, CRC32C, instruction, needing, suffixed } from "./define";

function withCarry(bits: number, sign: bigint): Shim {
  return instruction(["int", "long", "long"], "value", (carry, a, b) => {
    const exact = a + sign * (b + (carry === 0 ? 0n : 1n));
    const wrapped = BigInt.asUintN(bits, exact);
    return [Number(wrapped !== exact), canonical(wrapped)];
  });
}

/** Moves bits between the places that a mask has set and the lowest places. */
function throughMask(deposit: boolean): Shim {
  return instruction(["long", "long"], "long", (value, mask) => {
    let result = 0n;
    for (let rest = BigInt.asUintN(64, mask), low = 1n; rest !== 0n; rest &= rest - 1n, low <<= 1n) {
      const place = rest & -rest;
      if (value & (deposit ? low : place)) result |= deposit ? place : low;
    }
    return result;
  });
}

export function x86Scalars(): Shims {
  const bothWidths = (table: Shims): Shims => ({ ...suffixed(".32", table), ...suffixed(".64", table) });
  const lowBits = (count: bigint, value: bigint): bigint => BigInt.asUintN(Number(count & 0xffn), value);
  return {
    "addcarry.32": withCarry(32, 1n),
    "addcarry.64": withCarry(64, 1n),
    "subborrow.32": withCarry(32, -1n),
    "subborrow.64": withCarry(64, -1n),
    // Processors without SSE2 take it as an instruction that does nothing.
    "sse2.pause": shim([], unit, (m) =>
      m.program.module.target.features.includes("sse2") ? yieldWith(m, null) : null,
    ),
    ...needing(
      "bmi1",
      "bmi.",
      bothWidths({
        bextr: instruction(["long", "long"], "long", (value, field) => lowBits(field >> 8n, value >> (field & 0xffn))),
      }),
    ),
    ...needing(
      "bmi2",
      "bmi.",
      bothWidths({
        bzhi: instruction(["long", "long"], "long", (value, count) => lowBits(count, value)),
        pdep: throughMask(true),
        pext: throughMask(false),
      }),
    ),
    ...needing("sse4.2", "sse42.crc32.", {
      "32.8": crc(CRC32C, 8),
      "32.16": crc(CRC32C, 16),
      "32.32": crc(CRC32C, 32),
      "64.64": crc(CRC32C, 64),
    }),
  };
}
