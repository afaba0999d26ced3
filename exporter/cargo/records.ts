/** Reads what exporter/wrapper writes. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { exportsFolder, makePrivateFolder, nonce, remove } from "../paths";
import type { Environment } from "../types";

/** Something that cargo wanted to run, or with the role `failure`, a crate that did not compile. */
export interface Call {
  role: string;
  cwd: string;
  args: string[];
  env: Record<string, string>;
}

export function readCalls(path: string): Call[] {
  const fields = existsSync(path) ? readFileSync(path, "utf8").split("\0").slice(0, -1) : [];
  const list = (): string[] => fields.splice(0, Number(fields.shift()));
  const calls: Call[] = [];
  while (fields.length > 0) {
    const [role, cwd] = fields.splice(0, 2);
    const args = list();
    // On Windows a name may itself begin with `=`.
    const variables = list().map((pair) => [pair.slice(0, pair.indexOf("=", 1)), pair.slice(pair.indexOf("=", 1) + 1)]);
    calls.push({ role, cwd, args, env: Object.fromEntries(variables) as Call["env"] });
  }
  return calls;
}

/** Gives what `work` does, and the calls that the wrappers noted under the environment that it was handed. */
export async function recordingCalls<T>(
  env: Environment,
  work: (env: Environment) => Promise<T>,
): Promise<[result: T, calls: Call[]]> {
  const record = join(exportsFolder(env), `${nonce()}.calls`);
  makePrivateFolder(exportsFolder(env));
  try {
    return [await work({ ...env, MIRSCOPE_RECORD: record }), readCalls(record)];
  } finally {
    remove(record);
  }
}

/** What stands in the target folder in place of a program. */
export interface Stub {
  /** `host` is the tests of a procedural macro, which have no IR. */
  kind: string;
  ir: string;
  /** Where it was first written. */
  original: string;
  /** The files to remove so that cargo builds it again; none when it is whole. */
  damaged: string[];
}

export function readStub(path: string): Stub {
  const [header, kind, size, original, ir, end] = readFileSync(path, "utf8").split("\n");
  if (header !== "mirscope program 1" || end !== "") return { kind: "", ir: "", original: path, damaged: [path] };
  const stats = kind === "host" ? undefined : statSync(ir, { throwIfNoEntry: false });
  // The stub is written last, so a later time means that something else has written to the export.
  const whole = kind === "host" || (stats?.size === Number(size) && stats.mtimeMs <= statSync(path).mtimeMs);
  return { kind, ir, original, damaged: whole ? [] : [path, original] };
}
