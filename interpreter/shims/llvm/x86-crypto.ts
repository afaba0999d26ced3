/** AES (FIPS 197), SHA-1 and SHA-256 (FIPS 180-4), and the arithmetic of binary fields, as x86 divides them up. */
import { carrylessProduct } from "../../intrinsics/integers";
import type { Shim, Shims } from "../define";
import { inBlocks, instruction, needing, range, suffixed } from "./define";

/** In GF(2^8), modulo x^8 + x^4 + x^3 + x + 1. */
function fieldProduct(a: number, b: number): number {
  let product = 0;
  for (; b !== 0; b >>= 1, a = (a << 1) ^ (a & 0x80 ? 0x11b : 0)) if (b & 1) product ^= a;
  return product;
}

/** By byte. Zero stands for its own. */
function fieldInverses(): number[] {
  // Every other byte is a power of 3.
  const powers = [1];
  while (powers.length < 256) powers.push(fieldProduct(powers[powers.length - 1], 3));
  return range(256, (byte) => (byte === 0 ? 0 : powers[255 - powers.indexOf(byte)]));
}

function xorOf(count: number, term: (index: number) => number): number {
  return range(count, term).reduce((a, b) => a ^ b);
}

const MIX = [2, 3, 1, 1];
const UNMIX = [14, 11, 13, 9];

function mixColumns(state: readonly number[], factors: readonly number[]): number[] {
  return state.map((_, at) => xorOf(4, (step) => fieldProduct(state[(at & ~3) | ((at + step) & 3)], factors[step])));
}

/** `turn` is the number of columns by which each row is rotated more than the one before. */
function aesRound(box: readonly number[], turn: number, factors: readonly number[] | null): Shim {
  return instruction(["u8", "u8"], "u8", (states, keys) =>
    inBlocks(16, states, keys, (state, key) => {
      const substituted = state.map((_, at) => box[state[(at + 4 * turn * (at & 3)) & 15]]);
      return (factors === null ? substituted : mixColumns(substituted, factors)).map((byte, at) => byte ^ key[at]);
    }),
  );
}

function aes(inverses: readonly number[]): Shims {
  const box = inverses.map((byte) => (xorOf(5, (turn) => (byte * 0x101) >> (8 - turn)) ^ 0x63) & 0xff);
  const inverseBox = range(256, (byte) => box.indexOf(byte));
  const rounds = {
    aesenc: aesRound(box, 1, MIX),
    aesenclast: aesRound(box, 1, null),
    aesdec: aesRound(inverseBox, -1, UNMIX),
    aesdeclast: aesRound(inverseBox, -1, null),
  };
  const keyWords = (word: number[], constant: number): number[] => [
    ...word,
    word[1] ^ constant,
    word[2],
    word[3],
    word[0],
  ];
  return {
    ...needing("aes", "aesni.", {
      ...rounds,
      aesimc: instruction(["u8"], "u8", (state) => mixColumns(state, UNMIX)),
      aeskeygenassist: instruction(["u8", "int"], "u8", (key, constant) =>
        [4, 12].flatMap((at) =>
          keyWords(
            range(4, (index) => box[key[at + index]]),
            constant,
          ),
        ),
      ),
    }),
    ...needing("vaes", "aesni.", suffixed(".256", rounds)),
    ...needing("vaes avx512f", "aesni.", suffixed(".512", rounds)),
  };
}

/** Each byte times the bit matrix in its 64 bits of the second operand, plus a constant. */
function affine(prepare: (byte: number) => number): Shim {
  const parity = (byte: number): number => xorOf(8, (bit) => byte >> bit) & 1;
  return instruction(["u8", "u8", "int"], "u8", (a, matrices, constant) =>
    a.map((byte, at) => xorOf(8, (bit) => parity(matrices[(at | 7) - bit] & prepare(byte)) << bit) ^ constant),
  );
}

function fields(inverses: readonly number[]): Shims {
  const gfni = {
    vgf2p8mulb: instruction(["u8", "u8"], "u8", (a, b) => a.map((byte, at) => fieldProduct(byte, b[at]))),
    vgf2p8affineqb: affine((byte) => byte),
    vgf2p8affineinvqb: affine((byte) => inverses[byte]),
  };
  const pclmulqdq = instruction(["u64", "u64", "int"], "u128", (left, right, code) =>
    inBlocks(2, left, right, (a, b) => [carrylessProduct(a[code & 1], b[(code >> 4) & 1])]),
  );
  return {
    ...needing("gfni", "", suffixed(".128", gfni)),
    ...needing("gfni avx", "", suffixed(".256", gfni)),
    ...needing("gfni avx512f", "", suffixed(".512", gfni)),
    ...needing("pclmulqdq", "", { pclmulqdq }),
    ...needing("vpclmulqdq", "", { "pclmulqdq.256": pclmulqdq }),
    ...needing("vpclmulqdq avx512f", "", { "pclmulqdq.512": pclmulqdq }),
  };
}

const rotate = (word: number, right: number): number => (word >>> right) | (word << (32 - right));
const choose = (x: number, y: number, z: number): number => (x & y) ^ (~x & z);
const majority = (x: number, y: number, z: number): number => (x & y) ^ (x & z) ^ (y & z);
const differ = (x: number, y: number, z: number): number => x ^ y ^ z;
const spread = (word: number, a: number, b: number, c: number): number =>
  rotate(word, a) ^ rotate(word, b) ^ rotate(word, c);
const stir = (word: number, a: number, b: number, c: number): number =>
  rotate(word, a) ^ rotate(word, b) ^ (word >>> c);

const SHA1_STAGES = [
  [choose, 0x5a82_7999],
  [differ, 0x6ed9_eba1],
  [majority, 0x8f1b_bcdc],
  [differ, 0xca62_c1d6],
] as const;

function sha(): Shims {
  const two = ["i32", "i32"] as const;
  return needing("sha", "sha", {
    "1msg1": instruction(two, "i32", (a, b) => [a[0] ^ b[2], a[1] ^ b[3], a[2] ^ a[0], a[3] ^ a[1]]),
    "1msg2": instruction(two, "i32", (a, b) => {
      const first = rotate(a[3] ^ b[2], 31);
      return [rotate(a[0] ^ first, 31), rotate(a[1] ^ b[0], 31), rotate(a[2] ^ b[1], 31), first];
    }),
    "1nexte": instruction(two, "i32", (a, b) => b.with(3, b[3] + rotate(a[3], 2))),
    "1rnds4": instruction([...two, "int"], "i32", ([d, c, b, a], words, stage) => {
      const [mix, constant] = SHA1_STAGES[stage & 3];
      // The first word already has `e` added to it.
      let e = 0;
      for (const word of words.toReversed()) {
        [a, b, c, d, e] = [(mix(b, c, d) + rotate(a, 27) + word + e + constant) | 0, a, rotate(b, 2), c, d];
      }
      return [d, c, b, a];
    }),
    "256msg1": instruction(two, "i32", (a, b) => a.map((word, at) => word + stir(at < 3 ? a[at + 1] : b[0], 7, 18, 3))),
    "256msg2": instruction(two, "i32", (a, b) => {
      const words = b.slice(2);
      a.forEach((word, at) => words.push((word + stir(words[at], 17, 19, 10)) | 0));
      return words.slice(2);
    }),
    "256rnds2": instruction([...two, "i32"], "i32", ([h, g, d, c], [f, e, b, a], words) => {
      for (const word of words.slice(0, 2)) {
        const sum = choose(e, f, g) + spread(e, 6, 11, 25) + word + h;
        const top = sum + majority(a, b, c) + spread(a, 2, 13, 22);
        [a, b, c, d, e, f, g, h] = [top | 0, a, b, c, (sum + d) | 0, e, f, g];
      }
      return [f, e, b, a];
    }),
  });
}

export function x86Crypto(): Shims {
  const inverses = fieldInverses();
  return { ...aes(inverses), ...fields(inverses), ...sha() };
}
