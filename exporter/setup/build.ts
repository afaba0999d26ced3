/** What set-up's builds have in common. */
import { readdirSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { configurationFiles } from "../cargo/configuration";
import { longPathAdvice } from "../cargo/failures";
import { cargoEnvironment, promptEnvironment, without } from "../environment";
import { environmentOf, makePrivateFolder, patiently, remove, removePatiently } from "../paths";
import { runOrExplain } from "../process";
import type { Toolchain } from "../toolchain";
import { type Context, type Environment, ToolError } from "../types";
import { profileArguments, stableLayout } from "./profile";

export interface Build {
  /** Such as "the exporter". */
  what: string;
  /** About how many crates it has, for the progress bar. */
  crates: number;
  folder: string;
  target: string;
  flags: readonly string[];
  args?: readonly string[];
  env?: Environment;
}

/** What cargo's last words do not say: why it wanted the network, and that the user's own settings had a part. */
function adviceOn(said: string, { what, folder }: Build, env: Environment): string {
  if (/failed to (download|get `|update registry|query replaced source)|--offline|offline mode/.test(said)) {
    return `building ${what} needs crates from crates.io, or from the mirror that cargo's configuration names`;
  }
  const files = configurationFiles(folder, env).join(" and ");
  return longPathAdvice(said, "MIRSCOPE_CACHE") || (files && `cargo has also read the settings in ${files}`);
}

/** Builds in release mode, free of the user's build settings but with their registries. Gives cargo's target folder. */
export async function cargoBuild(toolchain: Toolchain, build: Build, context: Context): Promise<string> {
  const title = `Building ${build.what}`;
  const output = join(build.folder, "target");
  const inherited = without(
    environmentOf(context),
    /^CARGO_(PROFILE_|TARGET_|UNSTABLE_|RESOLVER_LOCKFILE_|BUILD_(?!JOBS))/,
  );
  const args = ["build", "--release", "--target", build.target, "--message-format=json-render-diagnostics"];
  let built = 0;
  context.progress?.({ title, fraction: 0 });
  const settings = [...profileArguments(build.folder), '--config=resolver.lockfile-path="Cargo.lock"'];
  const building = runOrExplain(`build ${build.what}`, toolchain.cargo, [...args, ...(build.args ?? []), ...settings], {
    cwd: build.folder,
    signal: context.signal,
    terminal: context.terminal ?? false,
    env: {
      ...cargoEnvironment(toolchain, inherited),
      ...promptEnvironment(context),
      ...stableLayout,
      CARGO_INCREMENTAL: "0",
      CARGO_ENCODED_RUSTFLAGS: build.flags.join("\x1f"),
      CARGO_TARGET_DIR: output,
      CARGO_BUILD_BUILD_DIR: output,
      CARGO_BUILD_WARNINGS: "warn",
      CARGO_TERM_COLOR: "never",
      CARGO_TERM_QUIET: "false",
      ...build.env,
    },
    onStdout: (line) => {
      if (line.startsWith('{"reason":"compiler-artifact"')) built++;
    },
    onStderr: (line) => {
      const detail = /^\s*((?:Compiling|Downloaded) \S+)/.exec(line)?.[1];
      if (detail) context.progress?.({ title, detail, fraction: Math.min(built / build.crates, 0.99) });
    },
  });
  await building.catch((error: unknown) => {
    if (!(error instanceof ToolError)) throw error;
    const advice = adviceOn(error.message, build, inherited);
    throw new ToolError(error.message + (advice && `\nnote: ${advice}`));
  });
  return output;
}

/** Fills a folder under another name first, so that an interruption never leaves half of it. The caller holds a lock. */
export async function installFolder(
  folder: string,
  { signal }: Context,
  fill: (partial: string) => void | Promise<void>,
): Promise<void> {
  const partial = `${folder}.partial`;
  await removePatiently(partial, signal);
  makePrivateFolder(partial);
  await fill(partial);
  await removePatiently(folder, signal);
  await patiently(() => renameSync(partial, folder), signal);
}

const keptBuilds = 16;
/** Work that was interrupted and has not been taken up for this long never will be. */
const abandonedMs = 7 * 24 * 3_600_000;

/** Keeps the newest of a folder's siblings: several versions of mirscope, or several targets, may be in use. */
export function pruneSiblings(folder: string): void {
  const parent = dirname(folder);
  const newestFirst = readdirSync(parent)
    .map((name) => join(parent, name))
    .map((path) => ({ path, time: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now() }))
    .sort((a, b) => b.time - a.time);
  let finished = 0;
  for (const { path, time } of newestFirst) {
    const isUnfinished = /\.(partial|build|lock|breaking)$/.test(path);
    if (isUnfinished ? Date.now() - time > abandonedMs : ++finished > keptBuilds) remove(path);
  }
}
