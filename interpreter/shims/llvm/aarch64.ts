/** The AArch64 instructions that core cannot express as portable SIMD. */
import { big, type Int } from "../../common/integers";
import { fence } from "../../threads/atomics";
import { yieldWith } from "../../threads/scheduler";
import { i32, shim, unit, type Shim, type Shims } from "../define";
import { unsupported } from "../target";
import { barrierOrder } from "./aarch64-barriers";
import { aarch64Crypto } from "./aarch64-crypto";
import { crc, CRC32, CRC32C, instruction, needing, pairwise, type NarrowView, type WideView } from "./define";

type IntView = NarrowView | WideView;

function sum(a: Int, b: Int): Int {
  return typeof a === "number" && typeof b === "number" ? a + b : big(a) + big(b);
}

/** On neighbouring lanes of the two operands put end to end. */
function onPairs(view: IntView, combine: (a: Int, b: Int) => Int): Shim {
  return instruction([view, view], view, (a, b) => pairwise<Int>([...a, ...b], combine) as number[]);
}

/** The high half of twice the product. Only the square of the least value does not fit. */
function doubledHighHalf(bits: 16 | 32, rounds: boolean): Shim {
  const [view, width] = [`i${bits}` as const, BigInt(bits)];
  const half = rounds ? 1n << (width - 1n) : 0n;
  return instruction([view, view], view, (a, b) =>
    a.map((lane, at) => Math.min(Number((2n * BigInt(lane) * BigInt(b[at]) + half) >> width), 2 ** (bits - 1) - 1)),
  );
}

/** The operands are the lanes for indices past the table (for `tbx` only), the table's registers, and the indices. */
function lookUp(registers: number, hasDefaults: boolean): Shim {
  const count = registers + (hasDefaults ? 2 : 1);
  return instruction(Array<"u8">(count).fill("u8"), "u8", (...args) => {
    const operands = args.slice(0, count) as number[][];
    const defaults = hasDefaults ? operands.shift() : undefined;
    const table = operands.slice(0, registers).flat();
    return operands[registers].map((index, lane) => table.at(index) ?? defaults?.[lane] ?? 0);
  });
}

/** The names end in the types of their vectors: `v16i8` is 16 lanes of 8 bits. */
function neon(): Shims {
  const table: Record<string, Shim> = {};
  for (const bits of [8, 16, 32, 64] as const) {
    for (const count of [64 / bits, 128 / bits]) {
      const suffix = `v${count}i${bits}`;
      table[`addp.${suffix}`] = onPairs(`u${bits}`, sum);
      if (bits === 64) continue;
      if (bits === 8) {
        for (const registers of [1, 2, 3, 4]) {
          table[`tbl${registers}.${suffix}`] = lookUp(registers, false);
          table[`tbx${registers}.${suffix}`] = lookUp(registers, true);
        }
      } else {
        table[`sqdmulh.${suffix}`] = doubledHighHalf(bits, false);
        table[`sqrdmulh.${suffix}`] = doubledHighHalf(bits, true);
      }
      for (const [prefix, sign] of [["u", "u"] as const, ["s", "i"] as const]) {
        const [view, wider] = [`${sign}${bits}` as const, `${sign}${2 * bits}` as IntView];
        table[`${prefix}maxp.${suffix}`] = onPairs(view, (a, b) => (a > b ? a : b));
        table[`${prefix}minp.${suffix}`] = onPairs(view, (a, b) => (a < b ? a : b));
        const widening = instruction([view], wider, (a) => pairwise(a, (x, y) => x + y));
        table[`${prefix}addlp.v${count / 2}i${2 * bits}.${suffix}`] = widening;
      }
    }
  }
  return needing("neon", "neon.", table);
}

const barrier = shim([i32], unit, (m, option) => {
  const order = barrierOrder(option);
  if (order === undefined) throw unsupported(`a memory barrier with the option ${option} is not supported`);
  fence(m, order);
  return null;
});

export function aarch64(): Shims {
  const checksums: Record<string, Shim> = {};
  for (const [letter, bits] of Object.entries({ b: 8, h: 16, w: 32, x: 64 })) {
    checksums[letter] = crc(CRC32, bits);
    checksums[`c${letter}`] = crc(CRC32C, bits);
  }
  // Spin loops use this barrier as their pause.
  const isb = shim([i32], unit, (m) => yieldWith(m, null));
  return { ...neon(), ...aarch64Crypto(), ...needing("crc", "crc32", checksums), isb, dmb: barrier, dsb: barrier };
}
