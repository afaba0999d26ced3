import { readWords, UsageError } from "../options";

/** Reads a launch's `cargo.args`. `build` is what launch configurations for other Rust debuggers say. */
export function readCargo(words: readonly string[]) {
  const [command = "run", ...rest] = words[0]?.startsWith("-") ? ["run", ...words] : words;
  if (!["run", "r", "build", "test", "t"].includes(command)) {
    throw new UsageError(`\`cargo.args\` must start with \`run\` or \`test\`, not \`${command}\`.`);
  }
  const { uses, operands, rest: after } = readWords(rest.filter((word) => word !== "--no-run"));
  return { isTest: command.startsWith("t"), uses, args: [...operands, ...after] };
}
