/** The integer vector instructions of x86. Each is written once, for vectors of any length. */
import { big, canonical, widthOfSize, type Int } from "../../common/integers";
import { saturate } from "../../intrinsics/integers";
import { offsetWrapping } from "../../memory/arithmetic";
import type { Shim, Shims } from "../define";
import {
  inBlocks,
  instruction,
  laneSize,
  needing,
  pairwise,
  range,
  suffixed,
  sumOf,
  type NarrowView,
  type WideView,
} from "./define";

function clamp(value: number, view: NarrowView): number {
  return saturate(value, widthOfSize(laneSize(view), view[0] === "i")) as number;
}

function pack(from: NarrowView, to: NarrowView): Shim {
  return instruction([from, from], to, (left, right) =>
    inBlocks(16 / laneSize(from), left, right, (a, b) => [...a, ...b].map((lane) => clamp(lane, to))),
  );
}

/** Every lane by the count in the low 64 bits of the second operand, which may exceed the lane. */
function shift(view: NarrowView | WideView, left: boolean): Shim {
  return instruction([view, "u64"], view, (a, [wanted]) => {
    const count = wanted > 64n ? 64n : wanted;
    const shifted = a.map((lane) => BigInt.asIntN(64, left ? BigInt(lane) << count : BigInt(lane) >> count));
    return laneSize(view) === 8 ? shifted : shifted.map((lane) => Number(BigInt.asIntN(32, lane)));
  });
}

function horizontal(sign: number): Shim {
  return instruction(["i16", "i16"], "i16", (left, right) =>
    inBlocks(8, left, right, (a, b) => pairwise([...a, ...b], (x, y) => clamp(x + sign * y, "i16"))),
  );
}

function applySign(view: NarrowView): Shim {
  return instruction([view, view], view, (a, b) => a.map((lane, index) => lane * Math.sign(b[index])));
}

/** The sum of the products in each group of `count` lanes. */
function products(count: number, a: readonly number[], b: readonly number[]): number[] {
  return range(a.length / count, (group) =>
    sumOf(count, (index) => a[group * count + index] * b[group * count + index]),
  );
}

function accumulate(left: NarrowView, right: NarrowView, saturating: boolean): Shim {
  return instruction(["i32", left, right], "i32", (totals, a, b) =>
    products(4 / laneSize(left), a, b).map((sum, i) => (saturating ? clamp(totals[i] + sum, "i32") : totals[i] + sum)),
  );
}

/** Each lane chooses one from its own group of `count` lanes, by the bits of its index from `skip` on. */
function permute(view: NarrowView | WideView, count: number | null, skip = 0): Shim {
  return instruction([view, view], view, (a, indices) => {
    const mask = (count ?? a.length) - 1;
    const low = (index: Int): number => Number(BigInt.asUintN(8, big(index)));
    return indices.map((index, lane) => a[(lane & ~mask) | ((low(index) >> skip) & mask)]) as number[];
  });
}

/** Each index chooses a lane of the first and the last operand put end to end. */
function permuteTwo(view: NarrowView | WideView): Shim {
  return instruction([view, view, view], view, (a, indices, b) => {
    const lanes = [...a, ...b];
    return indices.map((index) => lanes[Number(big(index) & BigInt(lanes.length - 1))]) as number[];
  });
}

/** Whether `a & b` and `!a & b` are zero in the `bits` of every lane give the flags Z and C. */
function test(view: "u32" | "u64", bits: bigint, answer: (z: boolean, c: boolean) => boolean): Shim {
  return instruction([view, view], "int", (a, b) => {
    const isClear = (flip: bigint): boolean => a.every((lane, i) => ((big(lane) ^ flip) & big(b[i]) & bits) === 0n);
    return Number(answer(isClear(0n), isClear(-1n)));
  });
}

const neither = (z: boolean, c: boolean): boolean => !z && !c;

function signTests(view: "u32" | "u64", suffix: string): Shims {
  const sign = 1n << BigInt(8 * laneSize(view) - 1);
  const table = suffixed(suffix, {
    vtestz: test(view, sign, (z) => z),
    vtestc: test(view, sign, (_z, c) => c),
    vtestnzc: test(view, sign, neither),
  });
  return { ...table, ...suffixed(".256", table) };
}

/** Loads the lanes whose mask is negative, without alignment. Lanes that have no offset are zero. */
function gather(offsetView: "i32" | "i64", view: "i32" | "i64"): Shim {
  return instruction([view, "ptr", offsetView, view, "int"], view, (others, base, offsets, mask, scale, { m }) => {
    const codec = m.program.codec(m.program.module.primitive(view));
    return range(Math.min(others.length, offsets.length), (lane) => {
      if (mask[lane] >= 0) return others[lane];
      return codec.load(m, offsetWrapping(m, base, canonical(big(offsets[lane]) * BigInt(scale))), 0, 1);
    }) as number[];
  });
}

function gathers(): Shims {
  const table: Record<string, Shim> = {};
  const views = { d: "i32", ps: "i32", q: "i64", pd: "i64" } as const;
  for (const offset of ["d", "q"] as const) {
    for (const [suffix, view] of Object.entries(views))
      table[`gather.${offset}.${suffix}`] = gather(views[offset], view);
  }
  return { ...table, ...suffixed(".256", table) };
}

const loadUnaligned: Shim = (call) =>
  instruction(["ptr"], "value", (from, { m }) => m.program.codec(call.signature.result).load(m, from, 0, 1))(call);

/** Bit `n` of the code is the result where the bits of the three operands spell `n`. */
function ternaryLogic(): Shim {
  return instruction(["i32", "i32", "i32", "int"], "i32", (a, b, c, code) =>
    a.map((_, i) =>
      sumOf(8, (n) => (code & (1 << n) ? (n & 4 ? a[i] : ~a[i]) & (n & 2 ? b[i] : ~b[i]) & (n & 1 ? c[i] : ~c[i]) : 0)),
    ),
  );
}

/** An AVX-512 instruction in all three lengths. */
function everyLength(features: string, table: Shims): Shims {
  return {
    ...needing(features, "avx512.", suffixed(".512", table)),
    ...needing(`${features} avx512vl`, "avx512.", { ...suffixed(".128", table), ...suffixed(".256", table) }),
  };
}

export function x86Integers(): Shims {
  const packs = { packsswb: pack("i16", "i8"), packuswb: pack("i16", "u8"), packssdw: pack("i32", "i16") };
  const packusdw = pack("i32", "u16");
  const sse2 = {
    "psll.w": shift("u16", true),
    "psll.d": shift("u32", true),
    "psll.q": shift("u64", true),
    "psrl.w": shift("u16", false),
    "psrl.d": shift("u32", false),
    "psrl.q": shift("u64", false),
    "psra.w": shift("i16", false),
    "psra.d": shift("i32", false),
    "pmadd.wd": instruction(["i16", "i16"], "i32", (a, b) => products(2, a, b)),
    "psad.bw": instruction(["u8", "u8"], "u64", (left, right) =>
      inBlocks(8, left, right, (a, b) => [BigInt(sumOf(8, (index) => Math.abs(a[index] - b[index])))]),
    ),
  };
  const ssse3 = {
    "pshuf.b": instruction(["u8", "i8"], "u8", (a, b) =>
      b.map((index, lane) => (index < 0 ? 0 : a[(lane & ~15) | (index & 15)])),
    ),
    "phadd.sw": horizontal(1),
    "phsub.sw": horizontal(-1),
    "pmadd.ub.sw": instruction(["u8", "i8"], "i16", (a, b) => products(2, a, b).map((sum) => clamp(sum, "i16"))),
    "pmul.hr.sw": instruction(["i16", "i16"], "i16", (a, b) =>
      a.map((lane, index) => (lane * b[index] + 0x4000) >> 15),
    ),
    "psign.b": applySign("i8"),
    "psign.w": applySign("i16"),
    "psign.d": applySign("i32"),
  };
  const mpsadbw = instruction(["u8", "u8", "int"], "u16", (left, right, code) =>
    inBlocks(16, left, right, (a, b, block) => {
      const own = code >> (3 * block);
      return range(8, (lane) => sumOf(4, (index) => Math.abs(a[(own & 4) + lane + index] - b[4 * (own & 3) + index])));
    }),
  );
  const withinBlocks = { "vpermilvar.ps": permute("u32", 4), "vpermilvar.pd": permute("u64", 2, 1) };
  const nothing = instruction([], "value", () => null);

  return {
    ...needing("sse2", "sse2.", { ...sse2, ...suffixed(".128", packs) }),
    ...needing("sse3", "sse3.", { "ldu.dq": loadUnaligned }),
    ...needing("ssse3", "ssse3.", suffixed(".128", ssse3)),
    ...needing("sse4.1", "sse41.", {
      packusdw,
      mpsadbw,
      ptestnzc: test("u64", -1n, neither),
      phminposuw: instruction(["u16"], "u16", (a) => [Math.min(...a), a.indexOf(Math.min(...a))]),
    }),
    ...needing("avx", "avx.", {
      ...withinBlocks,
      ...suffixed(".256", { ...withinBlocks, "ldu.dq": loadUnaligned, ptestnzc: test("u64", -1n, neither) }),
      ...signTests("u32", ".ps"),
      ...signTests("u64", ".pd"),
      // They clear registers, which a Rust program cannot see.
      vzeroall: nothing,
      vzeroupper: nothing,
    }),
    ...needing("avx2", "avx2.", {
      ...sse2,
      ...ssse3,
      ...packs,
      ...gathers(),
      packusdw,
      mpsadbw,
      permd: permute("u32", null),
      permps: permute("u32", null),
    }),
    ...needing(
      "avx512bw",
      "avx512.",
      suffixed(".512", {
        ...packs,
        packusdw,
        "psad.bw": sse2["psad.bw"],
        "pmaddw.d": sse2["pmadd.wd"],
        "pmaddubs.w": ssse3["pmadd.ub.sw"],
        "pshuf.b": ssse3["pshuf.b"],
      }),
    ),
    ...everyLength("avx512f", {
      "pternlog.d": ternaryLogic(),
      "pternlog.q": ternaryLogic(),
      "permvar.si": permute("u32", null),
      "permvar.sf": permute("u32", null),
      "permvar.di": permute("u64", null),
      "permvar.df": permute("u64", null),
      "vpermi2var.d": permuteTwo("u32"),
      "vpermi2var.ps": permuteTwo("u32"),
      "vpermi2var.q": permuteTwo("u64"),
      "vpermi2var.pd": permuteTwo("u64"),
    }),
    ...everyLength("avx512bw", { "permvar.hi": permute("u16", null), "vpermi2var.hi": permuteTwo("u16") }),
    ...everyLength("avx512vbmi", { "permvar.qi": permute("u8", null), "vpermi2var.qi": permuteTwo("u8") }),
    ...everyLength("avx512vnni", {
      vpdpbusd: accumulate("u8", "i8", false),
      vpdpbusds: accumulate("u8", "i8", true),
      vpdpwssd: accumulate("i16", "i16", false),
      vpdpwssds: accumulate("i16", "i16", true),
    }),
  };
}
