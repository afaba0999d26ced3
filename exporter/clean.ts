import { existsSync } from "node:fs";
import { join } from "node:path";
import { readMetadata, targetFolderOf } from "./cargo/session";
import { chosenVersion } from "./choice";
import { cacheRoot, cachedReleases, environmentOf, exportsFolder, removePatiently, toolchainFolder } from "./paths";
import { recordedToolchain } from "./toolchain";
import { type CleanRequest, type Context, ToolError } from "./types";
import { rustVersions } from "./versions";

async function packageFolders({ cwd, args = [] }: CleanRequest, context: Context): Promise<string[]> {
  // Any cargo can say where the folder is.
  const toolchain = rustVersions.map((version) => recordedToolchain(version, environmentOf(context))).find(Boolean);
  if (!toolchain) return [];
  try {
    return [targetFolderOf(await readMetadata(toolchain, { cwd, args }, context), { cwd, args })];
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    // A package that cargo cannot read must not keep the other caches from going.
    if (!error.message.startsWith("could not find `Cargo.toml`"))
      context.log?.(`warning: this package's build folder stays: ${error.message}\n`);
    return [];
  }
}

/**
 * Only mirscope's own folders go: MIRSCOPE_CACHE may name one that holds other things. When a version of Rust is
 * chosen, what was set up for the others stays.
 */
export async function removeCaches(request: CleanRequest, context: Context): Promise<string[]> {
  const env = environmentOf(context);
  const toolchains = cachedReleases(env, chosenVersion(context)).map((release) => toolchainFolder(release, env));
  const folders = [
    ...(await packageFolders(request, context)),
    exportsFolder(env),
    join(cacheRoot(env), "packages"),
    ...toolchains.map((folder) => (request.all ? folder : join(folder, "sysroots"))),
  ].filter((folder) => existsSync(folder));
  for (const folder of folders) await removePatiently(folder, context.signal);
  return folders;
}
