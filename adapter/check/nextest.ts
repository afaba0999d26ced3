import { join } from "node:path";
import { type Context, exportWithNextest, installRoot } from "../../exporter";
import type { CheckRequest } from "./types";

/** Runs `cargo nextest ARGS`, where each test is a `mirscope run` that reads MIRIFLAGS for itself. Gives its exit code. */
export function nextest(args: readonly string[], { cwd, settings }: CheckRequest, context: Context): Promise<number> {
  const runWith = [process.execPath, join(installRoot(), "dist", "cli.js"), "run", "--quiet"];
  return exportWithNextest({ args, cwd, target: settings.target, flags: settings.compilerFlags, runWith }, context);
}
