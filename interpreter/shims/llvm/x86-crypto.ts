/** AES, SHA-1, SHA-256 and the arithmetic of binary fields, as x86 divides them up. */
import { carrylessProduct } from "../../intrinsics/integers";
import type { Shim, Shims } from "../define";
import {
  fieldInverses,
  fieldProduct,
  MIX,
  mixColumns,
  shiftAndSubstitute,
  substitutionBoxes,
  UNMIX,
  xorOf,
} from "./aes";
import { inBlocks, instruction, needing, range, suffixed } from "./define";
import { rotate, sha1Rounds, sha256Begin, sha256Finish, sha256Rounds } from "./sha";

function aesRound(box: readonly number[], turn: number, factors: readonly number[] | null): Shim {
  return instruction(["u8", "u8"], "u8", (states, keys) =>
    inBlocks(16, states, keys, (state, key) => {
      const substituted = shiftAndSubstitute(state, box, turn);
      return (factors === null ? substituted : mixColumns(substituted, factors)).map((byte, at) => byte ^ key[at]);
    }),
  );
}

function aes(inverses: readonly number[]): Shims {
  const { box, inverseBox } = substitutionBoxes(inverses);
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

const SHA1_CONSTANTS = [0x5a82_7999, 0x6ed9_eba1, 0x8f1b_bcdc, 0xca62_c1d6];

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
      const sums = words.map((word) => word + SHA1_CONSTANTS[stage & 3]).reverse();
      // The first word already has `e` added to it.
      return sha1Rounds([a, b, c, d, 0], sums, stage & 3).reverse();
    }),
    "256msg1": instruction(two, "i32", sha256Begin),
    "256msg2": instruction(two, "i32", sha256Finish),
    "256rnds2": instruction([...two, "i32"], "i32", ([h, g, d, c], [f, e, b, a], words) => {
      const state = sha256Rounds([a, b, c, d, e, f, g, h], words.slice(0, 2));
      return [5, 4, 1, 0].map((index) => state[index]);
    }),
  });
}

export function x86Crypto(): Shims {
  const inverses = fieldInverses();
  return { ...aes(inverses), ...fields(inverses), ...sha() };
}
