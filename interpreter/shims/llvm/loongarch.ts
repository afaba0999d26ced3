/** LoongArch's checksum instructions. */
import type { Shim, Shims } from "../define";
import { crc, CRC32, CRC32C } from "./define";

export function loongarch(): Shims {
  const table: Record<string, Shim> = {};
  for (const [letter, bits] of Object.entries({ b: 8, h: 16, w: 32, d: 64 })) {
    table[`crc.w.${letter}.w`] = crc(CRC32, bits, "data");
    table[`crcc.w.${letter}.w`] = crc(CRC32C, bits, "data");
  }
  return table;
}
