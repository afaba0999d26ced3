/** Makes the one object for each item, when its name is first met. */
import type { Crate, FunctionItem, Global, TargetInfo, Vtable } from "../items";
import { SHARED } from "../shared";
import type { Attributes } from "../text/attributes";
import type { Directory } from "../text/directory";
import type { Head, Space } from "../text/head";
import type { ItemName, Lexer } from "../text/lexer";
import type { Source } from "../text/source";
import type { Type } from "../types";
import { BuiltinTypes } from "./builtin-types";
import type { Context, SourceFile } from "./context";
import { readFunction } from "./function";
import { GlobalItem, literalGlobal, VtableItem } from "./global";
import { readCrates, readTarget } from "./tables";
import { readTypeItem } from "./type-item";

/** The items of one space. */
export class ItemTable<Item> {
  private readonly made = new Map<number, Item>();
  private readonly byName = new Map<ItemName, Item>();
  private readonly what: string;

  constructor(
    private readonly directory: Directory,
    private readonly space: Space,
    private readonly read: (index: number) => Item,
  ) {
    this.what = `a ${space}`;
  }

  get count(): number {
    return this.directory.count(this.space);
  }

  at(index: number): Item {
    let item = this.made.get(index);
    if (!item) this.made.set(index, (item = this.read(index)));
    return item;
  }

  find(name: ItemName): Item | undefined {
    let item = this.byName.get(name);
    if (item) return item;
    const index = this.directory.find(this.space, name);
    if (index !== undefined) this.byName.set(name, (item = this.at(index)));
    return item;
  }

  named(lexer: Lexer): Item {
    const at = lexer.at;
    return (
      this.find(lexer.itemName(this.what)) ??
      lexer.fail(`there is no ${this.space} \`${lexer.source.text(at, lexer.end)}\``, at)
    );
  }

  /** With `tags`, only the items of those keywords; the others are not opened. */
  *all(tags?: string): Generator<Item> {
    for (let index = 0; index < this.count; index++) {
      if (tags === undefined || tags.includes(this.directory.tag(this.space, index))) yield this.at(index);
    }
  }
}

export class Items implements Context {
  readonly target: TargetInfo;
  readonly builtin: BuiltinTypes;
  readonly crates: ReadonlyMap<number, Crate>;
  readonly types: ItemTable<Type>;
  readonly functions: ItemTable<FunctionItem>;
  readonly globals: ItemTable<Global>;
  readonly vtables: ItemTable<Vtable>;
  readonly files: ItemTable<SourceFile>;
  private literals = 0;

  constructor(
    readonly source: Source,
    readonly directory: Directory,
  ) {
    const { target, alignments } = readTarget(this.table("target"), directory.version);
    this.target = target;
    this.builtin = new BuiltinTypes(target, alignments);
    const crates = readCrates(this.table("crates"));
    if (!crates.has(0))
      crates.set(0, { origin: "local", name: /([^/\\]*?)(\.mir)?$/.exec(source.path)?.[1] ?? "", [SHARED]: true });
    this.crates = crates;
    const table = <Item>(space: Space, read: (head: Head, index: number) => Item): ItemTable<Item> =>
      new ItemTable(directory, space, (index) => read(directory.open(space, index), index));
    this.types = table("type", (head, index) => readTypeItem(this, head, index));
    this.functions = new ItemTable(directory, "function", (index) => readFunction(this, index));
    this.globals = table("global", (head, index) => new GlobalItem(this, head, index));
    this.vtables = table("vtable", (head, index) => new VtableItem(this, head, index));
    this.files = table("file", readFile);
  }

  /** A lexer at the table's `{`, if the file has that table. */
  table(name: string): Lexer | undefined {
    const index = this.directory.find("table", name);
    if (index === undefined) return undefined;
    const { lexer, attributes } = this.directory.open("table", index);
    attributes.only([]);
    return lexer;
  }

  typeItem(lexer: Lexer): Type {
    return this.types.named(lexer);
  }

  function(lexer: Lexer): FunctionItem {
    return this.functions.named(lexer);
  }

  global(lexer: Lexer): Global {
    return this.globals.named(lexer);
  }

  vtable(lexer: Lexer): Vtable {
    return this.vtables.named(lexer);
  }

  file(number: number, lexer: Lexer, at: number): SourceFile {
    return this.files.find(number) ?? lexer.fail(`there is no file \`${number}\``, at);
  }

  crate(attributes: Attributes): Crate {
    return (
      this.crates.get(attributes.count("crate") ?? 0) ??
      attributes.fail("crate", "the `crates` table has no such crate")
    );
  }

  literal(bytes: Uint8Array): Global {
    return literalGlobal(Uint8Array.from(bytes), this.globals.count + this.literals++);
  }
}

function readFile({ lexer, attributes }: Head): SourceFile {
  attributes.only([]);
  const file = { path: lexer.string(), shown: lexer.eat("as") ? lexer.string() : undefined };
  lexer.expect(";");
  return file;
}
