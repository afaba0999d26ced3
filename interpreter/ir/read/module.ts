/** A module over the items of a file. Nothing is read before it is asked for. */
import type { Constant } from "../body";
import type {
  Crate,
  DefinedFunction,
  Entry,
  Formatters,
  FunctionItem,
  Global,
  Item,
  ItemKeys,
  Module,
  Reference,
  Span,
  TargetInfo,
  Test,
} from "../items";
import type { PanicPoints } from "../panic-points";
import { SHARED } from "../shared";
import { allocatorSymbols } from "../std-names";
import { KEYWORDS } from "../text/head";
import { Lexer, type Position } from "../text/lexer";
import { Source } from "../text/source";
import type { Type } from "../types";
import { readConstant } from "./constant";
import { expectSpan, once } from "./context";
import { readFormatters } from "./formatters";
import { Defined } from "./function";
import type { Items } from "./items";
import { readPanicPoints } from "./panic-points";
import { dereference, refer } from "./references";
import { readDefinitions, readEntry, readNamed, readPairs, readRows, readTest, type Named } from "./tables";
import { readType } from "./type";

/** A table whose values are parsed one at a time, since each may open items that a run never needs. */
class LazyTable<Value> {
  private readonly positions: () => Map<string, Position>;
  private readonly values = new Map<string, Value>();

  constructor(
    private readonly items: Items,
    name: string,
    private readonly read: (lexer: Lexer) => Value,
  ) {
    this.positions = once(() => new Map(readPairs(items.table(name), skipValue)));
  }

  get(key: string): Value | undefined {
    const position = this.positions().get(key);
    if (position && !this.values.has(key)) {
      const lexer = new Lexer(this.items.source, position);
      const value = this.read(lexer);
      lexer.expect(";");
      this.values.set(key, value);
    }
    return this.values.get(key);
  }

  keys(): string[] {
    return [...this.positions().keys()];
  }

  all(): (Value | undefined)[] {
    return this.keys().map((key) => this.get(key));
  }
}

function skipValue(lexer: Lexer): Position {
  const { position } = lexer;
  while (!lexer.done && !lexer.sees(";")) {
    if (lexer.sees("[")) lexer.skipGroup();
    else lexer.advanceTo(lexer.at + 1);
  }
  return position;
}

export class ParsedModule implements Module {
  readonly [SHARED] = true;
  readonly path: string;
  readonly target: TargetInfo;
  readonly crates: readonly Crate[];
  readonly lang: LazyTable<FunctionItem>;
  readonly names: LazyTable<Named>;
  readonly symbols: LazyTable<readonly (FunctionItem | Global)[]>;
  readonly constants: LazyTable<Constant>;
  private readonly primitives = new Map<string, Type>();

  constructor(
    readonly items: Items,
    private readonly keys?: ItemKeys,
  ) {
    this.path = items.source.path;
    this.target = items.target;
    this.crates = [...items.crates.values()];
    this.lang = new LazyTable(items, "lang", (lexer) => items.function(lexer));
    this.names = new LazyTable(items, "names", (lexer) => readNamed(items, lexer));
    this.symbols = new LazyTable(items, "symbols", (lexer) => readDefinitions(items, lexer));
    this.constants = new LazyTable(items, "constants", (lexer) => {
      lexer.expect("const");
      return readConstant(items, lexer);
    });
  }

  private readonly readEntry = once((): Entry => {
    const { items } = this;
    const table = items.table("entry");
    if (table) return readEntry(items, table);
    const index = items.directory.find("function", "main");
    if (index === undefined) throw items.source.error("there is no `fn main`", items.source.start);
    const main = items.functions.at(index);
    if (main.kind !== "defined" || main.signature.params.length > 0) {
      throw items.source.error(
        "`main` must have a body and no parameters",
        items.directory.open("function", index).nameStart,
      );
    }
    return { kind: "main", main, start: null, sigpipe: 0 };
  });

  private readonly readSections = once(() =>
    readPairs(this.items.table("sections"), (lexer) => this.items.global(lexer)).map(([section, global]) => ({
      section,
      global,
    })),
  );

  private readonly readTests = once(() => readRows(this.items.table("tests"), (lexer) => readTest(this.items, lexer)));

  private readonly readUnsafeBlocks = once(() => this.readSpans("unsafe_blocks"));

  private readonly readBodies = once(() => this.readSpans("bodies"));

  private readonly readFormatters = once(() => {
    const table = this.items.table("formatters");
    return table && readFormatters(this.items, table);
  });

  private readonly readPanicPoints = once(() => {
    const table = this.items.table("panic_points");
    return table && readPanicPoints(this.items, table);
  });

  private readonly declared = once(() => {
    const foreign = [...this.items.functions.all(KEYWORDS["extern fn"].tag)];
    return new Set(foreign.map((item) => (item.kind === "foreign" ? item.symbol : undefined)));
  });

  private readonly byFile = once(() => {
    const byFile = new Map<string, DefinedFunction[]>();
    for (const item of this.items.functions.all(KEYWORDS.fn.tag)) {
      if (!(item instanceof Defined)) continue;
      for (const file of new Set(item.files)) {
        if (!byFile.get(file)?.push(item)) byFile.set(file, [item]);
      }
    }
    return byFile;
  });

  get entry(): Entry {
    return this.readEntry();
  }

  get sections(): Module["sections"] {
    return this.readSections();
  }

  get tests(): readonly Test[] {
    return this.readTests();
  }

  get unsafeBlocks(): readonly Span[] {
    return this.readUnsafeBlocks();
  }

  get bodies(): readonly Span[] {
    return this.readBodies();
  }

  get formatters(): Formatters | undefined {
    return this.readFormatters();
  }

  get panicPoints(): PanicPoints | undefined {
    return this.readPanicPoints();
  }

  private readSpans(table: string): Span[] {
    return readRows(this.items.table(table), (lexer) => expectSpan(this.items, lexer));
  }

  langFunction(name: string): FunctionItem | undefined {
    return this.lang.get(name);
  }

  namedType(name: string): Type | undefined {
    return this.names.get(name)?.type;
  }

  namedConstant(name: string): bigint | undefined {
    return this.names.get(name)?.constant;
  }

  namedGlobal(name: string): Global | undefined {
    return this.names.get(name)?.global;
  }

  primitive(name: string): Type {
    let type = this.items.builtin.primitive(name) ?? this.primitives.get(name);
    if (!type) {
      const lexer = new Lexer(new Source(new TextEncoder().encode(`${name};`), name), { offset: 0, line: 1 });
      this.primitives.set(name, (type = readType(this.items, lexer)));
    }
    return type;
  }

  refer(item: Item): Reference {
    return refer(item, this.keys);
  }

  dereference(reference: Reference): Item {
    return dereference(this.items, reference, this.keys);
  }

  definitionsOf(symbol: string): readonly (FunctionItem | Global)[] {
    return this.symbols.get(symbol) ?? [];
  }

  get globalAllocator(): FunctionItem | Global | undefined {
    return this.definitionsOf(allocatorSymbols.alloc).at(0);
  }

  declares(symbol: string): boolean {
    return this.declared().has(symbol);
  }

  functions(): Iterable<FunctionItem> {
    return this.items.functions.all();
  }

  statics(): Iterable<Global> {
    return this.items.globals.all(KEYWORDS.static.tag + KEYWORDS.thread_local.tag);
  }

  functionsIn(file: string): readonly DefinedFunction[] {
    return this.byFile().get(file) ?? [];
  }
}
