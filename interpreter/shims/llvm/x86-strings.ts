/** The string comparisons of SSE4.2: one computation, of which each instruction gives a part. */
import type { Shim, Shims } from "../define";
import { instruction, needing, pairwise, range } from "./define";

interface Comparison {
  /** For each character of the second string, or place past its end. */
  readonly matches: boolean[];
  readonly firstLength: number;
  readonly secondLength: number;
  readonly code: number;
}

/** Bit 0 of the code makes characters 16 bits wide, and bit 1 signed. Without a `length`, a zero ends the string. */
function characters(bytes: number[], code: number, length: number | null): number[] {
  const all = code & 1 ? pairwise(bytes, (low, high) => low | (high << 8)) : bytes;
  const spare = code & 1 ? 16 : 24;
  const end = length !== null ? Math.abs(length) : all.includes(0) ? all.indexOf(0) : all.length;
  return all.slice(0, end).map((unit) => (code & 2 ? (unit << spare) >> spare : unit));
}

function compare(a: number[], b: number[], code: number): Comparison {
  const count = code & 1 ? 8 : 16;
  const isMatch = [
    (at: number) => at < b.length && a.includes(b[at]),
    (at: number) => at < b.length && a.some((high, index) => index % 2 === 1 && a[index - 1] <= b[at] && b[at] <= high),
    (at: number) => a[at] === b[at],
    (at: number) => a.every((unit, index) => at + index >= count || unit === b[at + index]),
  ][(code >> 2) & 3];
  const negatedUpTo = !(code & 16) ? 0 : code & 32 ? b.length : count;
  const matches = range(count, (at) => isMatch(at) !== at < negatedUpTo);
  return { matches, firstLength: a.length, secondLength: b.length, code };
}

/** As 16 bytes: a bit for each character, or with bit 6 of the code a whole character. */
function mask({ matches, code }: Comparison): number[] {
  if (code & 64) return range(16, (byte) => (matches[byte >> (code & 1)] ? 0xff : 0));
  const bits = matches.reduceRight((sum, match) => 2 * sum + Number(match), 0);
  return [bits, bits >> 8];
}

const answers: Record<string, (comparison: Comparison) => number | boolean> = {
  i: ({ matches, code }) =>
    !matches.includes(true) ? matches.length : code & 64 ? matches.lastIndexOf(true) : matches.indexOf(true),
  ia: ({ matches, secondLength }) => !matches.includes(true) && secondLength === matches.length,
  ic: ({ matches }) => matches.includes(true),
  io: ({ matches }) => matches[0],
  is: ({ matches, firstLength }) => firstLength < matches.length,
  iz: ({ matches, secondLength }) => secondLength < matches.length,
};

/** With lengths that zeros imply, and with explicit ones. */
function bothForms(name: string, result: "u8" | "int", answer: (comparison: Comparison) => number | number[]): Shims {
  return {
    [`pcmpistr${name}128`]: instruction(["u8", "u8", "int"], result, (a, b, code) =>
      answer(compare(characters(a, code, null), characters(b, code, null), code)),
    ),
    [`pcmpestr${name}128`]: instruction(["u8", "int", "u8", "int", "int"], result, (a, lengthA, b, lengthB, code) =>
      answer(compare(characters(a, code, lengthA), characters(b, code, lengthB), code)),
    ),
  };
}

export function x86Strings(): Shims {
  const table: Record<string, Shim> = { ...bothForms("m", "u8", mask) };
  for (const [name, answer] of Object.entries(answers)) {
    Object.assign(
      table,
      bothForms(name, "int", (comparison) => Number(answer(comparison))),
    );
  }
  return needing("sse4.2", "sse42.", table);
}
