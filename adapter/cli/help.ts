import { optionGroups, optionsOf, type Command, type Option } from "../../runner/options";

export const commands: Readonly<Record<Command | "nextest", { usage: string; help: string }>> = {
  run: { usage: "[FILE.rs | FILE.mir] [OPTIONS] [-- ARGS]", help: "Checks one file, or the cargo package here." },
  test: {
    usage: "[FILE.rs] [FILTER] [OPTIONS] [-- LIBTEST_ARGS]",
    help: "Checks the tests of the cargo package here, or of one file.",
  },
  fuzz: {
    usage: "TARGET [PATH…] [OPTIONS]",
    help: "Checks a target of cargo-fuzz's on each file of its corpus, or of the paths.",
  },
  nextest: {
    usage: "run [--rust VERSION] [NEXTEST_ARGS]",
    help: "Checks tests under cargo-nextest, with the flags in MIRIFLAGS.",
  },
  export: { usage: "FILE.rs [-o FILE.mir] [OPTIONS]", help: "Writes the IR of a file." },
  merge: { usage: "REPORT.json… [--report FILE]", help: "Joins the reports of several shards." },
  setup: { usage: "[--rust VERSION] [--target TRIPLE] [--yes]", help: "Prepares the Rust toolchain." },
  doctor: { usage: "[--rust VERSION] [--target TRIPLE]", help: "Says what is missing, and how to fix it." },
  clean: { usage: "[--rust VERSION] [--toolchain]", help: "Empties the caches, and this package's build folder." },
  dap: { usage: "", help: "Serves the Debug Adapter Protocol on standard input and output." },
  lsp: { usage: "", help: "Serves the Language Server Protocol on standard input and output." },
};

const pageWidth = 100;
const termWidth = 36;

function row(term: string, help: string, indent: number): string {
  const lines = term.length + 4 > indent ? [`  ${term}`, ""] : [`  ${term}`];
  for (const word of help.split(" ")) {
    const last = lines[lines.length - 1];
    if (last.length >= indent && last.length + word.length >= pageWidth) lines.push(" ".repeat(indent) + word);
    else lines[lines.length - 1] = `${last.padEnd(indent - 1)} ${word}`;
  }
  return `${lines.join("\n")}\n`;
}

/** Each name of an option as it is typed, with its value. */
export function spellings({ names, value, implied }: Option): string[] {
  return names.map((name) => {
    if (!value) return name;
    if (!name.startsWith("-Zmiri")) return `${name} ${value.name}`;
    return implied === undefined ? `${name}=${value.name}` : `${name}[=${value.name}]`;
  });
}

export function overview(): string {
  return [
    "mirscope runs Rust on a checked machine and finds undefined behaviour.\n",
    "Usage: mirscope COMMAND [OPTIONS]\n       cargo mirscope COMMAND [OPTIONS]\n",
    `Commands:\n${Object.entries(commands)
      .map(([name, { help }]) => row(name, help, 12))
      .join("")}`,
    "Exit codes: the program's own when nothing is found, 1 a finding, 2 bad input, 3 no verdict,\n70 a fault in mirscope.\n",
    "`mirscope COMMAND --help` lists the common options, and `mirscope help COMMAND` all of them.\n",
  ].join("\n");
}

export function commandHelp(command: keyof typeof commands, all: boolean): string {
  const groups = optionGroups
    .map((group) => ({ ...group, options: optionsOf(group).filter((one) => one.commands.some((c) => c === command)) }))
    .filter((group) => group.options.length > 0);
  const shown = groups.filter((group) => all || group.common);
  const listed = shown.map(
    ({ title, options }) =>
      `${title}:\n${options.map((one) => row(spellings(one).join(", "), one.help, termWidth)).join("")}`,
  );
  const { usage, help } = commands[command];
  const more = `\`mirscope help ${command}\` lists the rest. Options may also stand in MIRIFLAGS.\n`;
  return [
    `${help}\n`,
    `Usage: mirscope ${command} ${usage}`.trimEnd() + "\n",
    ...listed,
    ...(shown.length < groups.length ? [more] : []),
  ].join("\n");
}
