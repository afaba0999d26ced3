/** Reads `[package.metadata.mirscope]` or `[workspace.metadata.mirscope]`, and notes each mistake with its place. */
import { newestRust } from "../../exporter/versions";
import { findingKinds } from "../../interpreter";
import { readOptions, rustLayer, suggestion, UsageError, type Layer, type Use } from "../options";
import type { Suppression } from "./suppressions";

export interface Section {
  /** The key `rust` is the first of them. */
  flags: Layer;
  tests: { pattern: string; flags: Layer }[];
  suppressions: Suppression[];
  warnings: string[];
}

/** The keys and indices that lead to a value of the manifest. */
export type KeyPath = readonly (string | number)[];

export interface Mistake {
  /** After an error, the section is not what was meant, and must not be used. */
  severity: "error" | "warning";
  message: string;
  /** Where it is, in words. */
  source: string;
  path: KeyPath;
  /** Whether the last key of `path` is wrong, and not its value. */
  inKey: boolean;
}

export type Table = Record<string, unknown>;

export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function inside(value: unknown, ...keys: KeyPath): unknown {
  return keys.reduce((part, key) => (isTable(part) || Array.isArray(part) ? (part as Table)[key] : undefined), value);
}

export function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

/** More checks of a list of flags. `index` is that of a use's first word. */
export type FlagCheck = (uses: readonly { use: Use; index: number }[], list: Place) => void;

export class Place {
  constructor(
    readonly source: string,
    private readonly path: KeyPath,
    private readonly mistakes: Mistake[],
  ) {}

  /** `words` go after this place's in messages. */
  at(key: string | number, words = ""): Place {
    return new Place(this.source + words, [...this.path, key], this.mistakes);
  }

  report(severity: Mistake["severity"], message: string, inKey = false): undefined {
    this.mistakes.push({ severity, message, source: this.source, path: this.path, inKey });
  }

  /** Reports the `UsageError` that `action` may throw. */
  attempt<T>(action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return this.report("error", error.message.replace(`in ${this.source}: `, ""));
    }
  }
}

/** Gives whether there were any. */
function reportUnknownKeys(table: Table, known: string[], place: Place, severity: Mistake["severity"]): boolean {
  const unknown = Object.keys(table).filter((key) => !known.includes(key));
  for (const key of unknown) place.at(key).report(severity, `unknown key \`${key}\`${suggestion(key, known)}`, true);
  return unknown.length > 0;
}

function readFlags(value: unknown, place: Place, ...checks: FlagCheck[]): Layer {
  const { source } = place;
  if (!isStrings(value)) {
    place.report("error", 'expected a list of strings, such as ["--tree-borrows"]');
    return { source, uses: [] };
  }
  const uses = readOptions(value, (index, message) => place.at(index).report("error", message));
  for (const check of checks) check(uses, place);
  return { source, uses: uses.map(({ use }) => use) };
}

const forOneTest: FlagCheck = (uses, list) => {
  for (const { use, index } of uses.filter(({ use }) => !use.option.perTest)) {
    list.at(index).report("error", `\`${use.name}\` concerns a whole check, not a single test`);
  }
};

/** As a number, 1.100 would be read as 1.1. */
function readRust(value: unknown, place: Place): Layer | undefined {
  if (value === undefined || typeof value === "string") return place.attempt(() => rustLayer(place.source, value));
  return place.report("error", `expected a version in quotes, such as "${newestRust.name}"`);
}

function readSuppression(value: unknown, place: Place): Suppression | undefined {
  if (!isTable(value)) return place.report("error", "expected a table");
  const keys = ["kind", "crate", "function", "reason"];
  // A misspelt key would leave a wider suppression than was meant, so here it is an error.
  if (reportUnknownKeys(value, keys, place, "error")) return undefined;
  const texts = keys.map((key) => value[key]);
  const isText = (given: unknown): given is string | undefined =>
    given === undefined || (typeof given === "string" && given.trim() !== "");
  if (!texts.every(isText)) {
    const key = keys[texts.findIndex((given) => !isText(given))];
    return place.at(key).report("error", `\`${key}\` must be a string that is not empty`);
  }
  const [kindName, crate, name, reason] = texts;
  const kind = findingKinds.find((known) => known === kindName);
  if (kindName && !kind) {
    return place.at("kind").report("error", `unknown kind \`${kindName}\`${suggestion(kindName, findingKinds)}`);
  }
  if (!kind && !crate && !name) return place.report("error", "needs at least one of `kind`, `crate` and `function`");
  if (reason === undefined) return place.report("error", "needs a `reason`");
  return { kind, crate, function: name, reason, source: place.source };
}

function readTests(value: unknown, place: Place, checks: FlagCheck[]): Section["tests"] | undefined {
  if (!isTable(value)) return place.report("error", "expected a table from test names to lists of flags");
  return Object.entries(value).map(([pattern, list]) => ({
    pattern,
    flags: readFlags(list, place.at(pattern, `."${pattern}"`), forOneTest, ...checks),
  }));
}

function readSuppressions(value: unknown, place: Place, owner: string): Suppression[] | undefined {
  if (!Array.isArray(value)) {
    return place.report("error", `expected a list of tables, each under [[${owner}.metadata.mirscope.suppress]]`);
  }
  return value.flatMap((entry, index) => readSuppression(entry, place.at(index, `, entry ${index + 1}`)) ?? []);
}

/** `file` is what messages call the manifest. It adds to `mistakes`, and reads on past each. */
export function readSection(
  manifest: Table,
  owner: "package" | "workspace",
  file: string,
  mistakes: Mistake[],
  ...checks: FlagCheck[]
): Section | undefined {
  const path = [owner, "metadata", "mirscope"];
  const table = inside(manifest, ...path);
  if (table === undefined) return undefined;
  const place = new Place(`${file}, ${path.join(".")}`, path, mistakes);
  if (!isTable(table)) return place.report("error", "expected a table");
  const under = (key: string): Place => place.at(key, `.${key}`);
  const { rust, flags = [], tests = {}, suppress = [] } = table;
  const earlier = mistakes.length;
  reportUnknownKeys(table, ["rust", "flags", "tests", "suppress"], place, "warning");
  const warnings = mistakes.slice(earlier).map(({ source, message }) => `in ${source}: ${message}`);
  const layer = readFlags(flags, under("flags"), ...checks);
  return {
    flags: { ...layer, uses: [...(readRust(rust, under("rust"))?.uses ?? []), ...layer.uses] },
    tests: readTests(tests, under("tests"), checks) ?? [],
    suppressions: readSuppressions(suppress, under("suppress"), owner) ?? [],
    warnings,
  };
}
