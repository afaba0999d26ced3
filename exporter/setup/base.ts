/** Has the driver export, once, the part of the standard library that nearly every program reaches. */
import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { driverArguments, driverEnvironment } from "../environment";
import { withLock } from "../lock";
import { environmentOf } from "../paths";
import { runOrExplain } from "../process";
import { type Compiler, sysrootRecipe, toolSource } from "../toolchain";
import type { Context } from "../types";
import { pruneSiblings } from "./build";

export function buildBase(compiler: Compiler, context: Context): Promise<void> {
  const { toolchain, driver, base, target } = compiler;
  return withLock(`${base}.lock`, "exporting the standard library", context, async () => {
    if (existsSync(base)) return;
    const env = environmentOf(context);
    // The driver does without a base that is empty.
    if (sysrootRecipe(toolchain, target, env).noStd) return writeFileSync(base, "");
    const args = [join(toolSource("driver"), "everyday.rs"), "--edition=2024", "--mirscope-base"];
    await runOrExplain("export the standard library", driver, [...args, ...driverArguments(compiler)], {
      cwd: dirname(base),
      env: { ...driverEnvironment(toolchain, env), MIRSCOPE_EXPORT: base },
      signal: context.signal,
    });
    pruneSiblings(base);
  });
}
