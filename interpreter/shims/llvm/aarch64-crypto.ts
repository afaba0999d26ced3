/** AES, SHA-1, SHA-256 and carry-less products, as AArch64 divides them up. */
import { carrylessProduct } from "../../intrinsics/integers";
import type { Shim, Shims } from "../define";
import { fieldInverses, MIX, mixColumns, shiftAndSubstitute, substitutionBoxes, UNMIX } from "./aes";
import { instruction, needing } from "./define";
import { rotate, sha1Rounds, sha256Begin, sha256Finish, sha256Rounds } from "./sha";

/** The key comes first, and the columns are mixed by an instruction of their own. */
function aesRound(box: readonly number[], turn: number): Shim {
  return instruction(["u8", "u8"], "u8", (state, key) => {
    const keyed = state.map((byte, at) => byte ^ key[at]);
    return shiftAndSubstitute(keyed, box, turn);
  });
}

function aes(): Shims {
  const { box, inverseBox } = substitutionBoxes(fieldInverses());
  return needing("aes", "", {
    "crypto.aese": aesRound(box, 1),
    "crypto.aesd": aesRound(inverseBox, -1),
    "crypto.aesmc": instruction(["u8"], "u8", (state) => mixColumns(state, MIX)),
    "crypto.aesimc": instruction(["u8"], "u8", (state) => mixColumns(state, UNMIX)),
    "neon.pmull64": instruction(["long", "long"], "u128", (a, b) => [
      carrylessProduct(BigInt.asUintN(64, a), BigInt.asUintN(64, b)),
    ]),
  });
}

function sha1Stage(stage: number): Shim {
  return instruction(["i32", "int", "i32"], "i32", (abcd, e, words) => sha1Rounds([...abcd, e], words, stage));
}

function sha(): Shims {
  const [two, three] = [["i32", "i32"] as const, ["i32", "i32", "i32"] as const];
  return needing("sha2", "crypto.sha", {
    "1c": sha1Stage(0),
    "1p": sha1Stage(1),
    "1m": sha1Stage(2),
    "1h": instruction(["int"], "int", (word) => rotate(word, 2)),
    "1su0": instruction(three, "i32", (a, b, c) =>
      a.map((word, at) => word ^ (at < 2 ? a[at + 2] : b[at - 2]) ^ c[at]),
    ),
    "1su1": instruction(two, "i32", (sums, newest) => {
      const words = newest.slice(1);
      sums.forEach((sum, at) => words.push(rotate(sum ^ words[at], 31)));
      return words.slice(3);
    }),
    "256h": instruction(three, "i32", (abcd, efgh, words) => sha256Rounds([...abcd, ...efgh], words).slice(0, 4)),
    "256h2": instruction(three, "i32", (efgh, abcd, words) => sha256Rounds([...abcd, ...efgh], words).slice(4)),
    "256su0": instruction(two, "i32", sha256Begin),
    "256su1": instruction(three, "i32", (begun, older, newest) => {
      const sums = begun.map((word, at) => word + (at < 3 ? older[at + 1] : newest[0]));
      return sha256Finish(sums, newest);
    }),
  });
}

export function aarch64Crypto(): Shims {
  return { ...aes(), ...sha() };
}
