import { readFileSync } from "node:fs";
import { parseModule } from "../../interpreter/ir";
import type { Module } from "../../interpreter/ir/items";
import { FileShelf, identity } from "../host/code-shelf";

let latest: { key: string; module: Module } | undefined;

/** Runs of one `Module` share its compiled code. Jobs come grouped by file, so keeping the last one is enough. */
export function loadModule(path: string): Module {
  const version = identity(path);
  const key = `${version} ${path}`;
  if (latest?.key !== key) {
    latest = undefined;
    latest = { key, module: parseModule(readFileSync(path), path) };
    if (identity(path) === version) FileShelf.allow(latest.module, version);
  }
  return latest.module;
}
