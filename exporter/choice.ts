/** Which version of Rust a check uses. */
import { environmentOf } from "./paths";
import { type Toolchain, recordedToolchain, versionOf } from "./toolchain";
import { type Context, ToolError } from "./types";
import { type RustVersion, rustVersions, supportedVersion, versionList } from "./versions";

/** The version that the user asked for, if any. */
export function chosenVersion(context: Context): RustVersion | undefined {
  const text = context.rust ?? environmentOf(context).MIRSCOPE_RUST?.trim();
  if (!text) return undefined;
  const version = supportedVersion(text);
  if (version) return version;
  const source = context.rust === undefined ? "MIRSCOPE_RUST" : "the Rust version";
  throw new ToolError(`${source} is \`${text}\`; it may be ${versionList("or")}`);
}

/** The versions that will do, newest first. */
export function allowedVersions(context: Context): readonly RustVersion[] {
  const chosen = chosenVersion(context);
  return chosen ? [chosen] : rustVersions;
}

/** Whether a check can start without asking for consent. */
export async function isSetUp(context: Context): Promise<boolean> {
  if (currentToolchain(context)) return true;
  const { completeToolchain } = await import("./setup/installed");
  return (await completeToolchain(allowedVersions(context), context)) !== undefined;
}

/** The version that a check starts with, if one is chosen or set up. */
export function currentVersion(context: Context): string | undefined {
  const toolchain = currentToolchain(context);
  return toolchain ? versionOf(toolchain) : chosenVersion(context)?.name;
}

/** The newest of the allowed versions that is set up. It starts no process. */
export function currentToolchain(context: Context): Toolchain | undefined {
  for (const version of allowedVersions(context)) {
    const toolchain = recordedToolchain(version, environmentOf(context));
    if (toolchain) return toolchain;
  }
  return undefined;
}
