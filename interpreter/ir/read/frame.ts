/** What is known while one function is read: its locals, its scopes, and the span and scope that lines inherit. */
import type { Local, Origin, Scope, Variable } from "../body";
import type { Span } from "../items";
import { MAX_ARGUMENTS, MAX_PER_FUNCTION } from "../limits";
import type { Attributes } from "../text/attributes";
import type { Lexer } from "../text/lexer";
import type { Type } from "../types";
import { type Context, ownSpan, readSpan } from "./context";
import { readType } from "./type";

/** A line that starts with one of these is not an assignment, or an operand would be misread. */
const RESERVED = new Set(
  `as assert assume const copy copy_nonoverlapping discriminant drop fn goto move mut PlaceMention poisoned raw resume
  retag return StorageDead StorageLive switchInt tailcall terminate thread_local two_phase unreachable`.split(/\s+/),
);

export interface Edge {
  readonly target: number;
  readonly toCleanup: boolean;
  readonly at: number;
}

export class Frame {
  readonly locals: Local[];
  readonly scopes: Scope[] = [{ parent: null }];
  readonly variables: Variable[] = [];
  readonly edges: Edge[] = [];
  argumentCount = 0;
  spread: number | null = null;
  /** Whether the block being read is a cleanup block. */
  cleanup = false;
  /** From `_3` or a name to the local. They differ where hand-written code names locals or skips numbers. */
  private readonly slots = new Map<number | string, number>([[0, 0]]);
  private scope = 0;

  constructor(
    readonly context: Context,
    readonly lexer: Lexer,
    private span: Span,
    /** Whether the function has a span in a Rust file. If not, a line without one is its own source. */
    private readonly inherits: boolean,
  ) {
    this.locals = [{ type: context.builtin.unit, span }];
  }

  readParameters(attributes: Attributes): void {
    const { lexer } = this;
    lexer.expect("(");
    this.argumentCount = lexer.list(")", () => this.declare(true)).length;
    const at = lexer.at;
    if (lexer.eat("->")) this.locals[0] = { type: readType(this.context, lexer), span: this.locals[0].span };
    if (!this.locals[0].type.sized) lexer.fail("a function's result must be sized", at);
    this.spread = attributes.value("spread", (value) => this.readLocal(value)) ?? null;
    if (this.spread !== null && (this.spread === 0 || this.locals[this.spread].type.kind !== "struct")) {
      attributes.fail("spread", "`spread` names an argument that is a tuple");
    }
  }

  /** Reads `NAME: TYPE`, of a parameter or after `let`. */
  declare(parameter: boolean): void {
    const { lexer, locals } = this;
    lexer.eat("mut");
    const { at, line } = lexer;
    const number = lexer.numbered("_");
    if (number < 0 && lexer.seesDigit()) lexer.expected("a local");
    const name = number < 0 ? lexer.word("a local") : number;
    lexer.expect(":");
    const type = readType(this.context, lexer);
    if (!parameter) lexer.expect(";");
    const local = { type, span: this.readSpan(at, line) };
    if (name === 0 && !parameter) {
      if (type !== locals[0].type) lexer.fail(`\`_0\` is the result, which is a \`${locals[0].type.name}\``, at);
      locals[0] = local;
      return;
    }
    if (this.slots.has(name)) lexer.fail("this local is declared twice", at);
    if (!parameter && !type.sized) lexer.fail(`only an argument may have the unsized type \`${type.name}\``, at);
    if (locals.length >= MAX_PER_FUNCTION) lexer.exceed("the function has more than 2^22 locals", at);
    if (parameter && locals.length > MAX_ARGUMENTS) lexer.exceed("a function has at most 2^10 arguments", at);
    if (typeof name === "string") {
      if (RESERVED.has(name)) lexer.fail(`\`${name}\` is a keyword`, at);
      this.variables.push({ name, scope: 0, value: { local: locals.length, projections: [], type } });
    }
    this.slots.set(name, locals.push(local) - 1);
  }

  readLocal(lexer = this.lexer): number {
    const at = lexer.at;
    const number = lexer.numbered("_");
    const slot = this.slots.get(number < 0 ? lexer.word("a local") : number);
    return slot ?? lexer.fail(`\`${lexer.source.text(at, lexer.end)}\` is not declared`, at);
  }

  readScope(): number {
    const at = this.lexer.at;
    const scope = this.lexer.count();
    return scope < this.scopes.length ? scope : this.lexer.fail(`scope ${scope} is not declared`, at);
  }

  /** Reads the block that control goes to. It is checked once all blocks are known. */
  readEdge(toCleanup = this.cleanup): number {
    const at = this.lexer.at;
    const target = this.lexer.numbered("bb");
    if (target < 0) this.lexer.expected("a block such as `bb1`");
    this.edges.push({ target, toCleanup, at });
    return target;
  }

  private readSpan(start: number, line: number): Span {
    const span = readSpan(this.context, this.lexer);
    if (span) return (this.span = span);
    return this.inherits ? this.span : ownSpan(this.lexer, start, line);
  }

  /** Reads the end of the line that started at `start`, and adds where it comes from. */
  finish<Line extends object>(bare: Line, start: number, irLine: number): Line & Origin {
    const line = bare as Line & { -readonly [Key in keyof Origin]: Origin[Key] };
    this.lexer.expect(";");
    line.span = this.readSpan(start, irLine);
    line.scope = this.scope = this.lexer.eat("in") ? this.readScope() : this.scope;
    line.irLine = irLine;
    return line;
  }

  require(found: Type, expected: Type, at: number): void {
    if (found === expected) return;
    const same = found.name === expected.name ? " (a different type of that name)" : "";
    this.lexer.fail(`expected \`${expected.name}\`, found \`${found.name}\`${same}`, at);
  }
}
