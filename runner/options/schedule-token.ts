/** The text form of a schedule: `s1`, and then in base 64 the seed and each deviation as variable-length integers, and a checksum. */
import type { Deviation } from "../../interpreter";
import type { Value } from "./option";

const PREFIX = "s1";
const FIELDS = ["thread", "operation", "slot", "value", "check"] as const;

function checksum(bytes: readonly number[]): number[] {
  const sum = bytes.reduce((hash, byte) => (hash * 257 + byte) % 65521, 1);
  return [sum >> 8, sum & 0xff];
}

export function scheduleToken(seed: bigint, deviations: readonly Deviation[]): string {
  const bytes: number[] = [];
  for (let number of [seed, ...deviations.flatMap((one) => FIELDS.map((field) => BigInt(one[field])))]) {
    for (; number > 0x7fn; number >>= 7n) bytes.push(Number(number & 0x7fn) | 0x80);
    bytes.push(Number(number));
  }
  return PREFIX + Buffer.from([...bytes, ...checksum(bytes)]).toString("base64url");
}

function parse(token: string): { seed: bigint; token: string; deviations: Deviation[] } | undefined {
  const numbers: bigint[] = [];
  let [number, shift] = [0n, 0n];
  for (const byte of Buffer.from(token.slice(PREFIX.length), "base64url").subarray(0, -2)) {
    number |= BigInt(byte & 0x7f) << shift;
    shift += 7n;
    if (byte > 0x7f) continue;
    numbers.push(number);
    [number, shift] = [0n, 0n];
  }
  if (numbers.length % FIELDS.length !== 1 || numbers.some((one) => one >= 1n << 64n)) return undefined;
  const [seed, ...rest] = numbers;
  const deviations = Array.from({ length: rest.length / FIELDS.length }, (_, index): Deviation => {
    const [thread, operation, slot, value, check] = rest
      .slice(index * FIELDS.length, (index + 1) * FIELDS.length)
      .map(Number);
    return { thread, operation, slot, value, check };
  });
  return scheduleToken(seed, deviations) === token ? { seed, token, deviations } : undefined;
}

export const schedule: Value<NonNullable<ReturnType<typeof parse>>> = {
  name: "TOKEN",
  expected: "a whole token that `--explore` has printed",
  parse,
};
