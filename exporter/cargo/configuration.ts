/** Where cargo keeps its programs and its settings. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Environment } from "../types";

export function cargoHome(env: Environment): string {
  return env.CARGO_HOME || join((process.platform === "win32" ? env.USERPROFILE : env.HOME) || homedir(), ".cargo");
}

/** Where rustup and `cargo install` put programs. Cargo looks here for its commands, whatever the `PATH` says. */
export function cargoPrograms(env: Environment): string {
  return resolve(cargoHome(env), "bin");
}

/** https://doc.rust-lang.org/cargo/reference/config.html#hierarchical-structure */
export function configurationFiles(cwd: string, env: Environment): string[] {
  const folders = new Set([cargoHome(env)]);
  for (let folder = resolve(cwd); ; folder = dirname(folder)) {
    folders.add(join(folder, ".cargo"));
    if (dirname(folder) === folder) break;
  }
  return [...folders].flatMap((folder) => [join(folder, "config"), join(folder, "config.toml")]).filter(existsSync);
}
