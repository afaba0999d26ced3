/** The tokens of one line of LLVM's assembly language. */
import { unsupported } from "../unsupported";

const TOKEN = /[%@!$c]?"[^"]*"|[%@!#$]?[-\w.$+]+|;.*|\S/g;

/** The bytes of a string, in which `\XX` is a byte and `\\` a backslash. */
export function bytesOf(token: string): Buffer {
  const text = Buffer.from(token.slice(token.indexOf('"') + 1, -1)).toString("latin1");
  const unescape = (_: string, code: string): string =>
    code === "\\" ? code : String.fromCharCode(parseInt(code, 16));
  return Buffer.from(text.replace(/\\(\\|[\dA-Fa-f]{2})/g, unescape), "latin1");
}

/** Without its sigil, its quotes, and the byte 1 that only forbids a prefix. */
export function nameOf(token: string): string {
  if (!token.endsWith('"')) return token.replace(/^[%@]/, "");
  const bytes = bytesOf(token);
  return bytes.toString("utf8", bytes[0] === 1 ? 1 : 0);
}

export class Tokens {
  private readonly list: string[];
  private index = 0;

  constructor(private readonly line: string) {
    this.list = (line.match(TOKEN) ?? []).filter((token) => !token.startsWith(";"));
  }

  /** Empty at the end. */
  peek(ahead = 0): string {
    return this.list[this.index + ahead] ?? "";
  }

  next(): string {
    return this.list[this.index++] ?? this.fail();
  }

  eat(token: string): boolean {
    if (this.peek() !== token) return false;
    this.index++;
    return true;
  }

  expect(token: string): void {
    if (!this.eat(token)) this.fail();
  }

  /** Items between commas, up to and including `close`. */
  until<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.eat(close)) {
      items.push(item());
      if (this.peek() !== close) this.expect(",");
    }
    return items;
  }

  skipParentheses(): void {
    if (!this.eat("(")) return;
    while (!this.eat(")")) {
      if (this.peek() === "(") this.skipParentheses();
      else this.next();
    }
  }

  /** What follows the last `token` in the line. */
  after(token: string): string | undefined {
    const at = this.list.lastIndexOf(token);
    return at < 0 ? undefined : this.list[at + 1];
  }

  fail(): never {
    return unsupported(`what clang wrote as \`${this.line.trim().slice(0, 120)}\``);
  }
}
