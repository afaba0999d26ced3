import { existsSync } from "node:fs";
import { join } from "node:path";
import { readMetadata, targetFolderOf } from "./cargo/session";
import { chosenVersion, currentToolchain } from "./choice";
import { cacheRoot, cachedReleases, environmentOf, exportsFolder, remove, toolchainFolder } from "./paths";
import { type CleanRequest, type Context, ToolError } from "./types";

async function packageFolders({ cwd, args = [] }: CleanRequest, context: Context): Promise<string[]> {
  const toolchain = currentToolchain(context);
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

/** Only mirscope's own folders go: MIRSCOPE_CACHE may name one that holds other things. */
export async function removeCaches(request: CleanRequest, context: Context): Promise<string[]> {
  const env = environmentOf(context);
  const toolchains = cachedReleases(env, chosenVersion(context)).map((release) => toolchainFolder(release, env));
  const folders = [
    ...(await packageFolders(request, context)),
    exportsFolder(env),
    join(cacheRoot(env), "packages"),
    ...toolchains.map((folder) => (request.all ? folder : join(folder, "sysroots"))),
  ].filter((folder) => existsSync(folder));
  folders.forEach(remove);
  return folders;
}
