/** Chooses a way to the toolchain, asks, and installs it. */
import { existsSync } from "node:fs";
import { allowedVersions } from "../choice";
import {
  cacheRoot,
  cachedReleases,
  environmentOf,
  makePrivateFolder,
  replaceFilePatiently,
  toolchainFolder,
} from "../paths";
import { type Toolchain, recordPath, releaseOf } from "../toolchain";
import { type Context, ToolError } from "../types";
import { type RustVersion, versionList } from "../versions";
import { compilerBuildFolder, sourceWay } from "./from-source";
import { completeToolchain, findRustup } from "./installed";
import { rustupWay } from "./rustup";
import type { Way } from "./way";

type FindWay = () => Way | undefined | Promise<Way | undefined>;

/** The newest version is tried first. An older one is better than none, as on a system that packages only that. */
export function waysToTry(versions: readonly RustVersion[], context: Context): FindWay[] {
  const env = environmentOf(context);
  const withRustup = versions.map((version) => () => rustupWay(version, context));
  const fromSource = (): Promise<Way | undefined> => sourceWay(versions, context);
  const chosen = env.MIRSCOPE_SETUP;
  if (chosen === "rustup") return withRustup;
  if (chosen === "source") return [fromSource];
  if (chosen) throw new ToolError(`MIRSCOPE_SETUP is \`${chosen}\`; it may be \`rustup\` or \`source\``);
  const isHalfBuilt = versions
    .flatMap((version) => cachedReleases(env, version))
    .some((release) => existsSync(compilerBuildFolder(release, env)));
  return isHalfBuilt ? [fromSource, ...withRustup] : [withRustup[0], fromSource, ...withRustup.slice(1)];
}

/** The command that sets up one of these versions. */
export function setupCommand(versions: readonly RustVersion[]): string {
  return versions.length === 1 ? `mirscope setup --rust ${versions[0].name}` : "mirscope setup";
}

class Declined extends ToolError {}

async function ask({ steps, duration, release }: Way, command: string, context: Context): Promise<void> {
  const env = environmentOf(context);
  const folder = release === undefined ? cacheRoot(env) : toolchainFolder(release, env);
  const last = `Build the exporter and the standard library in ${folder} (300 MB).`;
  if (await context.consent?.({ steps: [...steps, last], duration })) return;
  const rust = release === undefined ? "Rust" : `Rust ${release}`;
  throw new Declined(`mirscope is not set up for ${rust} yet: run \`${command}\` (${duration})`);
}

async function install(versions: readonly RustVersion[], context: Context): Promise<Toolchain> {
  const command = setupCommand(versions);
  const failures: string[] = [];
  for (const find of waysToTry(versions, context)) {
    try {
      const way = await find();
      if (!way) continue;
      if (failures.length > 0) context.log?.(`${failures.splice(0).join("\n")}\nThere is another way.\n`);
      // Asking comes before the way's lock, so that an unanswered question holds nobody else up.
      await ask(way, command, context);
      await way.install();
      const installed = await completeToolchain(versions, context);
      if (!installed) throw new ToolError("Rust was installed, but lacks the compiler's libraries");
      return installed;
    } catch (error) {
      if (error instanceof Declined || !(error instanceof ToolError)) throw error;
      failures.push(error.message);
    }
  }
  const advice = findRustup(environmentOf(context))
    ? `\`${command}\` goes on from where it stopped.`
    : `Install rustup (https://rustup.rs), then run \`${command}\`.`;
  throw new ToolError([`cannot set up Rust ${versionList("or", versions)}`, ...failures, advice].join("\n"));
}

/** Finds or installs a toolchain of an allowed version, and records it for later runs. */
export async function obtainToolchain(context: Context): Promise<Toolchain> {
  const env = environmentOf(context);
  const versions = allowedVersions(context);
  const toolchain = (await completeToolchain(versions, context)) ?? (await install(versions, context));
  makePrivateFolder(toolchainFolder(releaseOf(toolchain), env));
  await replaceFilePatiently(recordPath(releaseOf(toolchain), env), JSON.stringify(toolchain));
  return toolchain;
}
