/** The kinds of input, and the flags that mean nothing for one. */
import type { CheckRequest } from "../../runner/jobs/types";
import { resolveLayers, type Use } from "../../runner/options";

export type Input = "package" | "file" | "ir";

export function inputOf(file: string | undefined): Input {
  return file === undefined ? "package" : /\.mir$/i.test(file) ? "ir" : "file";
}

/** Completes "it is for …", if the flag has no effect on this input. */
export function whyIdle(use: Use, { mode, file }: Pick<CheckRequest, "mode" | "file">): string | undefined {
  if (use.option.perTest) return undefined;
  const { cargoArgs, compilerFlags, rust, target, edition, cFiles } = resolveLayers([{ uses: [use] }], mode).settings;
  const input = inputOf(file);
  if (input === "package" && cFiles.length > 0) return "a lone file; a package's C is compiled by its build script";
  if (input === "package") return edition ? "a lone file; a package's edition is in its Cargo.toml" : undefined;
  if (cargoArgs.length > 0) return `cargo, which has no part in checking the lone file ${file}`;
  const compiles = rust ?? target ?? edition ?? cFiles.at(0) ?? compilerFlags[0];
  return input === "ir" && compiles ? `the compiler, and ${file} is compiled already` : undefined;
}
