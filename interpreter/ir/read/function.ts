/** The items of functions. A defined function's attributes, signature and body are each read when first used. */
import type { Body } from "../body";
import { checkAlign } from "../check/layouts";
import type {
  ConstArgument,
  Crate,
  DefinedFunction,
  ForeignFunction,
  FunctionItem,
  IntrinsicFunction,
  Poison,
  PoisonedFunction,
  Span,
} from "../items";
import { SHARED } from "../shared";
import type { Attributes } from "../text/attributes";
import { KEYWORDS, type Head } from "../text/head";
import { Lexer, type Position } from "../text/lexer";
import type { Signature, Type } from "../types";
import { readBody } from "./body";
import { expectSpan, nameSpan, readPoison, type Context } from "./context";
import { CONVENTION, readConvention, type Convention } from "./convention";
import { Frame } from "./frame";
import { readType } from "./type";

const COMMON = ["name", "crate", ...CONVENTION];
const DEFINED = [
  ...COMMON,
  "span",
  "files",
  "spread",
  "track_caller",
  "duplicable",
  "missing_features",
  "align",
  "no_implicit_writes",
  "optional_self",
];

export function readFunction(context: Context, index: number): FunctionItem {
  switch (context.directory.tag("function", index)) {
    case KEYWORDS["extern fn"].tag:
      return new Foreign(context, index);
    case KEYWORDS.intrinsic.tag:
      return new Intrinsic(context, index);
    case KEYWORDS["poisoned fn"].tag:
      return new Poisoned(context, index);
    default:
      return new Defined(context, index);
  }
}

interface Opened {
  readonly head: Head;
  readonly convention: Convention;
  /** Where the text goes on after the name. */
  readonly start: Position;
}

abstract class FunctionNode {
  readonly [SHARED] = true;
  private readHead: Opened | undefined;
  private fullName: string | undefined;

  constructor(
    protected readonly context: Context,
    readonly index: number,
    private readonly allowed: readonly string[],
  ) {}

  protected get opened(): Opened {
    if (this.readHead) return this.readHead;
    const head = this.context.directory.open("function", this.index);
    const convention = readConvention(head.attributes.only(this.allowed), head.keyword === "extern fn" ? "C" : "Rust");
    return (this.readHead = { head, convention, start: head.lexer.position });
  }

  protected get head(): Head {
    return this.opened.head;
  }

  protected get attributes(): Attributes {
    return this.opened.head.attributes;
  }

  get convention(): Convention {
    return this.opened.convention;
  }

  get name(): string {
    return (this.fullName ??= this.attributes.string("name") ?? this.head.label);
  }

  get crate(): Crate {
    return this.context.crate(this.attributes);
  }
}

class Foreign extends FunctionNode implements ForeignFunction {
  readonly kind = "foreign";
  readonly symbol: string;

  constructor(context: Context, index: number) {
    super(context, index, [...COMMON, "symbol"]);
    const { head } = this;
    this.symbol = this.attributes.string("symbol") ?? head.label;
    if (head.lexer.sees("(")) head.lexer.fail("an `extern fn` has no parameter list: each call gives the types");
    head.lexer.expect(";");
  }
}

class Poisoned extends FunctionNode implements PoisonedFunction {
  readonly kind = "poisoned";
  readonly poison: Poison;

  constructor(context: Context, index: number) {
    super(context, index, COMMON);
    const { head } = this;
    head.lexer.expect("=");
    this.poison = readPoison(head.lexer);
    head.lexer.expect(";");
  }
}

class Intrinsic extends FunctionNode implements IntrinsicFunction {
  readonly kind = "intrinsic";
  readonly intrinsic: string;
  readonly typeArguments: Type[] = [];
  readonly constArguments: ConstArgument[] = [];

  constructor(context: Context, index: number) {
    super(context, index, [...COMMON, "fallback", "inexact"]);
    const { lexer, label } = this.head;
    this.intrinsic = label;
    if (lexer.eat("[")) {
      lexer.list("]", () =>
        lexer.eat("const")
          ? this.constArguments.push(readConstArgument(lexer))
          : this.typeArguments.push(readType(context, lexer)),
      );
    }
    lexer.expect(";");
  }

  get fallback(): FunctionItem | null {
    return this.attributes.has("inexact") ? null : this.anyFallback;
  }

  get anyFallback(): FunctionItem | null {
    const fallback = this.attributes.value("fallback", (lexer) => this.context.function(lexer)) ?? null;
    if (fallback?.kind === "intrinsic") this.attributes.fail("fallback", "a fallback cannot be an intrinsic");
    return fallback;
  }
}

function readConstArgument(lexer: Lexer): ConstArgument {
  if (lexer.eat("[")) return lexer.list("]", () => lexer.integer());
  return lexer.seesDigit() || lexer.sees("-") ? lexer.integer() : lexer.word("a const argument");
}

export class Defined extends FunctionNode implements DefinedFunction {
  readonly kind = "defined";
  private readFeatures: readonly string[] | undefined;
  private readSpan: Span | undefined;
  private readSignature: Signature | undefined;
  private readBody: Body | undefined;

  constructor(context: Context, index: number) {
    super(context, index, DEFINED);
  }

  get trackCaller(): boolean {
    return this.attributes.has("track_caller");
  }

  get duplicable(): boolean {
    return this.attributes.has("duplicable");
  }

  get noImplicitWrites(): boolean {
    return this.attributes.has("no_implicit_writes");
  }

  get optionalSelf(): boolean {
    return this.attributes.has("optional_self");
  }

  get align(): number | undefined {
    const align = this.attributes.count("align");
    checkAlign(align ?? 1, (message) => this.attributes.fail("align", message));
    return align;
  }

  get missingFeatures(): readonly string[] {
    return (this.readFeatures ??= this.attributes.values("missing_features", (lexer) => lexer.string()) ?? []);
  }

  get span(): Span {
    return (this.readSpan ??=
      this.attributes.value("span", (lexer) => expectSpan(this.context, lexer)) ?? nameSpan(this.head));
  }

  /** The source files that its statements come from. */
  get files(): readonly string[] {
    const read = (lexer: Lexer, at = lexer.at): string => this.context.file(lexer.count(), lexer, at).path;
    return this.attributes.values("files", read) ?? [this.span.file];
  }

  get signature(): Signature {
    if (this.readSignature) return this.readSignature;
    const { locals, argumentCount, spread } = this.readBody ?? this.openFrame();
    const { convention, unwinds, fixed } = this.convention;
    // The last argument of a C-variadic function is the list of the others.
    const params = locals.slice(1, 1 + (fixed ?? argumentCount)).flatMap(({ type }, index) => {
      return index + 1 === spread && type.kind === "struct" ? type.fields.map((field) => field.type) : [type];
    });
    return (this.readSignature = { convention, params, result: locals[0].type, unwinds, fixed });
  }

  get body(): Body {
    return (this.readBody ??= readBody(this.openFrame()));
  }

  private openFrame(): Frame {
    const lexer = new Lexer(this.head.lexer.source, this.opened.start);
    const frame = new Frame(this.context, lexer, this.span, this.attributes.has("span"));
    frame.readParameters(this.attributes);
    const { fixed } = this.convention;
    if (fixed !== undefined && fixed + 1 !== frame.argumentCount) {
      this.attributes.fail("fixed", "a C-variadic function takes its fixed arguments and then one list");
    }
    return frame;
  }
}
