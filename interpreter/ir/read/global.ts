/** Statics, thread-locals, the memory behind constants, and vtables. */
import { checkAlign } from "../check/layouts";
import type { Crate, FunctionItem, Global, Poison, Relocation, Span, Vtable } from "../items";
import { MAX_GLOBAL_BYTES, MAX_PER_FUNCTION } from "../limits";
import { SHARED } from "../shared";
import { readBase64 } from "../text/base64";
import type { Head } from "../text/head";
import { Lexer, type Position } from "../text/lexer";
import type { DropGlue, Type } from "../types";
import { readAddress, readConstant } from "./constant";
import { expectSpan, nameSpan, readPoison, seesPoison, type Context } from "./context";
import { scalar } from "./layout";
import { readType } from "./type";

type Contents = Pick<Global, "size" | "bytes" | "uninit" | "relocations" | "poison">;

const EMPTY: Contents = { size: 0, bytes: new Uint8Array(), uninit: [], relocations: [], poison: null };

export function literalGlobal(bytes: Uint8Array, index: number): Global {
  const anonymous = { name: "", type: null, crate: null, span: null };
  return {
    ...EMPTY,
    ...anonymous,
    [SHARED]: true,
    index,
    kind: "constant",
    size: bytes.length,
    align: 1,
    mutable: false,
    weak: false,
    loose: false,
    bytes,
  };
}

/** The contents are read when first used, since globals may point to each other in a cycle or a long chain. */
export class GlobalItem implements Global {
  readonly [SHARED] = true;
  readonly kind: Global["kind"];
  readonly name: string;
  readonly type: Type | null;
  readonly crate: Crate | null;
  readonly span: Span | null;
  readonly align: number;
  readonly mutable: boolean;
  readonly weak: boolean;
  readonly loose: boolean;
  private readonly start: Position;
  private read: Contents | undefined;

  constructor(
    private readonly context: Context,
    private readonly head: Head,
    readonly index: number,
  ) {
    const { lexer, keyword } = head;
    const constant = keyword === "alloc";
    const attributes = head.attributes.only(constant ? ["align"] : ["name", "crate", "span", "align", "weak", "loose"]);
    this.kind = constant
      ? "constant"
      : keyword === "static"
        ? "static"
        : keyword === "thread_local"
          ? "thread-local"
          : "extern";
    this.name = constant ? "" : (attributes.string("name") ?? head.label);
    this.type = !constant && lexer.eat(":") ? readType(context, lexer) : null;
    this.crate = constant ? null : context.crate(attributes);
    this.span = constant ? null : (attributes.value("span", (value) => expectSpan(context, value)) ?? nameSpan(head));
    this.align = attributes.count("align") ?? this.type?.align ?? 1;
    checkAlign(this.align, (message) => attributes.fail("align", message));
    this.mutable = head.mutable || (this.kind !== "extern" && this.type?.freeze === false);
    this.weak = attributes.has("weak");
    this.loose = attributes.has("loose");
    lexer.expect(this.kind === "extern" ? ";" : "=");
    this.start = lexer.position;
  }

  private get contents(): Contents {
    return (this.read ??= this.readContents());
  }

  get size(): number {
    return this.contents.size;
  }

  get bytes(): Uint8Array {
    return this.contents.bytes;
  }

  get uninit(): Global["uninit"] {
    return this.contents.uninit;
  }

  get relocations(): readonly Relocation[] {
    return this.contents.relocations;
  }

  get poison(): Poison | null {
    return this.contents.poison;
  }

  private readContents(): Contents {
    const { context, type } = this;
    if (this.kind === "extern") return { ...EMPTY, size: type?.size ?? 0 };
    const lexer = new Lexer(this.head.lexer.source, this.start);
    if (seesPoison(lexer)) return { ...EMPTY, size: type?.size ?? 0, poison: readPoison(lexer) };
    const image = new Image(context, lexer);
    if (lexer.eat("{")) lexer.list("}", () => image.readPiece());
    else {
      image.readPiece(type ?? undefined);
      lexer.expect(";");
    }
    if (type && image.size !== type.size) {
      lexer.fail(`the contents have ${image.size} bytes, and \`${type.name}\` has ${type.size}`, this.start.offset);
    }
    return image.finish();
  }
}

/** The pieces of a global, one after another. */
class Image {
  size = 0;
  private bytes = new Uint8Array(0);
  /** Where the last bytes that were given end. */
  private end = 0;
  private readonly uninit: { start: number; end: number }[] = [];
  private readonly relocations: Relocation[] = [];

  constructor(
    private readonly context: Context,
    private readonly lexer: Lexer,
  ) {}

  readPiece(expected?: Type): void {
    const { context, lexer } = this;
    const at = lexer.at;
    if (lexer.eat("zero")) this.size += lexer.count();
    else if (lexer.eat("uninit")) this.uninit.push({ start: this.size, end: (this.size += lexer.count()) });
    else if (lexer.eat("base64")) this.addBytes(readBase64(lexer));
    else if (lexer.eat("&")) this.addPointer(readAddress(context, lexer));
    else if (lexer.eat("const")) {
      // A stored constant would need another global's size, and so could lead back here.
      const constant = lexer.sees("*") ? undefined : readConstant(context, lexer, expected);
      if (constant?.form === "bits") this.addNumber(constant.bits, constant.type.size);
      else if (constant?.form === "pointer") {
        this.addPointer(constant);
        if (constant.length !== undefined) this.addNumber(constant.length, context.target.pointerSize);
      } else if (constant?.form !== "zero-sized") lexer.fail("only a literal or a pointer can be part of a global", at);
    } else this.addBytes(lexer.eatBytes() ?? lexer.expected("bytes, `const`, `&`, `zero` or `uninit`"));
    if (this.size <= MAX_GLOBAL_BYTES) return;
    context.builtin.bounded(scalar(this.size), (message) => lexer.fail(message.replace("type", "global"), at));
  }

  private addBytes(bytes: Uint8Array): void {
    if (this.size + bytes.length > MAX_GLOBAL_BYTES) this.lexer.exceed("a global's data must lie in its first GiB");
    const end = this.size + bytes.length;
    if (end > this.bytes.length) {
      const larger = new Uint8Array(Math.min(Math.max(end, 2 * this.bytes.length), MAX_GLOBAL_BYTES));
      larger.set(this.bytes.subarray(0, this.end));
      this.bytes = larger;
    }
    this.bytes.set(bytes, this.size);
    this.size = this.end = end;
  }

  private addNumber(bits: bigint, size: number): void {
    const bytes = Uint8Array.from({ length: size }, (_, index) => Number((bits >> BigInt(8 * index)) & 0xffn));
    this.addBytes(this.context.target.bigEndian ? bytes.reverse() : bytes);
  }

  private addPointer({ target, offset }: Omit<Relocation, "at">): void {
    this.relocations.push({ at: this.size, target, offset });
    this.size += this.context.target.pointerSize;
  }

  finish(): Contents {
    return {
      size: this.size,
      bytes: this.bytes.subarray(0, this.end),
      uninit: this.uninit.filter(({ start, end }) => start < end),
      relocations: this.relocations,
      poison: null,
    };
  }
}

interface Entries {
  drop: DropGlue;
  readonly methods: (FunctionItem | null)[];
  readonly upcasts: Vtable[];
}

export class VtableItem implements Vtable {
  readonly [SHARED] = true;
  readonly type: Type;
  readonly predicates: string;
  private readonly start: Position;
  private read: Entries | undefined;

  constructor(
    private readonly context: Context,
    private readonly head: Head,
    readonly index: number,
  ) {
    const { lexer } = head;
    head.attributes.only([]);
    lexer.expect("for");
    this.type = readType(context, lexer);
    if (!this.type.sized) lexer.fail("a vtable is for a sized type", head.nameStart);
    lexer.expect("as");
    this.predicates = lexer.string();
    this.start = lexer.position;
  }

  get drop(): DropGlue {
    return this.entries.drop;
  }

  get methods(): readonly (FunctionItem | null)[] {
    return this.entries.methods;
  }

  upcast(predicates: string): Vtable | undefined {
    return predicates === this.predicates
      ? this
      : this.entries.upcasts.find((other) => other.predicates === predicates);
  }

  private get entries(): Entries {
    if (this.read) return this.read;
    const { context } = this;
    const lexer = new Lexer(this.head.lexer.source, this.start);
    const entries: Entries = { drop: null, methods: [], upcasts: [] };
    lexer.expect("{");
    lexer.list("}", () => {
      const at = lexer.at;
      const key = lexer.seesDigit() ? lexer.count() : lexer.oneOf(["drop", "upcast"]);
      lexer.expect(":");
      if (key === "drop") entries.drop = context.function(lexer);
      else if (key === "upcast") entries.upcasts.push(context.vtable(lexer));
      else {
        if (key < entries.methods.length || key > MAX_PER_FUNCTION)
          lexer.fail("slots come in rising order, up to 2^22", at);
        while (entries.methods.length < key) entries.methods.push(null);
        entries.methods.push(context.function(lexer));
      }
    });
    return (this.read = entries);
  }
}
