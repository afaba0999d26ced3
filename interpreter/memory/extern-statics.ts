/** Linking an extern static to the static that the program defines under its name. */
import { Fault } from "../common/fault";
import type { Global, Module } from "../ir/items";

function tellLayout({ size, align }: Global): string {
  return `size ${size} and alignment ${align}`;
}

function tellMutability({ mutable }: Global): string {
  return mutable ? "mutable" : "immutable";
}

function mismatch(declaration: Global, definition: Global, tell: (global: Global) => string): Fault {
  const problem = `is declared ${tell(declaration)}, but \`${definition.name}\` defines it ${tell(definition)}`;
  return new Fault("abi", `the extern static \`${declaration.name}\` ${problem}`, { label: "used here" });
}

/** Nothing if the program has none. `isProvided` says whether the system has a static of that name. */
export function definitionOfStatic(module: Module, declaration: Global, isProvided: boolean): Global | undefined {
  const { name } = declaration;
  const definitions = module.definitionsOf(name);
  const definition = definitions.at(0);
  if (definition === undefined) return undefined;
  const isStatic = "relocations" in definition;
  if (!module.target.rules.checksExternStatics) return isStatic ? definition : undefined;

  if (definitions.length > 1)
    throw new Fault("bad-input", `the symbol \`${name}\` is defined ${definitions.length} times`);
  if (isProvided)
    throw new Fault("bad-input", `the symbol \`${name}\` is defined by the program, but mirscope has its own`);
  if (!isStatic)
    throw new Fault("abi", `\`${name}\` is used as a static, but it is a function`, { label: "used here" });
  if (definition.poison !== null) return definition;
  if (declaration.loose || definition.loose) {
    if (declaration.size === 0 || declaration.size === definition.size) return definition;
    throw mismatch(declaration, definition, ({ size }) => `with size ${size}`);
  }
  if (declaration.size !== definition.size || declaration.align !== definition.align)
    throw mismatch(declaration, definition, (global) => `with ${tellLayout(global)}`);
  if (declaration.mutable !== definition.mutable)
    throw mismatch(declaration, definition, (global) => `as ${tellMutability(global)}`);
  return definition;
}
