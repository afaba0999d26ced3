/** Has the driver export, once, the part of the standard library that nearly every program reaches. */
import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { driverArguments, driverEnvironment } from "../environment";
import { withLock } from "../lock";
import { environmentOf } from "../paths";
import { runOrExplain } from "../process";
import { type Compiler, sysrootInputs, toolSource } from "../toolchain";
import type { Context } from "../types";
import { pruneSiblings } from "./build";

export function precompile(compiler: Compiler, context: Context): Promise<void> {
  const { toolchain, driver, precompiled, target } = compiler;
  return withLock(`${precompiled}.lock`, "exporting the standard library", context, async () => {
    if (existsSync(precompiled)) return;
    const env = environmentOf(context);
    // The driver does without a precompiled part that is empty.
    if (sysrootInputs(toolchain, target, env).noStd) return writeFileSync(precompiled, "");
    const args = [join(toolSource("driver"), "everyday.rs"), "--edition=2024", "--mirscope-precompile"];
    await runOrExplain("export the standard library", driver, [...args, ...driverArguments(compiler)], {
      cwd: dirname(precompiled),
      env: { ...driverEnvironment(toolchain, env), MIRSCOPE_EXPORT: precompiled },
      signal: context.signal,
    });
    pruneSiblings(precompiled);
  });
}
