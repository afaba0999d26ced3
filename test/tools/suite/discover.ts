import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { readRevisions } from "./annotations";
import { applies, type Case, type Platform } from "./case";
import { ownCase } from "./own-format";
import { caseFolders, uiCase } from "./ui-format";

export interface Suite {
  /** The folder from which the names of cases start. */
  root: string;
  format: "own" | "ui";
  cases: Case[];
}

export function hostTriple(): string {
  const processors: Record<string, string> = { x64: "x86_64", arm64: "aarch64", ia32: "i686" };
  const systems: Record<string, string> = {
    linux: "unknown-linux-gnu",
    darwin: "apple-darwin",
    win32: "pc-windows-msvc",
  };
  return `${processors[process.arch] ?? process.arch}-${systems[process.platform] ?? `unknown-${process.platform}`}`;
}

/** Modules that programs share lie in `auxiliary`, and a folder with a manifest is a package. */
function programsIn(path: string): string[] {
  if (!statSync(path).isDirectory()) return /\.(rs|mir)$/.test(path) ? [path] : [];
  if (basename(path) === "auxiliary" || existsSync(join(path, "Cargo.toml"))) return [];
  return readdirSync(path)
    .sort()
    .flatMap((entry) => programsIn(join(path, entry)));
}

function uiRoot(path: string): string | undefined {
  if (existsSync(join(path, "ui.rs"))) return path;
  return dirname(path) === path ? undefined : uiRoot(dirname(path));
}

/** The cases at or under `given` that apply to the platform. A folder with ui.rs marks a suite in ui_test's format. */
export function discover(given: string, platform: Platform, scratch: string): Suite {
  const path = realpathSync(given);
  const ui = uiRoot(path);
  const root = ui ?? (statSync(path).isDirectory() ? path : dirname(path));
  const cases = programsIn(path).flatMap((file) => {
    const base = relative(root, file).replaceAll(sep, "/");
    if (ui && (!caseFolders.test(base) || (base.startsWith("native-lib") && platform.target !== platform.host)))
      return [];
    const source = readFileSync(file, "utf8");
    try {
      return readRevisions(source)
        .filter((revision) => applies(revision, platform))
        .map((revision) => {
          const name = revision.name === undefined ? base : `${base}#${revision.name}`;
          return ui ? uiCase(name, file, source, revision, ui, scratch) : ownCase(name, file, source, revision);
        });
    } catch (error) {
      // One wrong annotation fails its own file and no other.
      const problem = `wrong annotation: ${error instanceof Error ? error.message : String(error)}`;
      return [{ name: base, file, cwd: root, flags: [], args: [], env: {}, judge: () => problem }];
    }
  });
  return { root, format: ui ? "ui" : "own", cases };
}
