/** `#[flag, name(value)]`. Values are only found here; each is parsed by whoever asks for it. */
import { Lexer, type Position } from "./lexer";

/** More than any item may have, which keeps looking one up quick. */
const MAX_ATTRIBUTES = 32;

interface Found extends Position {
  readonly name: string;
  readonly start: number;
}

export class Attributes {
  private readonly found: Found[] = [];

  /** Reads all the groups that come next, which may be none. */
  constructor(private readonly lexer: Lexer) {
    while (lexer.eat("#[")) {
      lexer.list("]", () => {
        const start = lexer.at;
        const name = lexer.word("an attribute");
        if (this.has(name)) lexer.fail(`the attribute \`${name}\` is given twice`, start);
        if (this.found.length > MAX_ATTRIBUTES) lexer.fail("there are too many attributes", start);
        this.found.push({ name, offset: lexer.at, line: lexer.line, start });
        if (lexer.sees("(")) lexer.skipGroup();
      });
    }
  }

  only(allowed: readonly string[]): this {
    for (const { name } of this.found) {
      if (allowed.includes(name)) continue;
      this.fail(name, `unknown attribute \`${name}\`; here there may be ${allowed.join(", ") || "none"}`);
    }
    return this;
  }

  private find(name: string): Found | undefined {
    const { found } = this;
    for (let index = 0; index < found.length; index++) if (found[index].name === name) return found[index];
    return undefined;
  }

  has(name: string): boolean {
    return this.find(name) !== undefined;
  }

  fail(name: string, message: string): never {
    this.lexer.fail(message, this.find(name)?.start);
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
    const position = this.find(name);
    if (!position) return undefined;
    const lexer = new Lexer(this.lexer.source, position);
    lexer.expect("(");
    return lexer;
  }
}
