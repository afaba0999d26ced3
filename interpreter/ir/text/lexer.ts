/**
 * A cursor over the bytes of an IR file. Parsing is on the start-up path of every run, so there are no token objects:
 * the parser asks for what it expects, and `at` always rests on the first byte of the next token.
 */
import { MAX_DIGITS, MAX_NESTING } from "../limits";
import {
  APOSTROPHE,
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  CLOSE_PAREN,
  COLON,
  DOT,
  HASH,
  LESS,
  MINUS,
  NEWLINE,
  OPEN_BRACE,
  OPEN_BRACKET,
  OPEN_PAREN,
  PLUS,
  QUOTE,
  RETURN,
  SLASH,
  SPACE,
  TAB,
  UNDERSCORE,
  ZERO,
} from "./bytes";
import type { Source } from "./source";

/** An exported item is known by the number after its label (`push#45`), a hand-written one by its name. */
export type ItemName = number | string;

export interface Position {
  readonly offset: number;
  readonly line: number;
}

const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;

/** Every byte beyond ASCII counts as a letter, so that names in any script need no tables. */
const WORD = new Uint8Array(256)
  .fill(1, 0x30, 0x3a)
  .fill(1, 0x41, 0x5b)
  .fill(1, 0x5f, 0x60)
  .fill(1, 0x61, 0x7b)
  .fill(1, 0x80);

const X = "x".charCodeAt(0);
/** Negative for a byte that is no hexadecimal digit. */
const HEX = Int8Array.from({ length: 256 }, (_, byte) =>
  "0123456789abcdef".indexOf(String.fromCharCode(byte).toLowerCase()),
);

export class Lexer {
  readonly bytes: Uint8Array;
  at: number;
  line: number;
  /** Where the last token ended. */
  end: number;
  endLine: number;
  private nesting = 0;

  constructor(
    readonly source: Source,
    { offset, line }: Position,
  ) {
    this.bytes = source.bytes;
    this.at = this.end = offset;
    this.line = this.endLine = line;
    this.advanceTo(offset);
  }

  get position(): Position {
    return { offset: this.at, line: this.line };
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Ends the current token at `end`, and passes the spaces and comments after it. */
  advanceTo(end: number): void {
    const bytes = this.bytes;
    let at = end;
    this.end = end;
    this.endLine = this.line;
    while (at < bytes.length) {
      const byte = bytes[at];
      if (byte === SPACE || byte === TAB || byte === RETURN) at++;
      else if (byte === NEWLINE) {
        at++;
        this.line++;
      } else if (byte === SLASH && bytes[at + 1] === SLASH) {
        at = bytes.indexOf(NEWLINE, at);
        if (at < 0) at = bytes.length;
      } else break;
    }
    this.at = at;
  }

  fail(message: string, at = this.at): never {
    throw this.source.error(message, at);
  }

  /** Fails for a bound in `limits.ts`. */
  exceed(message: string, at = this.at): never {
    throw this.source.error(message, at, true);
  }

  expected(what: string): never {
    if (this.done) this.fail(`expected ${what}, but the file ends`, this.end);
    const found = this.source.text(this.at, Math.min(Math.max(this.wordEnd(this.at), this.at + 1), this.at + 40));
    this.fail(`expected ${what}, found ${found < " " ? `the byte ${this.bytes[this.at]}` : `\`${found}\``}`);
  }

  /** Guards a recursive rule. */
  nested<T>(parse: () => T): T {
    if (++this.nesting > MAX_NESTING) this.exceed(`nested more than ${MAX_NESTING} deep`);
    const result = parse();
    this.nesting--;
    return result;
  }

  /** Whether this punctuation comes next, or this whole word. */
  sees(text: string): boolean {
    const { bytes, at } = this;
    for (let index = 0; index < text.length; index++) if (bytes[at + index] !== text.charCodeAt(index)) return false;
    const end = at + text.length;
    // A label that is spelled like a keyword goes on with its number, its owner's `::` or its arguments.
    return WORD[bytes[end - 1]] === 0 || !(WORD[bytes[end]] === 1 || this.continuesName(end));
  }

  eat(text: string): boolean {
    const first = this.bytes[this.at];
    if (first !== text.charCodeAt(0)) return false;
    if ((text.length > 1 || WORD[first] === 1) && !this.sees(text)) return false;
    this.advanceTo(this.at + text.length);
    return true;
  }

  expect(text: string): void {
    if (this.eat(text)) return;
    // What is missing from the end of a line is best shown there.
    if (text === ";" && this.line > this.endLine) this.fail("expected `;`", this.end);
    this.expected(`\`${text}\``);
  }

  /** Items with commas between them, up to and including `close`. */
  list<T>(close: string, item: (index: number) => T): T[] {
    const items: T[] = [];
    while (!this.eat(close)) {
      items.push(item(items.length));
      if (!this.eat(",") && !this.sees(close)) this.expected(`\`,\` or \`${close}\``);
    }
    return items;
  }

  private wordEnd(from: number): number {
    const { bytes } = this;
    let at = from;
    while (at < bytes.length && WORD[bytes[at]] === 1) at++;
    return at;
  }

  private continuesName(at: number): boolean {
    const byte = this.bytes[at];
    return byte === HASH || byte === LESS || (byte === COLON && this.bytes[at + 1] === COLON);
  }

  /** The first byte of the next token, to choose a rule by. */
  get next(): number {
    return this.bytes[this.at];
  }

  /** A separator and the number after it, inside a span. Spans are common and hold no spaces, so none are passed. */
  spanPart(separator: number): number {
    const { bytes } = this;
    if (bytes[this.at] !== separator) this.expected(`\`${String.fromCharCode(separator)}\``);
    let at = this.at + 1;
    let value = 0;
    for (let byte = bytes[at]; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++at]) value = value * 10 + byte - ZERO;
    if (at === this.at + 1) this.fail("expected a number", at);
    this.at = at;
    return value;
  }

  /** The next word without passing it; empty if there is none, or if it is only the start of an item's name. */
  peekWord(): string {
    const end = this.wordEnd(this.at);
    return this.continuesName(end) ? "" : this.source.text(this.at, end);
  }

  word(what: string): string {
    const end = this.wordEnd(this.at);
    if (end === this.at) this.expected(what);
    const word = this.source.text(this.at, end);
    this.advanceTo(end);
    return word;
  }

  oneOf<T extends string>(words: readonly T[]): T {
    return words.find((word) => this.eat(word)) ?? this.expected(words.map((word) => `\`${word}\``).join(" or "));
  }

  itemName(what: string): ItemName {
    const { bytes, at: start } = this;
    if (isDigit(bytes[start])) this.expected(what);
    let at = this.wordEnd(start);
    while (bytes[at] === COLON && bytes[at + 1] === COLON) at = this.wordEnd(at + 2);
    if (bytes[at] === LESS) {
      while (bytes[at] > SPACE && bytes[at] !== HASH) at++;
      if (bytes[at] !== HASH) this.fail("a name with `<` must end in `#` and a number; IR has no generics");
    }
    if (bytes[at] === HASH && isDigit(bytes[at + 1])) {
      this.at = at + 1;
      return this.count();
    }
    if (at === start) this.expected(what);
    this.advanceTo(at);
    return this.source.text(start, at);
  }

  /** The number of a word such as `_3` or `bb7`, or -1 if the next word is not of that form. */
  numbered(prefix: string): number {
    const { bytes, at } = this;
    for (let index = 0; index < prefix.length; index++) if (bytes[at + index] !== prefix.charCodeAt(index)) return -1;
    let end = at + prefix.length;
    let value = 0;
    for (let byte = bytes[end]; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++end]) value = value * 10 + byte - ZERO;
    if (end === at + prefix.length || WORD[bytes[end]] === 1) return -1;
    this.advanceTo(end);
    return value;
  }

  seesDigit(): boolean {
    return isDigit(this.bytes[this.at]);
  }

  /** A plain decimal number: an index, a size or an offset. Beyond 2^53 it is rounded. */
  count(): number {
    const value = this.numbered("");
    if (value < 0) this.expected("a number");
    if (value > 2 ** 64) this.fail("this number is too large", this.end - 1);
    return value;
  }

  /** The text of a literal such as `-12`, `0xff_u8` or `1.5e-3_f64`. */
  numeral(): string {
    const { bytes, at: start } = this;
    let at = bytes[start] === MINUS ? start + 1 : start;
    if (!isDigit(bytes[at])) this.expected("a number");
    at = this.wordEnd(at);
    if (bytes[at] === DOT && isDigit(bytes[at + 1])) at = this.wordEnd(at + 1);
    const signedExponent = (bytes[at] === MINUS || bytes[at] === PLUS) && (bytes[at - 1] | 0x20) === 0x65;
    if (signedExponent && isDigit(bytes[at + 1])) at = this.wordEnd(at + 1);
    if (at - start > MAX_DIGITS) this.fail("this number is too long");
    this.advanceTo(at);
    return this.source.text(start, at);
  }

  integer(): bigint {
    const at = this.at;
    return integerOf(this.numeral()) ?? this.fail("expected an integer", at);
  }

  /** Where the literal whose opening quote is at `start` has its closing one. */
  closingQuote(start: number): number {
    const bytes = this.bytes;
    for (let at = start + 1; at < bytes.length && bytes[at] !== NEWLINE; at++) {
      if (bytes[at] === bytes[start]) return at;
      if (bytes[at] === BACKSLASH && bytes[at + 1] !== NEWLINE) at++;
    }
    this.fail("this literal does not end on its line", start);
  }

  /** A `"…"` or `'…'` literal, with Rust's escapes. The result may be a view of the file. */
  literal(): Uint8Array {
    const start = this.at + 1;
    const end = this.closingQuote(this.at);
    const raw = this.bytes.subarray(start, end);
    const value = raw.includes(BACKSLASH) ? this.unescape(start, end) : raw;
    this.advanceTo(end + 1);
    return value;
  }

  string(): string {
    if (this.bytes[this.at] !== QUOTE) this.expected("a string");
    return decoder.decode(this.literal());
  }

  /** A `"…"` or `b"…"` literal, if one comes next. */
  eatBytes(): Uint8Array | undefined {
    if (this.sees('b"')) this.at++;
    return this.bytes[this.at] === QUOTE ? this.literal() : undefined;
  }

  private unescape(start: number, end: number): Uint8Array {
    const out = new Uint8Array(end - start);
    let length = 0;
    for (let at = start; at < end; at++) {
      if (this.bytes[at] !== BACKSLASH) {
        out[length++] = this.bytes[at];
        continue;
      }
      const simple = ESCAPES.get(this.bytes[at + 1]);
      if (simple !== undefined) {
        out[length++] = simple;
        at++;
        continue;
      }
      const byte =
        this.bytes[at + 1] === X && at + 3 < end ? (HEX[this.bytes[at + 2]] << 4) | HEX[this.bytes[at + 3]] : -1;
      if (byte >= 0) {
        out[length++] = byte;
        at += 3;
        continue;
      }
      const match = /^\\(?:x([\da-f]{2})|u\{([\da-f]{1,6})\})/i.exec(this.source.text(at, Math.min(at + 10, end)));
      const code = match ? parseInt(match[1] ?? match[2], 16) : NaN;
      if (!match || code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) this.fail("unknown escape", at);
      if (match[1]) out[length++] = code;
      else length += new TextEncoder().encodeInto(String.fromCodePoint(code), out.subarray(length)).written;
      at += match[0].length - 1;
    }
    return out.subarray(0, length);
  }

  /** Passes a bracketed group without parsing it. `stop` may end it early, at the start of a line. */
  skipGroup(stop?: (at: number) => boolean): void {
    const { bytes, at: start } = this;
    let depth = 0;
    for (let at = start; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte >= UNDERSCORE && byte < OPEN_BRACE) continue;
      if (byte === OPEN_PAREN || byte === OPEN_BRACKET || byte === OPEN_BRACE) depth++;
      else if (byte === CLOSE_PAREN || byte === CLOSE_BRACKET || byte === CLOSE_BRACE) {
        if (--depth === 0) return this.advanceTo(at + 1);
      } else if (byte === QUOTE || byte === APOSTROPHE) at = this.closingQuote(at);
      else if (byte === SLASH && bytes[at + 1] === SLASH)
        while (at + 1 < bytes.length && bytes[at + 1] !== NEWLINE) at++;
      else if (byte === NEWLINE) {
        this.line++;
        if (stop?.(at + 1)) break;
      }
    }
    this.fail(`this \`${String.fromCharCode(bytes[start])}\` is not closed`, start);
  }
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

const ESCAPES = new Map(
  Object.entries({ n: "\n", r: "\r", t: "\t", 0: "\0", "\\": "\\", '"': '"', "'": "'" }).map(([written, meant]) => [
    written.charCodeAt(0),
    meant.charCodeAt(0),
  ]),
);

/** The value of a decimal, hexadecimal or binary numeral without a suffix. */
export function integerOf(numeral: string): bigint | undefined {
  const match = /^(-?)(\d+|0x[\da-fA-F]+|0b[01]+)$/.exec(numeral.replaceAll("_", ""));
  if (!match) return undefined;
  return match[1] ? -BigInt(match[2]) : BigInt(match[2]);
}
