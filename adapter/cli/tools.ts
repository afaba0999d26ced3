/** The commands that run no program. */
import { copyFileSync } from "node:fs";
import { parse } from "node:path";
import { addCargoCommand, clean, type Context, currentVersion, doctor, exportFile, setUp } from "../../exporter";
import { newestRust } from "../../exporter/versions";
import { configuredRust } from "../../runner/config";
import { driverFlags } from "../../runner/jobs/discover";
import {
  environmentLayers,
  resolveLayers,
  UsageError,
  type Command,
  type Settings,
  type Words,
} from "../../runner/options";
import { checkWritable, replaceFile } from "../../runner/report/files";
import { exitCodes } from "../../runner/report/model";
import { painter } from "../../runner/report/text";
import type { Terminal } from "./terminal";

function begin(command: Command, words: Words, operands: number, terminal: Terminal): Settings {
  const [extra] = [...words.operands.slice(operands), ...words.rest];
  if (extra !== undefined) throw new UsageError(`\`mirscope ${command}\` has no use for \`${extra}\``);
  const { settings } = resolveLayers([...environmentLayers(process.env), words], command);
  terminal.begin(settings);
  return settings;
}

/** With the Rust that a check of the package here would choose. A wrong manifest does not stop set-up. */
function contextHere({ rust }: Settings, terminal: Terminal): Context {
  try {
    return { ...terminal.context(), rust: rust ?? configuredRust(process.cwd()) };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    terminal.warn([`the project's configuration is ignored: ${error.message}`]);
    return terminal.context();
  }
}

export async function exportIr(words: Words, terminal: Terminal): Promise<number> {
  const settings = begin("export", words, 1, terminal);
  const { output, rust, target, edition, cFiles } = settings;
  const [file] = words.operands;
  if (file === undefined) throw new UsageError("`mirscope export` needs a Rust file");
  const path = output ?? `${parse(file).name}.mir`;
  checkWritable(path);
  const cached = await exportFile(
    { file, cwd: process.cwd(), target, edition, flags: driverFlags(settings), cFiles },
    { ...terminal.context(), rust },
  );
  replaceFile(path, (to) => copyFileSync(cached, to));
  return 0;
}

export async function prepare(words: Words, terminal: Terminal): Promise<number> {
  const settings = begin("setup", words, 0, terminal);
  const targets = words.uses.filter(({ name }) => name === "--target").map(({ value }) => value);
  const context = contextHere(settings, terminal);
  await setUp(targets, context);
  await addCargoCommand(targets.at(0), context);
  if (settings.quiet) return 0;
  const rust = currentVersion(context);
  const isBehind = context.rust === undefined && rust !== newestRust.name;
  terminal.say(
    `mirscope is ready${targets.length > 0 ? ` for ${targets.join(", ")}` : ""}.`,
    `Rust ${rust} is set up${isBehind ? `; \`mirscope setup --rust ${newestRust.name}\` adds the newest` : ""}.`,
  );
  return 0;
}

export async function showCheckups(words: Words, terminal: Terminal): Promise<number> {
  const settings = begin("doctor", words, 0, terminal);
  const checkups = await doctor(settings.target, contextHere(settings, terminal));
  const paint = painter(terminal.colors("stdout"));
  const tones = { ok: "good", pending: "warning", optional: "faint", missing: "error" } as const;
  for (const { subject, state, detail, fix } of checkups) {
    const advice = fix === undefined ? "" : `${" ".repeat(9)}${fix}\n`;
    await terminal.write("stdout", `${paint(tones[state], state.padEnd(8))} ${subject}: ${detail}\n${advice}`);
  }
  return checkups.some(({ state }) => state === "missing") ? exitCodes.badInput : 0;
}

export async function cleanUp(words: Words, terminal: Terminal): Promise<number> {
  const { toolchain, rust, cargoArgs } = begin("clean", words, 0, terminal);
  const removed = await clean({ cwd: process.cwd(), all: toolchain, args: cargoArgs }, { ...terminal.context(), rust });
  terminal.say(...(removed.length > 0 ? removed.map((what) => `Removed ${what}`) : ["There was nothing to remove."]));
  return 0;
}
