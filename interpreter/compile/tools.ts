/**
 * The objects that generated code is given. Each is made from a recipe, which can be written as JSON, so that a
 * compiled function can be stored and used again without reading its body.
 */
import type { BorrowKind } from "../borrows/model";
import type { DefinedFunction, FunctionItem, Item, Module, Reference } from "../ir/items";
import type { CoroutineType, EnumType, PointerType, Signature, Type } from "../ir/types";
import { Nan } from "../values/floats";
import { widthOfSize, type Int } from "../values/integers";
import { PointerCall, VirtualCall } from "./dispatch";
import type { Program } from "./program";

const makers = {
  /** Plain data, or an item of the module. */
  itself: (_: Program, value: unknown) => value,
  codec: (program: Program, type: Type) => program.codec(type),
  bare: (program: Program, type: PointerType) => program.codecs.bare(type),
  tags: (program: Program, type: EnumType | CoroutineType) => program.codecs.tags(type),
  width: (_: Program, size: number, signed: boolean) => widthOfSize(size, signed),
  nan: (_: Program, bits: Int) => new Nan(bits),
  borrow: (program: Program, kind: BorrowKind, pointee: Type, protect: boolean) =>
    program.borrow(kind, pointee, protect),
  link: (program: Program, item: FunctionItem, signature: Signature) => program.link(item, signature),
  exactLink: (program: Program, item: FunctionItem) => program.linkExactly(item),
  fusion: (program: Program, item: DefinedFunction, head: number | null) => program.code(item).fusion(head),
  arms: (program: Program, item: DefinedFunction, blocks: number) =>
    (program.code(item).arms ??= new Uint32Array(blocks)),
  site: (program: Program, item: DefinedFunction, site: number) => program.code(item).firstSite + site,
  pointerCall: (program: Program, item: DefinedFunction, site: number, signature: Signature) =>
    (program.code(item).pointerCalls[site] ??= new PointerCall(program, signature)),
  virtualCall: (program: Program, signature: Signature, slot: number) => new VirtualCall(program, signature, slot),
};

type Makers = typeof makers;
export type Recipe = {
  [Name in keyof Makers]: Makers[Name] extends (_: Program, ...args: infer Args) => unknown ? [Name, ...Args] : never;
}[keyof Makers];

export function makeTool(program: Program, recipe: Recipe): unknown {
  // Spreading is slow in code that has not been optimised, and no maker takes more.
  return (makers[recipe[0]] as (program: Program, ...args: unknown[]) => unknown)(
    program,
    recipe[1],
    recipe[2],
    recipe[3],
  );
}

/** Writes plain data as JSON, with `item` for the items in it. Bigints become `{ "#": digits }`. */
function writeData(value: unknown, item: (item: Item) => string): string {
  if (typeof value !== "object" || value === null)
    return typeof value === "bigint" ? `{"#":"${value}"}` : JSON.stringify(value);
  if ("shared" in value) return item(value as Item);
  let text = "";
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) text += (index > 0 ? "," : "") + writeData(value[index], item);
    return `[${text}]`;
  }
  for (const key in value) {
    const part = (value as Record<string, unknown>)[key];
    if (part !== undefined) text += `${text && ","}"${key}":${writeData(part, item)}`;
  }
  return `{${text}}`;
}

/** Turns recipes into lines of JSON and back, each only once. Items become `{ "@": reference }`. */
export class RecipeWriter {
  private readonly numbers = new Map<Item, string>();
  private readonly references = new Map<Item, string>();
  private readonly lines = new Map<string, string>();
  private readonly recipes = new Map<string, Recipe>();

  constructor(private readonly module: Module) {}

  private readonly number = (item: Item): string => {
    let number = this.numbers.get(item);
    if (number === undefined) this.numbers.set(item, (number = `@${this.numbers.size}`));
    return number;
  };

  private readonly reference = (item: Item): string => {
    let text = this.references.get(item);
    if (text === undefined) this.references.set(item, (text = `{"@":${JSON.stringify(this.module.refer(item))}}`));
    return text;
  };

  /** The same for equal recipes, and short. It means nothing to another run. */
  keyOf(recipe: Recipe): string {
    let key: string = recipe[0];
    for (let index = 1; index < recipe.length; index++) key += ` ${writeData(recipe[index], this.number)}`;
    return key;
  }

  write(key: string, recipe: Recipe): string {
    let line = this.lines.get(key);
    if (line === undefined) this.lines.set(key, (line = writeData(recipe, this.reference)));
    return line;
  }

  read(line: string): Recipe {
    let recipe = this.recipes.get(line);
    if (recipe === undefined) this.recipes.set(line, (recipe = this.resolve(JSON.parse(line)) as Recipe));
    return recipe;
  }

  /** Changes in place what `JSON.parse` gave. */
  private resolve(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length; index++) value[index] = this.resolve(value[index]);
      return value;
    }
    const record = value as Record<string, unknown>;
    if ("@" in record) return this.module.dereference(record["@"] as Reference);
    if ("#" in record) return BigInt(record["#"] as string);
    for (const key in record) record[key] = this.resolve(record[key]);
    return record;
  }
}
