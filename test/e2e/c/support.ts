import { join } from "node:path";
import { expect } from "vitest";
import { type RunOptions, mirscope } from "../../tools/support/cli";

/** Exports a program with its C into `cwd`, and gives the path of the export. */
export async function exported(cwd: string, args: string[], env?: RunOptions["env"]): Promise<string> {
  const path = join(cwd, "program.mir");
  const { code, stderr } = await mirscope(["export", ...args, "-o", path], { cwd, env });
  expect(code, stderr).toBe(0);
  return path;
}
