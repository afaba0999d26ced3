/** The standard input that a launch gives its program. */
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { Refusal } from "../../interpreter/debug";
import type { LaunchAttributes } from "../protocol/debug";
import { check } from "./arguments";

const MOST_MIB = 256;

export function inputOf(attributes: LaunchAttributes, cwd: string): Uint8Array | null {
  const { stdin, stdinFile } = check(attributes, { stdin: "string?", stdinFile: "string?" });
  if (stdinFile == null) return stdin == null ? null : new TextEncoder().encode(stdin);
  if (stdin != null) throw new Refusal("A launch takes `stdin` or `stdinFile`, not both.");
  const path = resolve(cwd, stdinFile);
  const stats = path.includes("\0") ? undefined : statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new Refusal(`The \`stdinFile\` ${path} ${stats ? "is not a file" : "does not exist"}.`);
  if (stats.size > MOST_MIB * 2 ** 20) throw new Refusal(`The \`stdinFile\` ${path} is larger than ${MOST_MIB} MiB.`);
  return readFileSync(path);
}
