import { allowedVersions, currentToolchain } from "../../../exporter/choice";
import { releaseOf, versionOf } from "../../../exporter/toolchain";
import type { RustVersion } from "../../../exporter/versions";

/** The Rust that a check would use now, or that set-up would offer. `rust` overrides `MIRSCOPE_RUST`. */
export function rustInUse(rust?: string): RustVersion {
  const toolchain = currentToolchain({ rust });
  return toolchain ? { name: versionOf(toolchain), release: releaseOf(toolchain) } : allowedVersions({ rust })[0];
}
