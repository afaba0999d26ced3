import { readFileSync, statSync } from "node:fs";
import { parseModule } from "../../interpreter/ir";
import type { Module } from "../../interpreter/ir/items";

let latest: { key: string; module: Module } | undefined;

/** Runs of one `Module` share its compiled code. Jobs come grouped by file, so keeping the last one is enough. */
export function loadModule(path: string): Module {
  const { size, ctimeMs } = statSync(path);
  const key = `${size} ${ctimeMs} ${path}`;
  if (latest?.key !== key) {
    latest = undefined;
    latest = { key, module: parseModule(readFileSync(path), path) };
  }
  return latest.module;
}
