/** Has the driver export, once, the part of the standard library that nearly every program reaches, and the workers' warm-up. */
import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { driverArguments, driverEnvironment } from "../environment";
import { withLock } from "../lock";
import { environmentOf, makePrivateFolder } from "../paths";
import { runOrExplain } from "../process";
import { type Compiler, sysrootInputs, toolSource } from "../toolchain";
import type { Context } from "../types";
import { pruneSiblings } from "./build";

export function precompile(compiler: Compiler, context: Context): Promise<void> {
  const { toolchain, driver, precompiled, warmUp, target } = compiler;
  return withLock(`${precompiled}.lock`, "exporting the standard library", context, async () => {
    if (existsSync(precompiled)) return;
    const env = environmentOf(context);
    // The driver does without a precompiled part that is empty.
    if (sysrootInputs(toolchain, target, env).noStd) return writeFileSync(precompiled, "");
    const exportTo = (path: string, source: string, ...flags: string[]): Promise<unknown> => {
      const args = [join(toolSource("driver"), source), "--edition=2024", ...flags, ...driverArguments(compiler)];
      return runOrExplain("export the standard library", driver, args, {
        cwd: dirname(precompiled),
        env: { ...driverEnvironment(toolchain, env), MIRSCOPE_EXPORT: path, MIRSCOPE_PRECOMPILED: precompiled },
        signal: context.signal,
      });
    };
    await exportTo(precompiled, "everyday.rs", "--mirscope-precompile");
    pruneSiblings(precompiled);
    makePrivateFolder(dirname(warmUp));
    await exportTo(warmUp, "warm-up.rs");
    pruneSiblings(dirname(warmUp));
  });
}
