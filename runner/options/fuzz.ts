/** `mirscope fuzz` takes the options of `mirscope run`, but for those that mean nothing for a corpus. */
import type { Command, Option, OptionGroup } from "./option";

/** By their first names: those that make several runs of one, profile one, choose a program, or are for a lone file. */
const onlyForRun =
  /^(--(seeds|all-seeds|explore.*|schedule|inject-.*|panic-at|trace|cpu-profile|package|bin|example|edition|c|crate-name|crate-type)|-Zmiri-measureme)$/;

function adding(commands: readonly Command[]): readonly Command[] {
  if (!commands.includes("run")) return commands;
  return commands.toSpliced(commands.findLastIndex((one) => one === "run" || one === "test") + 1, 0, "fuzz");
}

export function withFuzz(group: OptionGroup): OptionGroup {
  const suits = ({ names }: Option): boolean => !onlyForRun.test(names[0]);
  const options = group.options.map((option) => {
    const commands = option.commands ?? group.commands;
    return { ...option, commands: suits(option) ? adding(commands) : commands };
  });
  return { ...group, commands: options.some(suits) ? adding(group.commands) : group.commands, options };
}
