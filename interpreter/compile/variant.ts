/** Getting a runnable variant of a function: from the host's code cache if an earlier run left it there, else by compiling. */
import type { Outline } from "../analysis/function";
import { MissingItem } from "../ir/error";
import type { DefinedFunction } from "../ir/items";
import { present } from "../ir/present";
import { makeCaptured } from "./captures";
import type { CompiledFunction } from "./code";
import type { Variant } from "./emit/context";
import type { Descriptor } from "./emit/descriptor";
import { emitFunction, type Emitted } from "./emit/function";
import { MOST_PARAMETERS } from "./emit/source";
import type { CompiledProgram } from "./program";
import { runtime } from "./runtime";

type HelperTable = Readonly<Record<string, unknown>>;

export interface Compiled {
  readonly outline: Outline;
  readonly helpers: readonly string[];
  /** How many places in `Machine.constants` it needs. */
  readonly constantCount: number;
  readonly descriptors: readonly Descriptor[];
  /** Takes the parameters that `compileVariant` lists, and gives the function. */
  readonly factory: unknown;
}

/** The notes of stored code are a line of these facts, and then a line for each descriptor. */
type Facts = Omit<Compiled, "factory" | "descriptors">;

export function storedVariant(program: CompiledProgram, item: DefinedFunction, name: string): Compiled | undefined {
  const stored = program.codeCache?.take(item.index, name);
  if (stored === undefined) return undefined;
  const lines = stored.notes.split("\n");
  const { outline, helpers, constantCount } = JSON.parse(lines[0]) as Facts;
  const descriptors: Descriptor[] = [];
  try {
    for (let index = 1; index < lines.length; index++) descriptors.push(program.descriptors.read(lines[index]));
  } catch (error) {
    if (error instanceof MissingItem) return undefined;
    throw error;
  }
  return { outline, helpers, constantCount, descriptors, factory: stored.factory };
}

export function keep(
  code: CompiledFunction,
  name: string,
  { source, helpers, constantCount, captures }: Emitted,
): Compiled {
  const { program, item, outline } = code;
  const parameters = ["code", "S", "C", "K", ...helpers];
  const descriptors: Descriptor[] = [];
  let notes = program.codeCache && JSON.stringify({ outline, helpers, constantCount } satisfies Facts);
  captures.forEach(({ name, descriptor }, key) => {
    if (descriptors.push(descriptor) <= MOST_PARAMETERS) parameters.push(name);
    if (notes !== undefined) notes += `\n${program.descriptors.write(key, descriptor)}`;
  });
  const factory =
    program.codeCache?.keep(item.index, name, present(notes), parameters, source) ??
    program.compile(parameters, source);
  return { outline, helpers, constantCount, descriptors, factory };
}

/** With `blocks`, a full variant asks the hook only in those, and can be resumed only where the `resumed` one can. */
export function nameOfVariant(variant: Variant, blocks: ReadonlySet<number> | null): string {
  return blocks === null ? variant : [variant, "in", ...blocks].join("-");
}

export function compileVariant(code: CompiledFunction, variant: Variant, blocks: ReadonlySet<number> | null): Compiled {
  return keep(code, nameOfVariant(variant, blocks), emitFunction(code, variant, blocks));
}

export function instantiate<Made>(
  code: CompiledFunction,
  { helpers, constantCount, descriptors, factory }: Compiled,
  table: HelperTable = runtime,
): Made {
  const { program } = code;
  const captures: unknown[] = [];
  const given: unknown[] = [code, code.firstSite, 0, captures];
  for (let index = 0; index < helpers.length; index++) given.push(table[helpers[index]]);
  for (let index = 0; index < descriptors.length; index++) {
    if (captures.push(makeCaptured(program, descriptors[index])) <= MOST_PARAMETERS) given.push(captures[index]);
  }
  given[2] = program.constantCount;
  program.constantCount += constantCount;
  return (factory as (...parameters: unknown[]) => Made)(...given);
}
