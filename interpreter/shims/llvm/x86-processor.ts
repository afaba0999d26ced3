/** What an x86 processor says of itself, and its fences. Inline assembly asks the same functions. */
import { canonical } from "../../common/integers";
import type { Machine } from "../../machine/machine";
import { ACQUIRE, fence, RELEASE, SEQ_CST } from "../../threads/atomics";
import { monotonicNow } from "../../threads/time";
import { i64, shim, u32, u64, unit, type Shim, type Shims } from "../define";
import { unsupported } from "../target";
import { needing } from "./define";

const [EAX, EBX, ECX, EDX] = [0, 1, 2, 3];
const EXTENDED = 0x8000_0000;

/** Where `cpuid` announces each feature, by Rust's name and its bit. A null subleaf stands for any. */
// prettier-ignore
const announcements: readonly (readonly [leaf: number, subleaf: number | null, register: number, bits: Record<string, number>])[] = [
  [1, null, ECX, {
    sse3: 0, pclmulqdq: 1, ssse3: 9, fma: 12, cmpxchg16b: 13, "sse4.1": 19, "sse4.2": 20, movbe: 22, popcnt: 23, aes: 25,
    xsave: 26, avx: 28, f16c: 29, rdrand: 30,
  }],
  // OSXSAVE, by which the system allows `xgetbv`.
  [1, null, ECX, { xsave: 27 }],
  [1, null, EDX, { fxsr: 24, sse: 25, sse2: 26 }],
  [7, 0, EBX, {
    bmi1: 3, avx2: 5, bmi2: 8, ermsb: 9, rtm: 11, avx512f: 16, avx512dq: 17, rdseed: 18, adx: 19, avx512ifma: 21,
    clflushopt: 23, avx512cd: 28, sha: 29, avx512bw: 30, avx512vl: 31,
  }],
  [7, 0, ECX, {
    avx512vbmi: 1, avx512vbmi2: 6, gfni: 8, vaes: 9, vpclmulqdq: 10, avx512vnni: 11, avx512bitalg: 12,
    avx512vpopcntdq: 14, kl: 23,
  }],
  [7, 0, EDX, { avx512vp2intersect: 8, avx512fp16: 23 }],
  [7, 1, EAX, { sha512: 0, sm3: 1, sm4: 2, avxvnni: 4, avx512bf16: 5, avxifma: 23 }],
  [7, 1, EDX, { avxvnniint8: 4, avxneconvert: 5, avxvnniint16: 10 }],
  [0xd, 1, EAX, { xsaveopt: 0, xsavec: 1, xsaves: 3 }],
  [0x19, null, EBX, { kl: 0, widekl: 2 }],
  [EXTENDED + 1, null, ECX, { lzcnt: 5, sse4a: 6, tbm: 21 }],
];

/** No real vendor's, so that no program takes a path for the quirks of one. */
const VENDOR = "mirscope CPU";

function vendorWord(index: number): number {
  return [0, 1, 2, 3].reduce((word, byte) => word | (VENDOR.charCodeAt(4 * index + byte) << (8 * byte)), 0);
}

/** `eax`, `ebx`, `ecx` and `edx`. Null stands for an undefined input, and for an answer that depends on one. */
export function cpuid(features: readonly string[], leaf: bigint | null, subleaf: bigint | null): number[] | null {
  if (leaf === null) return null;
  if (leaf === 0n) return [0x19, vendorWord(0), vendorWord(2), vendorWord(1)];
  if (Number(leaf) === EXTENDED) return [EXTENDED + 1, 0, 0, 0];
  // Leaf 7 starts with the number of its last subleaf.
  const answer = [leaf === 7n && subleaf === 0n ? 1 : 0, 0, 0, 0];
  for (const [ownLeaf, ownSubleaf, register, bits] of announcements) {
    if (ownLeaf !== Number(leaf)) continue;
    if (ownSubleaf !== null && subleaf === null) return null;
    if (ownSubleaf !== null && ownSubleaf !== Number(subleaf)) continue;
    for (const [feature, bit] of Object.entries(bits)) if (features.includes(feature)) answer[register] += 2 ** bit;
  }
  return answer;
}

/** `xgetbv`. Register 0 says which registers the system saves: always the x87's, and those of the enabled features. */
export function extendedControl(m: Machine, index: number): bigint {
  if (index !== 0) throw unsupported(`\`xgetbv\` of register ${index} is not supported`);
  const saved = Object.entries({ sse: 0x2n, avx: 0x4n, avx512f: 0xe0n });
  const { features } = m.program.module.target;
  return saved.reduce((all, [feature, bits]) => (features.includes(feature) ? all | bits : all), 1n);
}

/** `rdtsc`, which counts the nanoseconds of the monotonic clock. */
export function timeStamp(m: Machine): bigint {
  // Unlike other instructions it looks outside the program, so a loop that waits for it is not endless.
  m.foreignCalls++;
  return monotonicNow(m);
}

function fencing(order: number): Shim {
  return shim([], unit, (m) => {
    fence(m, order);
    return null;
  });
}

export function x86Processor(): Shims {
  return {
    rdtsc: shim([], u64, (m) => canonical(timeStamp(m))),
    ...needing("xsave", "", { xgetbv: shim([u32], i64, (m, index) => canonical(extendedControl(m, index))) }),
    ...needing("sse", "sse.", { sfence: fencing(RELEASE) }),
    ...needing("sse2", "sse2.", { lfence: fencing(ACQUIRE), mfence: fencing(SEQ_CST) }),
  };
}
