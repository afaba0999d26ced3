/** Why cargo could not build a package. */
import { resolve } from "node:path";
import { type FailedCrate, type Requirement, failedCrate } from "../build-failure";
import { type Toolchain, releaseOf, versionOf } from "../toolchain";
import type { Context } from "../types";
import { compareVersions, newestRust } from "../versions";
import type { Call } from "./records";

/** The crates that the wrapper saw fail. `flags` are those that it adds for the crates that are run. */
export function failedCrates(calls: readonly Call[], flags: readonly string[]): FailedCrate[] {
  return calls
    .filter(({ role }) => role === "failure")
    .map(({ cwd, args, env }) => {
      const root = args.find((arg) => arg.endsWith(".rs")) ?? "";
      return failedCrate(`\`${env.CARGO_PKG_NAME}\``, resolve(cwd, root), [...args, ...flags]);
    });
}

export function highest(requirements: readonly Requirement[]): Requirement | undefined {
  return requirements.toSorted((a, b) => compareVersions(b.rust, a.rust))[0];
}

/** Cargo lists the packages whose `rust-version` it cannot meet, before it compiles any. */
export function requirementIn(cargoSaid: string): Requirement | undefined {
  if (!/^error: rustc \S+ is not supported by/m.test(cargoSaid)) return undefined;
  const lines = [...cargoSaid.matchAll(/^\s*(\S+) requires rustc (\d+(?:\.\d+)*)/gm)];
  return highest(lines.map(([, name, rust]) => ({ package: `\`${name}\``, rust })));
}

/** How cargo says that a manifest or a lock file is newer than itself. */
const tooOld = /feature `edition\d+` is required|older than the `\d+` edition|lock file version `?\d/;

export function newerRustAdvice(cargoSaid: string, toolchain: Toolchain): string {
  if (!tooOld.test(cargoSaid)) return "";
  const remedy =
    versionOf(toolchain) === newestRust.name
      ? "choose older dependencies (`cargo update --precise`), or update mirscope"
      : `try \`--rust ${newestRust.name}\`, the newest that mirscope supports`;
  return `this needs a newer Rust than ${releaseOf(toolchain)}: ${remedy}`;
}

/** Cargo's built-in git never asks for a password, and the `git` program asks only on a terminal. */
export function passwordAdvice(said: string, { terminal }: Context): string {
  const wanted = /terminal prompts disabled|failed to authenticate when downloading|Permission denied \(publickey/;
  if (terminal || !wanted.test(said)) return "";
  return "there is no terminal to ask for a password on: run `cargo fetch` in one first";
}

/** Rust's own programs take longer paths on Windows, but the linker and C compilers do not. `setting` moves the build. */
export function longPathAdvice(said: string, setting: string): string {
  const tooLong = /(?:LNK1104|LNK1181|C1083|cannot (?:open|find))[^\n]*?[A-Za-z]:[\\/][^\n'":]{257}|os error 206/;
  if (process.platform !== "win32" || !tooLong.test(said)) return "";
  return `a path is longer than the 260 characters that Windows allows: give ${setting} a short folder, such as C:\\m`;
}
