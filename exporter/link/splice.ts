/** Writes a program with the translation of its C in it. */
import { readFileSync } from "node:fs";
import { quote } from "../c/items";
import { translate } from "../c/translate";
import { replaceFilePatiently } from "../paths";
import type { Context } from "../types";
import { ExportFile } from "./export-file";
import { writeKeys } from "./keys";
import { moveBorrowed, type Units } from "./ownership";
import { describeUntranslated } from "./untranslated";

/** Where each system's start-up code looks for constructors. */
const constructorSections: Partial<Record<string, string>> = { windows: ".CRT$XCU", macos: "__DATA,__mod_init_func" };

export interface Linking extends Units {
  /** The program's export. */
  ir: string;
}

/** Gives what the user has to be told. */
export async function writeLinked(path: string, { ir, units, borrowed }: Linking, context: Context): Promise<string[]> {
  const file = new ExportFile(ir);
  const os = /^os = "(.*)"$/m.exec(file.rows("target").join("\n"))?.[1] ?? "";
  const crate = Math.max(-1, ...file.rows("crates").map((row) => parseInt(row))) + 1;
  const first = {
    function: file.count("function"),
    type: file.count("type"),
    global: file.count("global"),
    file: file.count("file"),
  };
  const texts = units.flatMap((unit) => ("llvm" in unit ? [{ text: readFileSync(unit.llvm, "utf8") }] : []));
  const translation = texts.length > 0 ? translate({ units: texts, first, crate }) : undefined;

  const functions = translation ? moveBorrowed(translation, { units, borrowed }, crate + 1) : [];
  const symbols = new Map(translation?.symbols);
  const failed = units.filter((unit) => "reason" in unit);
  const { messages, notes } = await describeUntranslated(failed, os, context);
  for (const [symbol, message] of messages) {
    if (symbols.has(symbol)) continue;
    const name = `unchecked#${first.function + functions.length}`;
    const attributes = `#[name(${quote(symbol)}), crate(${crate}), abi("C")]`;
    functions.push(`${attributes}\npoisoned fn ${name} = unsupported(${quote(message)});\n`);
    symbols.set(symbol, `fn ${name}`);
  }

  // A linker looks into an archive only for the symbols that are still undefined.
  const ofRust = new Set(file.rows("symbols").map((row) => row.slice(0, row.lastIndexOf('" = ') + 1)));
  const added = [...symbols].map(([symbol, item]) => [quote(symbol), item]).filter(([symbol]) => !ofRust.has(symbol));
  const section = quote(constructorSections[os] ?? ".init_array");
  const rows = {
    crates: [
      `${crate} = ${borrowed.length < units.length ? "local" : "dependency"} "C"`,
      `${crate + 1} = dependency "C"`,
    ],
    symbols: added.map(([symbol, item]) => `${symbol} = ${item}`),
    sections: translation?.constructors.map((global) => `${section} = ${global}`) ?? [],
  };
  const items = { ...translation?.items, function: functions };
  await replaceFilePatiently(path, file.extended(rows, items));
  await writeKeys(path, file, { items, rows, defined: new Set(added.map(([symbol]) => symbol)) });
  return notes;
}
