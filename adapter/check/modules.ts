import { readFileSync } from "node:fs";
import { parseModule } from "../../interpreter/ir";
import type { Module } from "../../interpreter/ir/items";
import { FileShelf } from "../host/code-shelf";
import { identity, readKeys } from "../host/item-keys";

let latest: { key: string; module: Module } | undefined;

/** Runs of one `Module` share its compiled code. Jobs come grouped by file, so keeping the last one is enough. */
export function loadModule(path: string): Module {
  const version = identity(path);
  const key = `${version} ${path}`;
  if (latest?.key !== key) {
    latest = undefined;
    const [bytes, read] = [readFileSync(path), readKeys(path)];
    const keys = identity(path) === version ? read : undefined;
    latest = { key, module: parseModule(bytes, path, keys) };
    if (keys) FileShelf.allow(latest.module, keys);
  }
  return latest.module;
}
