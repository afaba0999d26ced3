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
  pointerCall: (program: Program, signature: Signature) => new PointerCall(program, signature),
  virtualCall: (program: Program, signature: Signature, slot: number) => new VirtualCall(program, signature, slot),
};

type Makers = typeof makers;
export type Recipe = {
  [Name in keyof Makers]: Makers[Name] extends (_: Program, ...args: infer Args) => unknown ? [Name, ...Args] : never;
}[keyof Makers];

export function makeTool(program: Program, [name, ...args]: Recipe): unknown {
  return (makers[name] as (program: Program, ...args: unknown[]) => unknown)(program, ...args);
}

/** Turns recipes into JSON and back. Items become `{ "@": reference }`, and bigints `{ "#": digits }`. */
export class RecipeWriter {
  private readonly written = new Map<object, string>();

  constructor(private readonly module: Module) {}

  write(value: unknown): string {
    if (typeof value === "bigint") return `{"#":"${value}"}`;
    if (typeof value !== "object" || value === null) return JSON.stringify(value);
    if (Array.isArray(value)) return `[${value.map((part) => this.write(part)).join()}]`;
    if (!("shared" in value)) {
      const entries = Object.entries(value).filter(([, part]) => part !== undefined);
      return `{${entries.map(([key, part]) => `"${key}":${this.write(part)}`).join()}}`;
    }
    let text = this.written.get(value);
    if (text === undefined)
      this.written.set(value, (text = `{"@":${JSON.stringify(this.module.refer(value as Item))}}`));
    return text;
  }

  /** Takes what `JSON.parse` gave, and changes it in place. */
  read(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length; index++) value[index] = this.read(value[index]);
      return value;
    }
    const record = value as Record<string, unknown>;
    if ("@" in record) return this.module.dereference(record["@"] as Reference);
    if ("#" in record) return BigInt(record["#"] as string);
    for (const key in record) record[key] = this.read(record[key]);
    return record;
  }
}
