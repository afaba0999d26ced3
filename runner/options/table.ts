import { withFuzz } from "./fuzz";
import { generalGroups } from "./general";
import { machineGroups } from "./machine";
import type { Command, Option, OptionGroup } from "./option";
import { cargoGroup, compilerGroup, moreCargoGroup, moreCompilerGroup } from "./passed-on";

/** Every option there is. Parsing, `--help`, docs/options.md and the editor's settings all come from here. */
export const optionGroups: readonly OptionGroup[] = [
  ...generalGroups,
  compilerGroup,
  cargoGroup,
  ...machineGroups,
  moreCompilerGroup,
  moreCargoGroup,
].map(withFuzz);

/** An option, with the commands that take it settled. */
export type KnownOption = Option & { commands: readonly Command[] };

export function optionsOf(group: OptionGroup): KnownOption[] {
  return group.options.map((option) => ({ ...option, commands: option.commands ?? group.commands }));
}

export const allOptions: readonly KnownOption[] = optionGroups.flatMap(optionsOf);

export const optionsByName: ReadonlyMap<string, KnownOption> = new Map(
  allOptions.flatMap((option) => option.names.map((name) => [name, option] as const)),
);
