/** Which programs and tests a file belongs to. */
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { parse } from "smol-toml";
import { type CargoPackage, type CargoTarget, listPackages, ToolError } from "../../exporter";
import { realPath } from "../../runner/report/paths";
import { savedText } from "../../runner/report/sources";
import type { Activity } from "./activities";
import { isC, isWithin } from "./files";
import { runnablesIn } from "./runnables";
import { chosenRust } from "./rust-version";
import { ofFile, ofPackage, type Selection } from "./selection";
import type { Services } from "./services";

export const MANIFEST = "Cargo.toml";

export interface Project {
  /** Each binary or example that may run the file's code. The file's own comes first. */
  programs: (Selection & { name: string; root: string })[];
  /** The tests that may run it. */
  tests: Selection[];
  /** Those of them that may be written in it, which are quicker to build. */
  ownTests: Selection[];
}

export function nearestManifest(path: string): string | undefined {
  const folder = dirname(path);
  if (existsSync(join(folder, MANIFEST))) return join(folder, MANIFEST);
  return folder === path ? undefined : nearestManifest(folder);
}

function loneFile(path: string): Project {
  const kinds = runnablesIn(savedText(path) ?? "").map(({ runnable }) => runnable.kind);
  const hasTests = path.endsWith(".rs") && kinds.includes("test");
  // A macro may write `main`, and if nothing does, rustc says so best.
  const runs = kinds.includes("main") || !hasTests;
  const tests = hasTests ? [ofFile("test", path)] : [];
  return {
    programs: runs ? [{ ...ofFile("run", path), name: basename(path), root: path }] : [],
    tests,
    ownTests: tests,
  };
}

const kindOf = ({ kind: [kind] }: CargoTarget): string =>
  ["bin", "example", "test", "bench", "custom-build"].includes(kind) ? kind : "lib";

/** Cargo does not say which modules a target has. Its root's folder holds them, unless `#[path]` says otherwise. */
function targetsOf(path: string, { targets }: CargoPackage): CargoTarget[] {
  const own = targets.filter((target) => kindOf(target) !== "custom-build");
  const rooted = own.filter(({ src_path }) => realPath(src_path) === path);
  if (rooted.length > 0) return rooted;
  // A second `main` among the modules is a scratch file.
  const text = savedText(path) ?? "";
  if (/^fn main\(\)/m.test(text) && runnablesIn(text).some(({ runnable }) => runnable.kind === "main")) return [];
  const around = own.filter(({ src_path }) => isWithin(path, dirname(realPath(src_path))));
  const deepest = Math.max(...around.map(({ src_path }) => dirname(src_path).length));
  return around.filter(({ src_path }) => dirname(src_path).length === deepest);
}

function inPackage(member: CargoPackage, targets: readonly CargoTarget[]): Project {
  const folder = dirname(member.manifest_path);
  const selector = (target: CargoTarget): string[] => [
    `--${kindOf(target)}`,
    ...(kindOf(target) === "lib" ? [] : [target.name]),
  ];
  // Everything in a package can call its library.
  const whole = targets.some((target) => kindOf(target) === "lib");
  const others = whole
    ? member.targets.filter((target) => kindOf(target) === "bin" && !target["required-features"])
    : [];
  const features = (target: CargoTarget): string[] =>
    target["required-features"]?.map((name) => `--features=${name}`) ?? [];
  const alone = (mode: Selection["mode"], target: CargoTarget): Selection =>
    ofPackage(mode, folder, ["-p", member.name, ...selector(target), ...features(target)]);
  const runnable = [...new Set([...targets, ...others])].filter((target) =>
    ["bin", "example"].includes(kindOf(target)),
  );
  const mayHaveTests = (target: CargoTarget): boolean =>
    kindOf(target) !== "example" || /\btest\s*[\](]/.test(savedText(target.src_path) ?? "");
  const ownTests = targets.filter(mayHaveTests).map((target) => alone("test", target));
  return {
    programs: runnable.map((target) => ({
      ...alone("run", target),
      name: target.name,
      root: realPath(target.src_path),
    })),
    tests: whole ? [ofPackage("test", folder, ["-p", member.name])] : ownTests,
    ownTests,
  };
}

/** `path` is the real path of a source file, an IR file or a Cargo.toml. */
export async function projectOf(path: string, activity: Activity, services: Services): Promise<Project> {
  if (!existsSync(path)) throw new ToolError(`${path} does not exist`);
  if (path.endsWith(".mir")) return loneFile(path);
  const owner = isC(path) ? nearestManifest(path) : undefined;
  if (owner !== undefined) return projectOf(owner, activity, services);
  const isManifest = basename(path) === MANIFEST;
  if (!isManifest && !path.endsWith(".rs")) {
    throw new ToolError(`${basename(path)} is not a .rs file, a .mir file or a ${MANIFEST}`);
  }
  const manifest = nearestManifest(path);
  if (manifest === undefined) return loneFile(path);
  const rust = await chosenRust(services.files.uriOf(path), services.client);
  await activity.prepare({ rust });
  const packages = await listPackages(dirname(manifest), { ...activity.context, rust }).catch((error: unknown) => {
    throw services.manifests.blame(error, dirname(manifest));
  });
  const member = packages.find(({ manifest_path }) => realPath(manifest_path) === realPath(manifest));
  if (isManifest) {
    const usual = (target: CargoTarget): boolean =>
      ["lib", "bin", "test"].includes(kindOf(target)) && !target["required-features"];
    const members = member ? [member] : packages;
    return {
      ownTests: [],
      programs: members.flatMap((one) => inPackage(one, one.targets.filter(usual)).programs),
      tests: [ofPackage("test", dirname(path), member ? ["-p", member.name] : ["--workspace"])],
    };
  }
  const targets = member ? targetsOf(path, member) : [];
  return member && targets.length > 0 ? inPackage(member, targets) : loneFile(path);
}

const DEEPEST_PACKAGE = 5;
const MOST_FOLDERS = 5000;

function packageName(manifest: string): string | undefined {
  try {
    const { name } = (parse(savedText(manifest) ?? "").package ?? {}) as { name?: unknown };
    return typeof name === "string" ? name : undefined;
  } catch {
    // It is still a package, and listing its tests will say what is wrong with it.
    return basename(dirname(manifest));
  }
}

/** The packages in some folders, shallowest first. */
export async function findPackages(
  folders: readonly string[],
  deepest = DEEPEST_PACKAGE,
): Promise<{ manifest: string; name: string }[]> {
  const found = new Map<string, string>();
  const queue = folders.map((folder) => ({ folder: realPath(folder), depth: 0 }));
  for (let index = 0; index < queue.length && index < MOST_FOLDERS; index++) {
    const { folder, depth } = queue[index];
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      const path = join(folder, entry.name);
      const name = entry.name === MANIFEST ? packageName(path) : undefined;
      if (name !== undefined) found.set(path, name);
      const skipped = /^(\.|(target|node_modules|vendor)$)/.test(entry.name) || depth === deepest;
      if (entry.isDirectory() && !skipped) queue.push({ folder: path, depth: depth + 1 });
    }
  }
  return [...found].map(([manifest, name]) => ({ manifest, name }));
}
