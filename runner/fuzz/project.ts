/** Finds cargo-fuzz's package and its targets, by the rules of cargo-fuzz's `project.rs`. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { parseManifest, parseToml } from "../config/manifest";
import { inside, isStrings, isTable, type Table } from "../config/section";
import type { FuzzTarget } from "../jobs/types";
import { suggestion, UsageError, type Use } from "../options";
import { shownPath } from "../report/paths";
import { oneLine } from "../report/text";

export type { FuzzTarget };

/** Sorted by name. */
function targetsOf({ bin }: Table, folder: string): FuzzTarget[] {
  const targets = (Array.isArray(bin) ? bin.filter(isTable) : []).flatMap((table) => {
    const { name, path, "required-features": features } = table;
    if (typeof name !== "string") return [];
    const root = resolve(folder, typeof path === "string" ? path : `src/bin/${name}.rs`);
    return [{ folder, root, name, features: isStrings(features) ? features : [] }];
  });
  return targets.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** The targets of the package in `folder`, if it is one of cargo-fuzz's. Messages name files from `cwd`. */
export function fuzzTargetsIn(folder: string, cwd: string): FuzzTarget[] | undefined {
  const path = join(folder, "Cargo.toml");
  if (!existsSync(path)) return undefined;
  const bytes = readFileSync(path);
  // This words the mistakes.
  parseManifest(bytes, path, shownPath(path, cwd));
  const manifest = parseToml(new TextDecoder().decode(bytes));
  const isFuzz = inside(manifest, "package", "metadata", "cargo-fuzz") === true;
  return isFuzz ? targetsOf(manifest, folder) : undefined;
}

/** Goes up from `start`, past the members of a workspace whose root has the `fuzz/` folder. */
function findProject(start: string, cwd: string): { folder: string; targets: FuzzTarget[] } {
  for (let folder = start; ; folder = dirname(folder)) {
    for (const candidate of [folder, join(folder, "fuzz")]) {
      const targets = fuzzTargetsIn(candidate, cwd);
      if (targets) return { folder: candidate, targets };
    }
    const unmarked = join(folder, "fuzz", "Cargo.toml");
    if (existsSync(unmarked)) {
      throw new UsageError(
        `${shownPath(unmarked, cwd)} is not cargo-fuzz's: it needs \`cargo-fuzz = true\` under \`[package.metadata]\``,
      );
    }
    if (dirname(folder) === folder) break;
  }
  throw new UsageError(
    `there is no fuzz/ folder in ${start} or above it; \`cargo fuzz init\` makes one, and \`--manifest-path\` names one elsewhere`,
  );
}

/** A `--manifest-path` among the options may be that of the fuzz package, or of the package that it fuzzes. */
export function findFuzzTarget(name: string | undefined, cwd: string, uses: readonly Use[]): FuzzTarget {
  const manifest = uses.findLast(({ option }) => option.names[0] === "--manifest-path")?.value;
  if (manifest !== undefined && !existsSync(resolve(cwd, manifest))) throw new UsageError(`${manifest} does not exist`);
  const { folder, targets } = findProject(manifest === undefined ? cwd : dirname(resolve(cwd, manifest)), cwd);
  const names = targets.map((target) => target.name);
  const named = targets.find((target) => target.name === name);
  if (named) return named;
  const where = shownPath(join(folder, "Cargo.toml"), cwd);
  if (names.length === 0) throw new UsageError(`${where} has no fuzz targets; \`cargo fuzz add NAME\` makes one`);
  const problem =
    name === undefined
      ? "`mirscope fuzz` needs a target"
      : `there is no fuzz target \`${oneLine(name)}\`${suggestion(name, names)}`;
  throw new UsageError(`${problem}\nthe targets in ${where}:${names.map((one) => `\n    ${oneLine(one)}`).join("")}`);
}

/** Cargo's arguments, with those that select the target in place of the manifest that it was found by. */
export function fuzzArguments({ folder, name, features }: FuzzTarget, given: readonly string[]): string[] {
  const others = given.filter((arg, at) => arg !== "--manifest-path" && given[at - 1] !== "--manifest-path");
  return [
    ...others,
    "--manifest-path",
    join(folder, "Cargo.toml"),
    "--bin",
    name,
    ...features.flatMap((one) => ["--features", one]),
  ];
}
