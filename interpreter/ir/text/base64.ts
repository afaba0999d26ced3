/** Long runs of bytes, in the base 64 of RFC 4648. */
import { QUOTE } from "./bytes";
import type { Lexer } from "./lexer";

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const PADDING = "=".charCodeAt(0);
/** Negative for a byte that is no digit. */
const DIGITS = new Int8Array(256).fill(-1);
for (let digit = 0; digit < ALPHABET.length; digit++) DIGITS[ALPHABET.charCodeAt(digit)] = digit;

/** Reads the string that comes next. */
export function readBase64(lexer: Lexer): Uint8Array {
  if (lexer.next !== QUOTE) lexer.expected("a string");
  const { bytes, at: quote } = lexer;
  const end = lexer.closingQuote(quote);
  if ((end - quote - 1) % 4 !== 0) lexer.fail("the digits of base 64 come in groups of four");
  const padding = bytes[end - 1] !== PADDING ? 0 : bytes[end - 2] === PADDING ? 2 : 1;
  const out = new Uint8Array(((end - quote - 1) / 4) * 3);
  for (let at = quote + 1, length = 0; at < end; at += 4) {
    const third = at + 2 < end - padding ? DIGITS[bytes[at + 2]] : 0;
    const fourth = at + 3 < end - padding ? DIGITS[bytes[at + 3]] : 0;
    const bits = (DIGITS[bytes[at]] << 18) | (DIGITS[bytes[at + 1]] << 12) | (third << 6) | fourth;
    if (bits < 0) lexer.fail("this is not base 64", at);
    out[length++] = bits >> 16;
    out[length++] = bits >> 8;
    out[length++] = bits;
  }
  lexer.advanceTo(end + 1);
  return out.subarray(0, out.length - padding);
}
