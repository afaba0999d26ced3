import { spawnSync } from "node:child_process";
import { describe, inject, test } from "vitest";

/** Whether `mirscope setup` has been run. */
export const hasRust = inject("hasRust");

/** For tests that compile Rust. Without the toolchain they are skipped, and the end of the run says so. */
export const rustTest = test.skipIf(!hasRust);
export const describeRust = describe.skipIf(!hasRust);

/** Whether this system can start a program under a command such as `prlimit` or `unshare`. */
export function canRunUnder([program, ...args]: string[]): boolean {
  return spawnSync(program, [...args, "true"]).status === 0;
}
