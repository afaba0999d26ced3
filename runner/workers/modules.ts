import { readFileSync } from "node:fs";
import { parseModule, type Module } from "../../interpreter/ir";
import { FileCodeCache } from "../code-cache/file-cache";
import { identity, readKeys } from "../code-cache/item-keys";

/** The module comes with the functions that earlier runs have compiled. `FileCodeCache.saveAll` keeps those that it adds. */
export function readModule(path: string): { bytes: Uint8Array; module: Module } {
  const version = identity(path);
  const [bytes, read] = [readFileSync(path), readKeys(path)];
  const keys = identity(path) === version ? read : undefined;
  const module = parseModule(bytes, path, keys);
  if (keys) FileCodeCache.allow(module, keys);
  return { bytes, module };
}

let latest: { key: string; module: Module } | undefined;

/** Runs of one `Module` share its compiled code. Jobs come grouped by file, so keeping the last one is enough. */
export function loadModule(path: string): Module {
  const key = `${identity(path)} ${path}`;
  if (latest?.key !== key) {
    latest = undefined;
    latest = { key, module: readModule(path).module };
  }
  return latest.module;
}
