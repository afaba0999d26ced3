/** From the words of a command line to an exit code. */
import { CompileError, systemRefusal, ToolError } from "../../exporter";
import { IrError } from "../../interpreter/ir";
import { version } from "../../package.json";
import { loadBundle } from "../../runner/host/bundles";
import { readWords, suggestion, UsageError, type Command } from "../../runner/options";
import { exitCodes } from "../../runner/report/model";
import { neutralise } from "../../runner/report/text";
import { check, checkWithNextest } from "./check";
import { fuzz } from "./fuzz";
import { commandHelp, commands, overview } from "./help";
import { merge } from "./merge";
import { Terminal } from "./terminal";
import { cleanUp, exportIr, prepare, showCheckups } from "./tools";

const aliases: Readonly<Record<string, Command>> = { r: "run", t: "test" };

function commandNamed(word: string): keyof typeof commands {
  if (Object.hasOwn(aliases, word)) return aliases[word];
  if (Object.hasOwn(commands, word)) return word as keyof typeof commands;
  if (/\.(rs|mir)$/.test(word)) throw new UsageError(`a command comes first; did you mean \`mirscope run ${word}\`?`);
  if (word.startsWith("-")) throw new UsageError(`a command comes before \`${word}\`; \`mirscope --help\` lists them`);
  throw new UsageError(`unknown command \`${word}\`${suggestion(word, Object.keys(commands))}`);
}

/** Gives nothing for a server, which ends when its client does. */
async function dispatch([first, ...words]: string[], terminal: Terminal): Promise<number | undefined> {
  const show = (text: string): number => {
    void terminal.write("stdout", text);
    return 0;
  };
  if (first === undefined) {
    void terminal.write("stderr", overview());
    return exitCodes.badInput;
  }
  if (["--version", "-V", "version"].includes(first)) return show(`mirscope ${version}\n`);
  if (["--help", "-h", "help"].includes(first)) {
    return show(words.length > 0 ? commandHelp(commandNamed(words[0]), true) : overview());
  }

  const command = commandNamed(first);
  if (command === "nextest") return checkWithNextest(words, terminal);
  const own = words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
  if (own.includes("--help") || own.includes("-h")) return show(commandHelp(command, false));
  if (command === "dap" || command === "lsp") {
    // Editors add words of their own, such as `--stdio`, which the servers read.
    loadBundle(command);
    return undefined;
  }

  const given = readWords(words);
  if (command === "run" || command === "test") return check(command, given, terminal);
  const actions = { export: exportIr, setup: prepare, doctor: showCheckups, clean: cleanUp, merge, fuzz };
  return actions[command](given, terminal);
}

function explain(error: unknown, terminal: Terminal): number {
  const say = (heading: string, text: string): void =>
    terminal.say(`${terminal.paint("error", heading)}: ${neutralise(text)}`);
  if (terminal.interrupted) {
    say("no verdict", "interrupted");
    return exitCodes.noVerdict;
  }
  // The compiler has had its say.
  if (error instanceof CompileError) return exitCodes.badInput;
  const complaint =
    error instanceof IrError
      ? error.located
      : error instanceof UsageError || error instanceof ToolError
        ? error.message
        : systemRefusal(error);
  if (complaint !== undefined) {
    say("error", complaint);
    return exitCodes.badInput;
  }
  say(
    "internal error",
    `this is a fault in mirscope ${version}\n${error instanceof Error ? error.stack : String(error)}`,
  );
  return exitCodes.internal;
}

async function finish(code: number, terminal: Terminal): Promise<number> {
  await terminal.flush();
  if (terminal.lost === undefined) return code;
  const failure = explain(new UsageError(`standard output is incomplete: ${terminal.lost.message}`), terminal);
  await terminal.flush();
  return code || failure;
}

export function start(words: string[]): void {
  const terminal = new Terminal();
  const fault = (error: unknown): never => process.exit(explain(error, terminal));
  // Node's own code for these is 1, which would read as a finding.
  process.on("uncaughtException", fault);
  // So would its 0 for a promise that never settles read as a clean run.
  process.exitCode = exitCodes.internal;
  void dispatch(words, terminal)
    .catch((error: unknown) => explain(error, terminal))
    .then(async (code) => {
      if (code !== undefined) process.exit(await finish(code, terminal));
      process.off("uncaughtException", fault);
      process.exitCode = 0;
    });
}
