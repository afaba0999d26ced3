import { join } from "node:path";
import { folderWith } from "./cli";

/** The variables that lead to a user's rustup and cargo, pointed into this folder. */
export function homesIn(folder: string) {
  return {
    HOME: folder,
    USERPROFILE: folder,
    CARGO_HOME: join(folder, ".cargo"),
    RUSTUP_HOME: join(folder, ".rustup"),
  };
}

/** Variables under which mirscope finds no Rust, no rustup, no apt and no cache, whatever this machine has. */
export function bareMachine() {
  const home = folderWith();
  return {
    ...homesIn(home),
    PATH: join(home, "bin"),
    MIRSCOPE_CACHE: join(home, "cache"),
    MIRSCOPE_SETUP: undefined,
    MIRSCOPE_RUST: undefined,
  };
}
