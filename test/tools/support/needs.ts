import { spawnSync } from "node:child_process";
import { describe, inject, test } from "vitest";
import { findClang } from "../../../exporter/link/clang";
import { compareVersions } from "../../../exporter/versions";

/** Whether `mirscope setup` has been run. */
export const hasRust = inject("hasRust");

/** Whether `mirscope setup --rust VERSION` has been run for each supported version. */
export const hasEveryRust = inject("hasEveryRust");

/** The version of Rust that the tests compile with, such as `1.99`, and its release. `MIRSCOPE_RUST` chooses it. */
export const { name: rustVersion, release: rustRelease } = inject("rust");

export function rustIsAtLeast(version: string): boolean {
  return compareVersions(rustVersion, version) >= 0;
}

/** For tests that compile Rust. Without the toolchain they are skipped, and the end of the run says so. */
export const rustTest = test.skipIf(!hasRust);
export const describeRust = describe.skipIf(!hasRust);

const lacksC = !hasRust || !(findClang(process.env) ?? process.env.MIRSCOPE_REQUIRE_ALL);

/** For tests that check C. Where every test is required, a missing clang fails them. */
export const cTest = test.skipIf(lacksC);
export const describeC = describe.skipIf(lacksC);

/** Whether this system can start a program under a command such as `prlimit` or `unshare`. */
export function canRunUnder([program, ...args]: string[]): boolean {
  return spawnSync(program, [...args, "true"]).status === 0;
}
