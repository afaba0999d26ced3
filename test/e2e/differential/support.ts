import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { exportFile } from "../../../exporter";
import { defaultOptions, parseModule, Run, type MachineOptions, type Module } from "../../../interpreter";
import { quietHost } from "../../unit/interpreter/support";

/** `MIRSCOPE_SEEDS=A..B` makes the differential tests try more programs than their usual one. */
export function seeds(): number[] {
  const [from, to] = (process.env.MIRSCOPE_SEEDS ?? "0..1").split("..").map(Number);
  return Array.from({ length: to - from }, (_, index) => from + index);
}

export async function load(file: string): Promise<Module> {
  const path = await exportFile({ file, cwd: dirname(file) }, {});
  return parseModule(readFileSync(path), path);
}

/** Runs in slices of `slice` steps. The verdict is `ok`, or a kind and a line. */
export async function check(module: Module, argument: string, options: Partial<MachineOptions>, slice = Infinity) {
  // The test runner gives up on a worker that never lets it in.
  await new Promise(setImmediate);
  const output: string[] = [];
  const run = new Run(module, { ...defaultOptions, args: ["main", argument], ...options }, quietHost(output));
  let outcome;
  while ((outcome = run.advance(slice)) === undefined);
  const finding = outcome.kind === "finding" ? outcome.findings[0] : undefined;
  const ending =
    outcome.kind === "exit" ? (outcome.code === 0 ? "ok" : `exit ${outcome.code}`) : JSON.stringify(outcome);
  const verdict = finding ? `${finding.kind} at line ${finding.location?.line}` : ending;
  return { verdict, output: output.join(""), steps: run.steps, tags: run.machine.nextTagId };
}
