import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/cli";

export const example = (name: string) => readFileSync(join(root, "examples", name), "utf8");

/** The files of a package with a passing test, an ignored one and one with a use-after-free, under a folder. */
export function ring(folder: string) {
  const names = ["Cargo.toml", "src/lib.rs", "src/main.rs"];
  return Object.fromEntries(
    names.map((name) => [`${folder}/${name}`, readFileSync(join(__dirname, "ring", name), "utf8")]),
  );
}
