/** Points whoever runs a fuzz target as a program to `mirscope fuzz`, before libFuzzer's C++ is built for nothing. */
import { statSync } from "node:fs";
import { dirname, join, parse, resolve } from "node:path";
import type { CheckRequest } from "../jobs/types";
import { UsageError } from "../options";
import { savedText } from "../report/sources";
import { oneLine, shellWord } from "../report/text";
import { fuzzTargetsIn } from "./project";

/** One with `#![cfg_attr(fuzzing, no_main)]` or with `miri_start` can be run. */
function hasOnlyFuzzTarget(root: string): boolean {
  const text = /\.rs$/i.test(root) && statSync(root, { throwIfNoEntry: false })?.isFile() ? savedText(root) : "";
  const code = text?.replace(/\/\/.*/g, "") ?? "";
  return /^\s*#!\[no_main\]/m.test(code) && /\bfuzz_target!/.test(code) && !code.includes("miri_start");
}

function selectedTargets({ file, cwd, settings: { cargoArgs } }: CheckRequest): { name: string; root: string }[] {
  if (file !== undefined) return [{ name: parse(file).name, root: resolve(cwd, file) }];
  const valueOf = (flag: string): string | undefined => cargoArgs.find((_, at) => cargoArgs[at - 1] === flag);
  if ((valueOf("--example") ?? valueOf("--package")) !== undefined) return [];
  let folder = dirname(resolve(cwd, valueOf("--manifest-path") ?? "Cargo.toml"));
  while (!statSync(join(folder, "Cargo.toml"), { throwIfNoEntry: false }) && dirname(folder) !== folder)
    folder = dirname(folder);
  const bin = valueOf("--bin");
  const targets = fuzzTargetsIn(folder, cwd) ?? [];
  return targets.filter(({ name }) => bin === undefined || name === bin);
}

export function refuseFuzzTarget(request: CheckRequest): void {
  const targets = request.mode === "run" && !request.fuzz ? selectedTargets(request) : [];
  if (targets.length === 0 || !targets.every(({ root }) => hasOnlyFuzzTarget(root))) return;
  const name = targets.length === 1 ? oneLine(shellWord(targets[0].name, process.platform)) : "TARGET";
  throw new UsageError(`a \`fuzz_target!\` has no \`main\` to run; \`mirscope fuzz ${name}\` checks it on its corpus`);
}
