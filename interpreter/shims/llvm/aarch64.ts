/** The AArch64 instructions that core cannot express as portable SIMD. */
import { yieldWith } from "../../threads/scheduler";
import { big, type Int } from "../../values/integers";
import { i32, shim, unit, type Shim, type Shims } from "../define";
import { crc, CRC32, CRC32C, instruction, needing, pairwise, type NarrowView, type WideView } from "./define";

type IntView = NarrowView | WideView;

function sum(a: Int, b: Int): Int {
  return typeof a === "number" && typeof b === "number" ? a + b : big(a) + big(b);
}

/** On neighbouring lanes of the two operands put end to end. */
function onPairs(view: IntView, combine: (a: Int, b: Int) => Int): Shim {
  return instruction([view, view], view, (a, b) => pairwise<Int>([...a, ...b], combine) as number[]);
}

/** The names end in the types of their vectors: `v16i8` is 16 lanes of 8 bits. */
function neon(): Shims {
  const table: Record<string, Shim> = {};
  for (const bits of [8, 16, 32, 64] as const) {
    for (const count of [64 / bits, 128 / bits]) {
      const shape = `v${count}i${bits}`;
      table[`addp.${shape}`] = onPairs(`u${bits}`, sum);
      if (bits === 64) continue;
      for (const [prefix, sign] of [["u", "u"] as const, ["s", "i"] as const]) {
        const [view, wider] = [`${sign}${bits}` as const, `${sign}${2 * bits}` as IntView];
        table[`${prefix}maxp.${shape}`] = onPairs(view, (a, b) => (a > b ? a : b));
        table[`${prefix}minp.${shape}`] = onPairs(view, (a, b) => (a < b ? a : b));
        const widening = instruction([view], wider, (a) => pairwise(a, (x, y) => x + y));
        table[`${prefix}addlp.v${count / 2}i${2 * bits}.${shape}`] = widening;
      }
    }
  }
  const lookUp = instruction(["u8", "u8"], "u8", (bytes, indices) => indices.map((index) => bytes[index] ?? 0));
  return needing("neon", "neon.", { ...table, "tbl1.v8i8": lookUp, "tbl1.v16i8": lookUp });
}

export function aarch64(): Shims {
  const checksums: Record<string, Shim> = {};
  for (const [letter, bits] of Object.entries({ b: 8, h: 16, w: 32, x: 64 })) {
    checksums[letter] = crc(CRC32, bits);
    checksums[`c${letter}`] = crc(CRC32C, bits);
  }
  // Spin loops use this barrier as their pause.
  return { ...neon(), ...needing("crc", "crc32", checksums), isb: shim([i32], unit, (m) => yieldWith(m, null)) };
}
