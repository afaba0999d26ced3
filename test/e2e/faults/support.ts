import { spawnSync } from "node:child_process";
import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { vi } from "vitest";
import { cachedReleases, exportsFolder, toolchainFolder } from "../../../exporter/paths";
import { folderWith } from "../../tools/support/cli";

/** A cache to break, with the real toolchains linked into it. `mirscope clean` must never be run on it. */
export function ownCache() {
  const env = { MIRSCOPE_CACHE: folderWith() };
  for (const release of cachedReleases(process.env)) {
    symlinkSync(toolchainFolder(release, process.env), toolchainFolder(release, env));
  }
  const exports = exportsFolder(env);
  const filesEnding = (end: string) =>
    readdirSync(exports).flatMap((name) => (name.endsWith(end) ? [join(exports, name)] : []));
  return { env, exports, filesEnding };
}

/** Waits for a child of this process whose command line matches. */
export function childOf(parent: () => number, pattern: string): Promise<number> {
  const find = () => {
    const { stdout } = spawnSync("pgrep", ["-P", String(parent()), "-f", pattern], { encoding: "utf8" });
    if (stdout === "") throw new Error(`no ${pattern} has been started`);
    return parseInt(stdout);
  };
  return vi.waitFor(find, { timeout: 60_000, interval: 100 });
}
