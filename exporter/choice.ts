/** Which version of Rust a check uses. */
import { environmentOf } from "./paths";
import { type Toolchain, recordedToolchain } from "./toolchain";
import { type Context, ToolError } from "./types";
import { type RustVersion, rustVersions, supportedVersion, versionList } from "./versions";

/** The version that the user asked for, if any. */
export function chosenVersion(context: Context): RustVersion | undefined {
  const text = context.rust ?? environmentOf(context).MIRSCOPE_RUST;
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

/** The newest of the allowed versions that is set up. It starts no process. */
export function currentToolchain(context: Context): Toolchain | undefined {
  for (const version of allowedVersions(context)) {
    const toolchain = recordedToolchain(version, environmentOf(context));
    if (toolchain) return toolchain;
  }
  return undefined;
}
