import { readFileSync } from "node:fs";
import { join } from "node:path";
import { checkModule, IrError, parseModule } from "../../../../interpreter/ir";

export const sample = (name) => readFileSync(join(__dirname, "samples", name), "utf8");

export const parse = (text) => parseModule(typeof text === "string" ? Buffer.from(text) : text, "/test.mir");

/** Everything that is wrong with a file. Anything but an `IrError` is thrown on. */
export function errorsOf(text) {
  try {
    return checkModule(parse(text));
  } catch (error) {
    if (error instanceof IrError) return [error];
    throw error;
  }
}

export function functionNamed(module, name) {
  const found = [...module.functions()].find((item) => item.name === name);
  if (!found) throw new Error(`no function ${name}`);
  return found;
}

export const linesOf = (item) => item.body.blocks.flatMap((block) => [...block.statements, block.terminator]);

export function typeOf(item, variable) {
  return item.body.variables.find(({ name }) => name === variable).value.type;
}
