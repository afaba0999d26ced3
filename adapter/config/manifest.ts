/** Reads `[package.metadata.mirscope]` and `[workspace.metadata.mirscope]`. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { parse, TomlError } from "smol-toml";
import { newestRust } from "../../exporter/versions";
import { findingKinds } from "../../interpreter/findings/finding";
import { flagLayer, rustLayer, suggestion, UsageError, type Layer } from "../protocol/options";
import type { Suppression } from "./suppressions";

/** One of the two tables. */
export interface Section {
  /** The key `rust` is the first of them. */
  flags: Layer;
  tests: { pattern: string; flags: Layer }[];
  suppressions: Suppression[];
  warnings: string[];
}

export interface Manifest {
  path: string;
  package?: Section;
  workspace?: Section;
  /** Set in a workspace's root: the folders that it leaves out. */
  excluded?: string[];
  /** The root that `package.workspace` names. */
  root?: string;
}

type Table = Record<string, unknown>;

function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

function inside(value: unknown, ...keys: string[]): unknown {
  return keys.reduce((table, key) => (isTable(table) ? table[key] : undefined), value);
}

function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

function unknownKeys(table: Table, known: string[]): string[] {
  const strangers = Object.keys(table).filter((key) => !known.includes(key));
  return strangers.map((key) => `unknown key \`${key}\`${suggestion(key, known)}`);
}

function readFlags(value: unknown, source: string): Layer {
  if (isStrings(value)) return flagLayer(source, value);
  throw new UsageError(`in ${source}: expected a list of strings, such as ["--tree-borrows"]`);
}

/** As a number, 1.100 would be read as 1.1. */
function readRust(value: unknown, source: string): Layer {
  if (value === undefined || typeof value === "string") return rustLayer(source, value);
  throw new UsageError(`in ${source}: expected a version in quotes, such as "${newestRust.name}"`);
}

function readTestFlags(value: unknown, source: string): Layer {
  const layer = readFlags(value, source);
  const whole = layer.uses.find(({ option }) => !option.perTest);
  if (whole) throw new UsageError(`in ${source}: \`${whole.name}\` concerns a whole check, not a single test`);
  return layer;
}

function readSuppression(value: unknown, source: string): Suppression {
  const refuse = (problem: string): never => {
    throw new UsageError(`in ${source}: ${problem}`);
  };
  if (!isTable(value)) return refuse("expected a table");
  // A misspelt key would leave a wider suppression than was meant, so here it is an error.
  unknownKeys(value, ["kind", "crate", "function", "reason"]).forEach(refuse);
  const [kindName, crate, name, reason] = ["kind", "crate", "function", "reason"].map((key) => {
    const given = value[key];
    return given === undefined || (typeof given === "string" && given.trim())
      ? given
      : refuse(`\`${key}\` must be a string that is not empty`);
  });
  const kind = findingKinds.find((known) => known === kindName);
  if (kindName && !kind) refuse(`unknown kind \`${kindName}\`${suggestion(kindName, findingKinds)}`);
  if (!kind && !crate && !name) refuse("needs at least one of `kind`, `crate` and `function`");
  return { kind, crate, function: name, reason: reason ?? refuse("needs a `reason`"), source };
}

function readSection(manifest: Table, owner: "package" | "workspace", file: string): Section | undefined {
  const table = inside(manifest, owner, "metadata", "mirscope");
  if (table === undefined) return undefined;
  const source = `${file}, ${owner}.metadata.mirscope`;
  if (!isTable(table)) throw new UsageError(`in ${source}: expected a table`);
  const { rust, flags = [], tests = {}, suppress = [] } = table;
  if (!isTable(tests)) throw new UsageError(`in ${source}.tests: expected a table from test names to lists of flags`);
  if (!Array.isArray(suppress)) {
    throw new UsageError(
      `in ${source}.suppress: expected a list of tables, each under [[${owner}.metadata.mirscope.suppress]]`,
    );
  }
  const layer = readFlags(flags, `${source}.flags`);
  return {
    flags: { ...layer, uses: [...readRust(rust, `${source}.rust`).uses, ...layer.uses] },
    tests: Object.entries(tests).map(([pattern, list]) => ({
      pattern,
      flags: readTestFlags(list, `${source}.tests."${pattern}"`),
    })),
    suppressions: suppress.map((entry, at) => readSuppression(entry, `${source}.suppress, entry ${at + 1}`)),
    warnings: unknownKeys(table, ["rust", "flags", "tests", "suppress"]).map((problem) => `in ${source}: ${problem}`),
  };
}

/** `name` is what messages call the file. */
export function parseManifest(bytes: Uint8Array, path: string, name: string): Manifest {
  let table: Table;
  try {
    table = parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes), { integersAsBigInt: "asNeeded" });
  } catch (error) {
    if (!(error instanceof TomlError)) throw new UsageError(`${name} is not UTF-8, which cargo requires`);
    throw new UsageError(`${name}:${error.line}:${error.column}: ${error.message.split("\n")[0]}`);
  }
  const folder = dirname(path);
  const [excluded, root] = [inside(table, "workspace", "exclude"), inside(table, "package", "workspace")];
  return {
    path,
    package: readSection(table, "package", name),
    workspace: readSection(table, "workspace", name),
    excluded: isTable(table.workspace)
      ? (isStrings(excluded) ? excluded : []).map((one) => resolve(folder, one))
      : undefined,
    root: typeof root === "string" ? resolve(folder, root) : undefined,
  };
}

/** Finds manifests as cargo does, and reads each once. */
export class Manifests {
  private readonly byFolder = new Map<string, Manifest | undefined>();

  constructor(private readonly cwd: string) {}

  /** The tables that apply to the package at or above `folder`: its workspace's, then its own. */
  sectionsFor(folder: string): Section[] {
    const manifest = this.nearest(folder);
    return [manifest && this.rootOf(manifest)?.workspace, manifest?.package].filter((section) => !!section);
  }

  private nearest(folder: string): Manifest | undefined {
    if (!this.byFolder.has(folder)) {
      const path = join(folder, "Cargo.toml");
      const above = dirname(folder);
      this.byFolder.set(
        folder,
        existsSync(path) ? this.read(path) : above === folder ? undefined : this.nearest(above),
      );
    }
    return this.byFolder.get(folder);
  }

  private read(path: string): Manifest {
    const name = relative(this.cwd, path);
    let bytes: Uint8Array;
    try {
      bytes = readFileSync(path);
    } catch (error) {
      throw new UsageError(`cannot read ${name}: ${error instanceof Error ? error.message : ""}`);
    }
    return parseManifest(bytes, path, name);
  }

  private rootOf(member: Manifest): Manifest | undefined {
    if (member.excluded) return member;
    if (member.root) return this.nearest(member.root);
    for (let below = member; dirname(dirname(below.path)) !== dirname(below.path);) {
      const above = this.nearest(dirname(dirname(below.path)));
      if (!above || above.excluded?.every((folder) => relative(folder, member.path).startsWith(".."))) return above;
      below = above;
    }
    return undefined;
  }
}
