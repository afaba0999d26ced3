/** Getting fused code that runs: from the host's code cache if an earlier run left it there, else by compiling. */
import { makeCaptured } from "../compile/captures";
import type { CompiledFunction } from "../compile/code";
import type { Descriptor } from "../compile/descriptor";
import { MOST_PARAMETERS, type Source } from "../compile/emit/source";
import { MissingItem } from "../ir/error";
import { present } from "../ir/present";
import { fusedRuntime, type FusedHelper } from "./runtime";

export interface Emitted extends Pick<Source, "captures" | "constantCount"> {
  /** The body of a function that gives the compiled one. */
  readonly source: string;
  readonly helpers: string[];
}

export interface Compiled {
  readonly helpers: readonly string[];
  /** How many places in `Machine.constants` it needs. */
  readonly constantCount: number;
  readonly descriptors: readonly Descriptor[];
  /** Takes the parameters that `keep` lists, and gives the function. */
  readonly factory: unknown;
}

/** The notes of stored code are a line of these facts, and then a line for each descriptor. */
type Facts = Omit<Compiled, "factory" | "descriptors">;

export function take({ program, item }: CompiledFunction, name: string): Compiled | undefined {
  const stored = program.codeCache?.take(item.index, name);
  if (stored === undefined) return undefined;
  const lines = stored.notes.split("\n");
  const { helpers, constantCount } = JSON.parse(lines[0]) as Facts;
  const descriptors: Descriptor[] = [];
  try {
    for (let index = 1; index < lines.length; index++) descriptors.push(program.descriptors.read(lines[index]));
  } catch (error) {
    if (error instanceof MissingItem) return undefined;
    throw error;
  }
  return { helpers, constantCount, descriptors, factory: stored.factory };
}

export function keep(
  { program, item }: CompiledFunction,
  name: string,
  { source, helpers, constantCount, captures }: Emitted,
): Compiled {
  const parameters = ["C", "K", ...helpers];
  const descriptors: Descriptor[] = [];
  let notes = program.codeCache && JSON.stringify({ helpers, constantCount } satisfies Facts);
  captures.forEach(({ name, descriptor }, key) => {
    if (descriptors.push(descriptor) <= MOST_PARAMETERS) parameters.push(name);
    if (notes !== undefined) notes += `\n${program.descriptors.lineOf(key, descriptor)}`;
  });
  const factory =
    program.codeCache?.keep(item.index, name, present(notes), parameters, source) ??
    program.compile(parameters, source);
  return { helpers, constantCount, descriptors, factory };
}

export function instantiate<Made>(
  { program }: CompiledFunction,
  { helpers, constantCount, descriptors, factory }: Compiled,
): Made {
  const captures = descriptors.map((descriptor) => makeCaptured(program, descriptor));
  const given = [program.constantCount, captures, ...helpers.map((name) => fusedRuntime[name as FusedHelper])];
  program.constantCount += constantCount;
  return (factory as (...parameters: unknown[]) => Made)(...given, ...captures.slice(0, MOST_PARAMETERS));
}
