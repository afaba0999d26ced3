import { join } from "node:path";
import { type Context, exportWithNextest, installRoot, testRunnerFlag } from "../../exporter";
import { driverFlags } from "./discover";
import type { CheckRequest } from "./types";

/** Runs `cargo nextest ARGS`, where each test is a `mirscope test` that reads MIRIFLAGS for itself. Gives its exit code. */
export function nextest(args: readonly string[], { cwd, settings }: CheckRequest, context: Context): Promise<number> {
  const runWith = [process.execPath, join(installRoot(), "dist", "cli.js"), "test"];
  return exportWithNextest(
    { args, cwd, target: settings.target, flags: [...driverFlags(settings), testRunnerFlag], runWith },
    { ...context, rust: settings.rust ?? context.rust },
  );
}
