/** Translates the C files of a program, as clang wrote them, to items of the IR. */
import { translateFunction } from "./function";
import { anonymousConstant, translateVariable } from "./globals";
import { Items } from "./items";
import { Module } from "./llvm/module";
import type { Value } from "./llvm/syntax";
import { Program } from "./program";
import type { Translation, TranslationRequest } from "./types";

/** Each row of `llvm.global_ctors` has a priority and a function. */
function constructorsOf(program: Program, modules: readonly Module[]): string[] {
  const elements = (value: Value | undefined): readonly Value[] => (value?.kind === "aggregate" ? value.elements : []);
  const rows = modules.flatMap((module) => {
    const table = module.entities.get("llvm.global_ctors");
    return elements(table?.kind === "variable" ? table.initializer?.() : undefined).map((row) => {
      const [priority, pointer] = elements(row);
      const name = anonymousConstant(program, module, pointer);
      return { priority: priority.kind === "bits" ? Number(priority.bits) : 0, name };
    });
  });
  return rows.sort((a, b) => a.priority - b.priority).map(({ name }) => name);
}

export function translate({ units, first, crate }: TranslationRequest): Translation {
  const items = new Items(first, crate);
  const symbols = new Map<string, string>();
  if (units.length === 0) return { items: items.texts, symbols, constructors: [] };
  const modules = units.map(({ text }) => new Module(text));
  const program = new Program(items, modules);
  for (const [symbol, { module }] of program.exported) {
    const definition = program.definition(module, symbol);
    const keyword = definition?.entity.kind === "function" ? "fn" : "static";
    if (definition) symbols.set(module.symbolOf(symbol), `${keyword} ${definition.name}`);
  }
  const constructors = constructorsOf(program, modules);
  // Translating one adds those that it refers to.
  for (const definition of program.definitions.values()) {
    const { entity, define } = definition;
    if (entity.kind === "function") define(translateFunction(program, { ...definition, entity }));
    else define(translateVariable(program, { ...definition, entity }));
  }
  return { items: items.texts, symbols, constructors };
}
