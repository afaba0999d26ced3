/** The IR: its data types, and the reader of its text. docs/ir.md describes the format. */
import type { ItemKeys, Module } from "./items";
import { Items } from "./read/items";
import { ParsedModule } from "./read/module";
import { readDirectory } from "./text/directory";
import { Source } from "./text/source";

export type * from "./body";
export type * from "./items";
export type * from "./types";
export { checkModule } from "./check/module";
export { Draft, type DraftItem, type Space } from "./draft";
export { IrError, MissingItem } from "./error";
export { MAX_FILE_BYTES } from "./limits";

/** Finds the items and reads the target. The module keeps `bytes`, and parses each item when it is first used. */
export function parseModule(bytes: Uint8Array, path: string, keys?: ItemKeys): Module {
  const source = new Source(bytes, path);
  return new ParsedModule(new Items(source, readDirectory(source)), keys);
}
