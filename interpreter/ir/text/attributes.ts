/** `#[flag, name(value)]`. Values are only found here; each is parsed by whoever asks for it. */
import { Lexer, type Position } from "./lexer";

export class Attributes {
  private readonly found = new Map<string, Position & { readonly start: number }>();

  /** Reads all the groups that come next, which may be none. */
  constructor(private readonly lexer: Lexer) {
    while (lexer.eat("#[")) {
      lexer.list("]", () => {
        const start = lexer.at;
        const name = lexer.word("an attribute");
        if (this.found.has(name)) lexer.fail(`the attribute \`${name}\` is given twice`, start);
        this.found.set(name, { offset: lexer.at, line: lexer.line, start });
        if (lexer.sees("(")) lexer.skipGroup();
      });
    }
  }

  only(allowed: readonly string[]): this {
    for (const name of this.found.keys()) {
      if (allowed.includes(name)) continue;
      this.fail(name, `unknown attribute \`${name}\`; here there may be ${allowed.join(", ") || "none"}`);
    }
    return this;
  }

  has(name: string): boolean {
    return this.found.has(name);
  }

  fail(name: string, message: string): never {
    this.lexer.fail(message, this.found.get(name)?.start);
  }

  value<T>(name: string, parse: (lexer: Lexer) => T): T | undefined {
    const lexer = this.open(name);
    if (!lexer) return undefined;
    const value = parse(lexer);
    lexer.expect(")");
    return value;
  }

  /** With `length`, there must be just that many. */
  values<T>(name: string, parse: (lexer: Lexer) => T, length?: number): T[] | undefined {
    const lexer = this.open(name);
    const values = lexer?.list(")", () => parse(lexer));
    if (values && length !== undefined && values.length !== length)
      this.fail(name, `\`${name}\` takes ${length} values`);
    return values;
  }

  count(name: string): number | undefined {
    return this.value(name, (lexer) => lexer.count());
  }

  string(name: string): string | undefined {
    return this.value(name, (lexer) => lexer.string());
  }

  private open(name: string): Lexer | undefined {
    const position = this.found.get(name);
    if (!position) return undefined;
    const lexer = new Lexer(this.lexer.source, position);
    lexer.expect("(");
    return lexer;
  }
}
