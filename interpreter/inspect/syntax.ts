/** The part of Rust's expressions that the debugger evaluates, and C's `->`. */
import { present } from "../ir/present";
import type { Scalar } from "./shapes";

/** The message is for the user. */
export class ExpressionError extends Error {}

export function fail(message: string): never {
  throw new ExpressionError(message);
}

export type Expression =
  /** A number without a suffix has no `type`. */
  | { readonly kind: "literal"; readonly value: Scalar; readonly type?: string }
  | { readonly kind: "name"; readonly name: string }
  /** A cast to any raw pointer has the name `*`. */
  | { readonly kind: "field" | "cast"; readonly of: Expression; readonly name: string }
  | Call
  | { readonly kind: "index"; readonly of: Expression; readonly index: Expression }
  | { readonly kind: "range"; readonly of: Expression; readonly from?: Expression; readonly to?: Expression }
  | { readonly kind: "unary"; readonly operator: string; readonly of: Expression }
  | { readonly kind: "binary"; readonly operator: string; readonly left: Expression; readonly right: Expression }
  /** `Some(3)`, `(a, b)`, `[a, b]` or `Point { x: 1 }`. */
  | { readonly kind: "composite"; readonly brackets: Brackets; readonly name: string; readonly parts: readonly Part[] };

/** A method has its receiver in `of`. */
export interface Call {
  readonly kind: "call";
  readonly of?: Expression;
  readonly name: string;
  readonly args: readonly Expression[];
}

type Brackets = "()" | "[]" | "{}";

interface Part {
  readonly name: string;
  readonly value: Expression;
}

const WORD = String.raw`(?:r#)?[\p{L}_][\p{L}\p{N}_]*`;
const TOKEN = new RegExp(
  String.raw`\s*((?<=\.)(?<!\.\.)\d+|\d[\d_]*(?:\.\d[\d_]*)?(?:[eE][+-]\d+)?\w*|b?'(?:\\[^']+|\\'|[^\\])'|"(?:\\.|[^\\"])*"|` +
    String.raw`${WORD}(?:::${WORD})*|\.\.=?|->|&&|\|\||<<|>>|[=!<>]=|\S)`,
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
    .replace(
      /\\(?:u\{([\da-f]{1,6})\}|x([\da-f]{2})|(.))/gi,
      (_, long?: string, short?: string, plain: string = "") => {
        const digits = long ?? short;
        if (digits === undefined) return escapes[plain] ?? plain;
        const code = parseInt(digits, 16);
        if (code > 0x10ffff) throw new ExpressionError(`${token} holds no character`);
        return String.fromCodePoint(code);
      },
    );
}

function numberOf(token: string): Expression {
  const digits = token.replaceAll("_", "");
  const integer = /^(0x[\da-f]+|0o[0-7]+|0b[01]+|\d+)([iu](?:8|16|32|64|128|size))?$/i.exec(digits);
  if (integer !== null) return { kind: "literal", value: BigInt(integer[1]), type: integer[2] };
  const [, mantissa, type] = present(/^(.*?)(f32|f64)?$/.exec(digits));
  const value = Number(mantissa);
  return Number.isNaN(value) ? fail(`\`${token}\` is not a number`) : { kind: "literal", value, type };
}

function literalOf(token: string): Expression | undefined {
  const literal = (value: Scalar, type: string): Expression => ({ kind: "literal", value, type });
  if (/^\d/.test(token)) return numberOf(token);
  if (/^b'./.test(token)) return literal(BigInt(unquote(token.slice(1)).charCodeAt(0)), "u8");
  if (/^["']./s.test(token)) return literal(unquote(token), token[0] === "'" ? "char" : "str");
  return token === "true" || token === "false" ? literal(token === "true", "bool") : undefined;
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
    return start.test(this.tokens[0] ?? "") ? present(this.tokens.shift()).replace(/^r#/, "") : this.fail(wanted);
  }

  whole(): Expression {
    const expression = this.binary(0);
    if (this.tokens[0] === "=") throw new ExpressionError("the debugger only looks: to compare, write `==`");
    return this.tokens.length === 0 ? expression : this.fail("an operator");
  }

  private binary(level: number): Expression {
    if (level === LEVELS.length) {
      let of = this.unary();
      while (this.eat("as")) of = { kind: "cast", of, name: this.type() };
      return of;
    }
    let left = this.binary(level + 1);
    for (let operator; (operator = this.eat(...LEVELS[level]));) {
      left = { kind: "binary", operator, left, right: this.binary(level + 1) };
    }
    return left;
  }

  private type(): string {
    if (!this.eat("*")) return this.word("a number type");
    if (!this.eat("const", "mut")) this.fail("`const` or `mut`");
    // Another pointee would change what the pointer shows.
    return this.eat("_") ? "*" : this.fail("`_`");
  }

  private unary(): Expression {
    const operator = this.eat("*", "&", "-", "!");
    if (operator === undefined) return this.postfix(this.primary());
    const isRaw = operator === "&" && ["mut", "const"].includes(this.tokens[1]) && this.eat("raw") !== undefined;
    if (operator === "&") this.eat("mut", "const");
    return { kind: "unary", operator: isRaw ? "&raw" : operator, of: this.unary() };
  }

  private postfix(of: Expression): Expression {
    if (this.eat("->"))
      return this.postfix({ kind: "field", of: { kind: "unary", operator: "*", of }, name: this.word("a field") });
    if (this.eat(".")) {
      const name = this.word("a field", /^[\p{L}\d_]/u);
      return this.postfix(this.eat("(") ? { kind: "call", of, name, args: this.args() } : { kind: "field", of, name });
    }
    if (!this.eat("[")) return of;
    const from = this.tokens[0]?.startsWith("..") ? undefined : this.binary(0);
    const dots = this.eat("..", "..=");
    let to = dots === undefined || this.tokens[0] === "]" ? undefined : this.binary(0);
    if (to && dots === "..=") to = { kind: "binary", operator: "+", left: to, right: { kind: "literal", value: 1n } };
    this.expect("]");
    return this.postfix(from && !dots ? { kind: "index", of, index: from } : { kind: "range", of, from, to });
  }

  /** What follows the opening bracket. */
  private parts(brackets: Brackets, parts: Part[] = []): Part[] {
    while (!this.eat(brackets[1])) {
      const field = brackets === "{}" ? this.word("a field") : String(parts.length);
      const isShorthand = brackets === "{}" && !this.eat(":");
      parts.push({ name: field, value: isShorthand ? { kind: "name", name: field } : this.binary(0) });
      if (this.tokens[0] !== brackets[1]) this.expect(",");
    }
    return parts;
  }

  private args(): Expression[] {
    return this.parts("()").map(({ value }) => value);
  }

  private composite(brackets: Brackets, name: string, first?: Part[]): Expression {
    return { kind: "composite", brackets, name, parts: this.parts(brackets, first) };
  }

  private primary(): Expression {
    if (this.eat("[")) return this.composite("[]", "");
    if (this.eat("(")) {
      if (this.tokens[0] === ")") return this.composite("()", "");
      const value = this.binary(0);
      if (this.eat(",")) return this.composite("()", "", [{ name: "0", value }]);
      this.expect(")");
      return value;
    }
    const literal = literalOf(this.tokens[0] ?? "");
    if (literal !== undefined) return (this.tokens.shift(), literal);
    const name = this.word("a value");
    const isType = /(^|::)\p{Lu}[^:]*$/u.test(name);
    if (isType && this.eat("{")) return this.composite("{}", name);
    if (!this.eat("(")) return { kind: "name", name };
    return isType ? this.composite("()", name) : { kind: "call", name, args: this.args() };
  }
}

export function parseExpression(text: string): Expression {
  return new Parser(text).whole();
}
