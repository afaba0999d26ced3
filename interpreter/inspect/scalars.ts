/** Numbers, characters and strings as Rust's `Debug` spells them. */
import { canonical } from "../common/integers";
import { floatFromBits } from "../floats/value";
import { present } from "../ir/present";

const escapes: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\0": "\\0", "\\": "\\\\" };

export function quoted(text: string, quote: '"' | "'"): string {
  const escape = (char: string): string => escapes[char] ?? `\\u{${present(char.codePointAt(0)).toString(16)}}`;
  return quote + text.replace(/[\\\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escape).replaceAll(quote, `\\${quote}`) + quote;
}

/** The nearest `f64`. */
export function floatOf(bits: bigint, size: number): number {
  if (size === 4 || size === 8) return Number(floatFromBits(canonical(bits), size));
  const [exponentBits, fractionBits] = size === 2 ? [5, 10] : [15, 112];
  const sign = bits >> BigInt(8 * size - 1) === 1n ? -1 : 1;
  const exponent = Number(BigInt.asUintN(exponentBits, bits >> BigInt(fractionBits)));
  const fraction = Number(BigInt.asUintN(fractionBits, bits)) / 2 ** fractionBits;
  const bias = 2 ** (exponentBits - 1) - 1;
  if (exponent === 2 * bias + 1) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** (1 - bias) : (1 + fraction) * 2 ** (exponent - bias));
}

export function floatText(value: number, size = 8): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "NaN" : value > 0 ? "inf" : "-inf";
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  let shortest = value;
  for (let digits = 9; size <= 4 && digits > 0; digits--) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) shortest = candidate;
  }
  const magnitude = Math.abs(shortest);
  if (magnitude >= 1e16 || magnitude < 1e-4) return shortest.toExponential().replace("e+", "e");
  return Number.isInteger(shortest) ? `${shortest}.0` : String(shortest);
}

export function hexText(value: bigint, bytes = 16): string {
  return `0x${BigInt.asUintN(8 * bytes, value).toString(16)}`;
}

/** `std::vec::Vec<app::Node>` as `Vec<Node>`. */
export function shortName(name: string): string {
  return name.replace(/(?:[\p{L}_][\p{L}\p{N}_]*::)+(?=[\p{L}_])/gu, "");
}
