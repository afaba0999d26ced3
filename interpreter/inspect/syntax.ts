/** The part of Rust's expressions that the debugger evaluates. */
import type { Scalar } from "./shapes";

/** The message is for the user. */
export class ExpressionError extends Error {}

export type Expression =
  | { readonly kind: "literal"; readonly value: Scalar }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "field" | "method" | "cast"; readonly of: Expression; readonly name: string }
  | { readonly kind: "index"; readonly of: Expression; readonly index: Expression }
  | { readonly kind: "range"; readonly of: Expression; readonly from?: Expression; readonly to?: Expression }
  | { readonly kind: "unary"; readonly operator: string; readonly of: Expression }
  | { readonly kind: "binary"; readonly operator: string; readonly left: Expression; readonly right: Expression }
  /** `Some(3)`, to compare with. */
  | { readonly kind: "variant"; readonly name: string; readonly fields: readonly Expression[] };

const WORD = String.raw`(?:r#)?[\p{L}_][\p{L}\p{N}_]*`;
const TOKEN = new RegExp(
  String.raw`\s*((?<=\.)(?<!\.\.)\d+|\d[\d_]*(?:\.\d[\d_]*)?(?:[eE][+-]\d+)?\w*|b?'(?:\\[^']+|\\'|[^\\])'|"(?:\\.|[^\\"])*"|` +
    String.raw`${WORD}(?:::${WORD})*|\.\.=?|&&|\|\||<<|>>|[=!<>]=|\S)`,
  "uy",
);

/** Loosest first. */
const LEVELS = [
  ["||"],
  ["&&"],
  ["==", "!=", "<", "<=", ">", ">="],
  ["|"],
  ["^"],
  ["&"],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
];
const MOST_TOKENS = 500;
const MOST_CHARACTERS = 10_000;
const TOO_LONG = "the expression is too long";

const escapes: Record<string, string> = { n: "\n", r: "\r", t: "\t", 0: "\0" };

function unquote(token: string): string {
  return token
    .slice(1, -1)
    .replace(/\\(?:u\{([\da-f]{1,6})\}|x([\da-f]{2})|(.))/gi, (_, long, short, plain: string) => {
      const code = parseInt((long ?? short) as string, 16);
      if (code > 0x10ffff) throw new ExpressionError(`${token} holds no character`);
      return Number.isNaN(code) ? (escapes[plain] ?? plain) : String.fromCodePoint(code);
    });
}

function numberOf(token: string): bigint | number {
  const digits = token.replaceAll("_", "");
  const integer = /^(0x[\da-f]+|0o[0-7]+|0b[01]+|\d+)(?:[iu](?:8|16|32|64|128|size))?$/i.exec(digits);
  if (integer !== null) return BigInt(integer[1]);
  const float = Number(digits.replace(/f(16|32|64|128)$/, ""));
  if (Number.isNaN(float)) throw new ExpressionError(`\`${token}\` is not a number`);
  return float;
}

class Parser {
  private readonly tokens: string[] = [];

  constructor(text: string) {
    TOKEN.lastIndex = 0;
    if (text.length > MOST_CHARACTERS) throw new ExpressionError(TOO_LONG);
    for (let match = TOKEN.exec(text); match !== null; match = TOKEN.exec(text)) {
      if (this.tokens.push(match[1]) > MOST_TOKENS) throw new ExpressionError(TOO_LONG);
    }
  }

  private eat(...choices: string[]): string | undefined {
    return choices.includes(this.tokens[0]) ? this.tokens.shift() : undefined;
  }

  private fail(wanted: string): never {
    const found = this.tokens.length === 0 ? "the end" : `\`${this.tokens[0]}\``;
    throw new ExpressionError(`expected ${wanted}, found ${found}`);
  }

  private expect(token: string): void {
    if (this.eat(token) === undefined) this.fail(`\`${token}\``);
  }

  private word(wanted: string, start = /^[\p{L}_]/u): string {
    return start.test(this.tokens[0] ?? "") ? (this.tokens.shift() as string).replace(/^r#/, "") : this.fail(wanted);
  }

  whole(): Expression {
    const expression = this.binary(0);
    if (this.tokens[0] === "=") throw new ExpressionError("the debugger only looks: to compare, write `==`");
    return this.tokens.length === 0 ? expression : this.fail("an operator");
  }

  private binary(level: number): Expression {
    if (level === LEVELS.length) {
      let of = this.unary();
      while (this.eat("as")) of = { kind: "cast", of, name: this.word("a number type") };
      return of;
    }
    let left = this.binary(level + 1);
    for (let operator; (operator = this.eat(...LEVELS[level]));) {
      left = { kind: "binary", operator, left, right: this.binary(level + 1) };
    }
    return left;
  }

  private unary(): Expression {
    const operator = this.eat("*", "&", "-", "!");
    if (operator === undefined) return this.postfix(this.primary());
    if (operator === "&" && this.tokens[0] === "raw" && ["mut", "const"].includes(this.tokens[1])) this.tokens.shift();
    if (operator === "&") this.eat("mut", "const");
    return { kind: "unary", operator, of: this.unary() };
  }

  private postfix(of: Expression): Expression {
    if (this.eat(".")) {
      const name = this.word("a field", /^[\p{L}\d_]/u);
      const isCall = this.eat("(") !== undefined;
      if (isCall && !this.eat(")")) throw new ExpressionError("the debugger runs none of the program's code");
      return this.postfix({ kind: isCall ? "method" : "field", of, name });
    }
    if (!this.eat("[")) return of;
    const from = this.tokens[0]?.startsWith("..") ? undefined : this.binary(0);
    const dots = this.eat("..", "..=");
    let to = dots === undefined || this.tokens[0] === "]" ? undefined : this.binary(0);
    if (to && dots === "..=") to = { kind: "binary", operator: "+", left: to, right: { kind: "literal", value: 1n } };
    this.expect("]");
    return this.postfix(from && !dots ? { kind: "index", of, index: from } : { kind: "range", of, from, to });
  }

  private primary(): Expression {
    const token = this.tokens[0] ?? "";
    if (this.eat("(")) {
      const inside = this.binary(0);
      this.expect(")");
      return inside;
    }
    let value: Scalar | undefined;
    if (/^\d/.test(token)) value = numberOf(token);
    else if (/^b'./.test(token)) value = BigInt(unquote(token.slice(1)).charCodeAt(0));
    else if (/^["']./s.test(token)) value = unquote(token);
    else if (token === "true" || token === "false") value = token === "true";
    if (value !== undefined) return (this.tokens.shift(), { kind: "literal", value });
    const name = this.word("a value");
    if (!this.eat("(")) return { kind: "name", name };
    if (!/(^|::)\p{Lu}[^:]*$/u.test(name)) throw new ExpressionError("the debugger runs none of the program's code");
    const fields = [this.binary(0)];
    while (this.eat(",")) fields.push(this.binary(0));
    this.expect(")");
    return { kind: "variant", name, fields };
  }
}

export function parseExpression(text: string): Expression {
  return new Parser(text).whole();
}
