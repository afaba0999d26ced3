/** Reads all of a module, so that every error in it shows now instead of during a run. */
import { IrError } from "../error";
import type { FunctionItem, Module } from "../items";
import { Defined } from "../read/function";
import type { ItemTable } from "../read/items";
import { ParsedModule } from "../read/module";
import { MAX_ERRORS } from "../text/directory";
import type { Type } from "../types";

/** The first error of each item, in the order of the file. */
export function checkModule(module: Module): IrError[] {
  if (!(module instanceof ParsedModule)) throw new TypeError("checkModule takes what parseModule gives");
  // An item that is wrong fails again in each item that uses it.
  const errors = new Map<string, IrError>();
  const attempt = (read: () => unknown): void => {
    try {
      if (errors.size < MAX_ERRORS) read();
    } catch (error) {
      if (!(error instanceof IrError)) throw error;
      errors.set(`${error.line}:${error.column}`, error);
    }
  };
  const each = <Item>(table: ItemTable<Item>, read: (item: Item) => unknown): void => {
    for (let index = 0; index < table.count; index++) attempt(() => read(table.at(index)));
  };
  const { items } = module;
  each(items.files, (file) => file);
  each(items.types, forceType);
  each(items.globals, (global) => global.bytes);
  each(items.vtables, (vtable) => vtable.methods);
  each(items.functions, forceFunction);
  for (const table of [module.lang, module.names, module.symbols, module.constants]) attempt(() => table.all());
  for (const key of ["entry", "sections", "tests", "unsafeBlocks", "bodies", "formatters", "panicPoints"] as const)
    attempt(() => module[key]);
  attempt(() => items.builtin.measureAll());
  return [...errors.values()].sort((first, second) => first.line - second.line || first.column - second.column);
}

function forceType(type: Type): unknown[] {
  const parts = type.kind === "enum" ? type.variants : "fields" in type && type.fields;
  return [parts, type.name, type.abi, "path" in type && type.path, type.kind === "struct" && type.generics];
}

function forceFunction(item: FunctionItem): unknown[] {
  return [
    item.name,
    item.crate,
    item instanceof Defined && [item.align, item.missingFeatures, item.body, item.signature, item.files],
    item.kind === "intrinsic" && item.anyFallback,
  ];
}
