/** The steps of AES (FIPS 197), which each processor groups into instructions in its own way. */
import { range } from "./define";

/** In GF(2^8), modulo x^8 + x^4 + x^3 + x + 1. */
export function fieldProduct(a: number, b: number): number {
  let product = 0;
  for (; b !== 0; b >>= 1, a = (a << 1) ^ (a & 0x80 ? 0x11b : 0)) if (b & 1) product ^= a;
  return product;
}

/** By byte. Zero stands for its own. */
export function fieldInverses(): number[] {
  // Every other byte is a power of 3.
  const powers = [1];
  while (powers.length < 256) powers.push(fieldProduct(powers[powers.length - 1], 3));
  return range(256, (byte) => (byte === 0 ? 0 : powers[255 - powers.indexOf(byte)]));
}

export function xorOf(count: number, term: (index: number) => number): number {
  return range(count, term).reduce((a, b) => a ^ b);
}

export const MIX = [2, 3, 1, 1];
export const UNMIX = [14, 11, 13, 9];

export function mixColumns(state: readonly number[], factors: readonly number[]): number[] {
  return state.map((_, at) => xorOf(4, (step) => fieldProduct(state[(at & ~3) | ((at + step) & 3)], factors[step])));
}

export function substitutionBoxes(inverses: readonly number[]): { box: number[]; inverseBox: number[] } {
  const box = inverses.map((byte) => (xorOf(5, (turn) => (byte * 0x101) >> (8 - turn)) ^ 0x63) & 0xff);
  return { box, inverseBox: range(256, (byte) => box.indexOf(byte)) };
}

/** `turn` is the number of columns by which each row is rotated more than the one before. */
export function shiftAndSubstitute(state: readonly number[], box: readonly number[], turn: number): number[] {
  return state.map((_, at) => box[state[(at + 4 * turn * (at & 3)) & 15]]);
}
