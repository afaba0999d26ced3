/** Links a program that nextest has built. Cargo's messages go to nextest, so the wrapper's notes stand in for them. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Context } from "../types";
import { type ScriptOutput, sourcesOf } from "./build-scripts";
import { link } from "./link";
import { compileUnits } from "./units";

function outputOf(out_dir: string): ScriptOutput {
  const path = join(dirname(out_dir), "output");
  const printed = existsSync(path) ? readFileSync(path, "utf8") : "";
  const values = (key: string): string[] =>
    [...printed.matchAll(new RegExp(`^cargo::?${key}=(.*)$`, "gm"))].map(([, value]) => value.trim());
  return { out_dir, linked_libs: values("rustc-link-lib"), linked_paths: values("rustc-link-search") };
}

/** `list` has a line for the `OUT_DIR` of the program's own package, empty if that has no C, and one for each other. */
export async function linkForNextest(ir: string, list: string, target: string, context: Context): Promise<string> {
  const [own, ...others] = readFileSync(list, "utf8").split("\n");
  const sourcesIn = (folders: string[]) => folders.filter(Boolean).map(outputOf).flatMap(sourcesOf);
  const ownSources = sourcesIn([own]);
  const sources = [...ownSources, ...sourcesIn([...new Set(others)].filter((other) => other !== own).sort())];
  if (sources.length === 0) return ir;
  const units = await compileUnits(sources, target, context);
  return link({ ir, units, borrowed: units.slice(ownSources.length) }, context);
}
