import { join } from "node:path";
import { withLock } from "../lock";
import { environmentOf, toolchainFolder } from "../paths";
import type { Context, SetupPlan } from "../types";
import { rustVersions, versionName } from "../versions";
import { completeToolchain } from "./installed";

/** One way to get the compiler's libraries. */
export interface Way extends SetupPlan {
  /** What it will install, where that is known beforehand. */
  release?: string;
  /** It may be run again after an interruption, and goes on from where it was. */
  install(): Promise<void>;
}

/** Waits for any other set-up of this release, and does the work unless that one has. */
export function installOnce(release: string, context: Context, work: () => Promise<void>): Promise<void> {
  const lock = join(toolchainFolder(release, environmentOf(context)), "install.lock");
  const versions = rustVersions.filter(({ name }) => name === versionName(release));
  return withLock(lock, "installing the toolchain", context, async () => {
    if (!(await completeToolchain(versions, context))) await work();
  });
}
