/** Getting a runnable variant of a function: from the host's shelf if an earlier run left it there, else by compiling. */
import { MissingItem } from "../ir/error";
import type { DefinedFunction } from "../ir/items";
import type { Code } from "./code";
import { emitFunction, type Emitted } from "./emit/function";
import { MOST_PARAMETERS } from "./emit/source";
import type { Fusion } from "./fuse/fusion";
import { trace, type Fused } from "./fuse/trace";
import type { Program } from "./program";
import { runtime, type Helper } from "./runtime";
import type { Outline } from "./shape";
import { makeTool, type Recipe } from "./tools";

/**
 * The `fast` variant has no cleanup blocks and cannot be resumed. The `resumed` one has the same blocks, and goes on where
 * a region starts. The `full` one has every block, asks the machine's hook before each statement, and can be resumed there.
 * All take the same steps.
 */
export type Variant = "fast" | "resumed" | "full";

export interface Compiled {
  readonly outline: Outline;
  readonly helpers: readonly Helper[];
  /** How many places in `Machine.constants` it needs. */
  readonly constantCount: number;
  readonly recipes: readonly Recipe[];
  /** Takes the parameters that `compileVariant` lists, and gives the function. */
  readonly factory: unknown;
}

/** The notes of stored code are a line of these facts, and then a line for each recipe. */
type Facts = Omit<Compiled, "factory" | "recipes">;

export function storedVariant(program: Program, item: DefinedFunction, name: string): Compiled | undefined {
  const stored = program.shelf?.take(item.index, name);
  if (stored === undefined) return undefined;
  const lines = stored.notes.split("\n");
  const { outline, helpers, constantCount } = JSON.parse(lines[0]) as Facts;
  const recipes: Recipe[] = [];
  try {
    for (let index = 1; index < lines.length; index++) recipes.push(program.recipes.read(lines[index]));
  } catch (error) {
    if (error instanceof MissingItem) return undefined;
    throw error;
  }
  return { outline, helpers, constantCount, recipes, factory: stored.factory };
}

function keep(code: Code, name: string, { source, helpers, constantCount, tools }: Emitted): Compiled {
  const { program, item, outline } = code;
  const parameters = ["code", "S", "C", "K", ...helpers];
  const recipes: Recipe[] = [];
  let notes = program.shelf && JSON.stringify({ outline, helpers, constantCount } satisfies Facts);
  tools.forEach(({ name, recipe }, key) => {
    if (recipes.push(recipe) <= MOST_PARAMETERS) parameters.push(name);
    if (notes !== undefined) notes += `\n${program.recipes.write(key, recipe)}`;
  });
  const factory =
    program.shelf?.keep(item.index, name, notes as string, parameters, source) ?? program.compile(parameters, source);
  return { outline, helpers, constantCount, recipes, factory };
}

/** With `blocks`, a full variant asks the hook only in those, and can be resumed only where the `resumed` one can. */
export function nameOfVariant(variant: Variant, blocks: ReadonlySet<number> | null): string {
  return blocks === null ? variant : [variant, "in", ...blocks].join("-");
}

export function compileVariant(code: Code, variant: Variant, blocks: ReadonlySet<number> | null): Compiled {
  return keep(code, nameOfVariant(variant, blocks), emitFunction(code, variant, blocks));
}

export function instantiate<Made>(code: Code, { helpers, constantCount, recipes, factory }: Compiled): Made {
  const { program } = code;
  const tools: unknown[] = [];
  const given: unknown[] = [code, code.firstSite, 0, tools];
  for (let index = 0; index < helpers.length; index++) given.push(runtime[helpers[index]]);
  for (let index = 0; index < recipes.length; index++) {
    if (tools.push(makeTool(program, recipes[index])) <= MOST_PARAMETERS) given.push(tools[index]);
  }
  given[2] = program.constantCount;
  program.constantCount += constantCount;
  return (factory as (...parameters: unknown[]) => Made)(...given);
}

/** Each attempt is kept apart, since a trace follows only the branches that had been taken by then. So is a failure. */
function nameOf({ head }: Fusion, attempt: number): string {
  return `fused-${head}-${attempt}`;
}

export function storedFusion(fusion: Fusion, attempt: number): Fused | null | undefined {
  const { code } = fusion;
  const stored = storedVariant(code.program, code.item, nameOf(fusion, attempt));
  return stored && instantiate<Fused | null>(code, stored);
}

export function compileFusion(fusion: Fusion, attempt: number): Fused | null {
  const { code, head } = fusion;
  return instantiate(code, keep(code, nameOf(fusion, attempt), trace(code, head, attempt)));
}
