/** The items of functions. A defined function's signature and body are each read when first used. */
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
import type { Attributes } from "../text/attributes";
import type { Head } from "../text/head";
import { Lexer, type Position } from "../text/lexer";
import type { Signature, Type } from "../types";
import { readBody } from "./body";
import { type Context, expectSpan, nameSpan, readPoison } from "./context";
import { Frame } from "./frame";
import { CONVENTION, type Convention, readConvention } from "./convention";
import { readType } from "./type";

const COMMON = ["name", "crate", ...CONVENTION];
const DEFINED = [...COMMON, "span", "files", "spread", "track_caller", "duplicable", "missing_features", "align"];

export function readFunction(context: Context, head: Head, index: number): FunctionItem {
  switch (head.keyword) {
    case "extern fn":
      return new Foreign(context, head, index);
    case "intrinsic":
      return new Intrinsic(context, head, index);
    case "poisoned fn":
      return new Poisoned(context, head, index);
    default:
      return new Defined(context, head, index);
  }
}

abstract class FunctionNode {
  readonly shared = true;
  readonly convention: Convention;
  protected readonly attributes: Attributes;
  private fullName: string | undefined;

  constructor(
    protected readonly context: Context,
    protected readonly head: Head,
    readonly index: number,
    allowed: readonly string[],
  ) {
    this.attributes = head.attributes.only(allowed);
    this.convention = readConvention(this.attributes, head.keyword === "extern fn" ? "C" : "Rust");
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

  constructor(context: Context, head: Head, index: number) {
    super(context, head, index, [...COMMON, "symbol"]);
    this.symbol = this.attributes.string("symbol") ?? head.label;
    if (head.lexer.sees("(")) head.lexer.fail("an `extern fn` has no parameter list: each call gives the types");
    head.lexer.expect(";");
  }
}

class Poisoned extends FunctionNode implements PoisonedFunction {
  readonly kind = "poisoned";
  readonly poison: Poison;

  constructor(context: Context, head: Head, index: number) {
    super(context, head, index, COMMON);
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

  constructor(context: Context, head: Head, index: number) {
    super(context, head, index, [...COMMON, "fallback", "inexact"]);
    const { lexer } = head;
    this.intrinsic = head.label;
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
  readonly trackCaller: boolean;
  readonly duplicable: boolean;
  readonly align: number | undefined;
  readonly missingFeatures: readonly string[];
  private readonly start: Position;
  private readSpan: Span | undefined;
  private readSignature: Signature | undefined;
  private readBody: Body | undefined;

  constructor(context: Context, head: Head, index: number) {
    super(context, head, index, DEFINED);
    this.start = head.lexer.position;
    this.trackCaller = this.attributes.has("track_caller");
    this.align = this.attributes.count("align");
    checkAlign(this.align ?? 1, (message) => this.attributes.fail("align", message));
    this.duplicable = this.attributes.has("duplicable");
    this.missingFeatures = this.attributes.values("missing_features", (lexer) => lexer.string()) ?? [];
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
    const lexer = new Lexer(this.head.lexer.source, this.start);
    const frame = new Frame(this.context, lexer, this.span, this.attributes.has("span"));
    frame.readParameters(this.attributes);
    const { fixed } = this.convention;
    if (fixed !== undefined && fixed + 1 !== frame.argumentCount) {
      this.attributes.fail("fixed", "a C-variadic function takes its fixed arguments and then one list");
    }
    return frame;
  }
}
