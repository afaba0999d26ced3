/** The commands that run no program. */
import { copyFileSync } from "node:fs";
import { parse } from "node:path";
import { clean, doctor, exportFile, setUp } from "../../exporter";
import {
  environmentLayer,
  resolveLayers,
  UsageError,
  type Command,
  type Settings,
  type Words,
} from "../protocol/options";
import { checkWritable, replaceFile } from "../report/files";
import { exitCodes } from "../report/model";
import { painter } from "../report/text";
import type { Terminal } from "./terminal";

function begin(command: Command, words: Words, operands: number, terminal: Terminal): Settings {
  const [extra] = [...words.operands.slice(operands), ...words.rest];
  if (extra !== undefined) throw new UsageError(`\`mirscope ${command}\` has no use for \`${extra}\``);
  const { settings } = resolveLayers([environmentLayer(process.env), words], command);
  terminal.begin(settings);
  return settings;
}

export async function exportIr(words: Words, terminal: Terminal): Promise<number> {
  const { output, target, edition, compilerFlags: flags } = begin("export", words, 1, terminal);
  const [file] = words.operands;
  if (file === undefined) throw new UsageError("`mirscope export` needs a Rust file");
  const path = output ?? `${parse(file).name}.mir`;
  checkWritable(path);
  const cached = await exportFile({ file, cwd: process.cwd(), target, edition, flags }, terminal.context());
  replaceFile(path, (to) => copyFileSync(cached, to));
  return 0;
}

export async function prepare(words: Words, terminal: Terminal): Promise<number> {
  const { quiet } = begin("setup", words, 0, terminal);
  const targets = words.uses.filter(({ name }) => name === "--target").map(({ value }) => value);
  await setUp(targets, terminal.context());
  if (!quiet) terminal.say(`mirscope is ready${targets.length > 0 ? ` for ${targets.join(", ")}` : ""}.`);
  return 0;
}

export async function showCheckups(words: Words, terminal: Terminal): Promise<number> {
  const { target } = begin("doctor", words, 0, terminal);
  const checkups = await doctor(target, terminal.context());
  const paint = painter(terminal.colors("stdout"));
  const tones = { ok: "good", pending: "warning", missing: "error" } as const;
  for (const { subject, state, detail, fix } of checkups) {
    const advice = fix === undefined ? "" : `${" ".repeat(9)}${fix}\n`;
    await terminal.write("stdout", `${paint(tones[state], state.padEnd(8))} ${subject}: ${detail}\n${advice}`);
  }
  return checkups.some(({ state }) => state === "missing") ? exitCodes.badInput : 0;
}

export async function cleanUp(words: Words, terminal: Terminal): Promise<number> {
  const { toolchain, cargoArgs } = begin("clean", words, 0, terminal);
  const removed = await clean({ cwd: process.cwd(), all: toolchain, args: cargoArgs }, terminal.context());
  terminal.say(...(removed.length > 0 ? removed.map((what) => `Removed ${what}`) : ["There was nothing to remove."]));
  return 0;
}
