import { existsSync } from "node:fs";
import { currentToolchain } from "./choice";
import { environmentOf } from "./paths";
import { type Compiler, locateCompiler } from "./toolchain";
import type { Context } from "./types";

/** Gives a compiler for the target, after setting up whatever is missing. Set-up's code loads only then. */
export async function prepare(target: string | undefined, context: Context): Promise<Compiler> {
  const env = environmentOf(context);
  const toolchain = currentToolchain(context) ?? (await (await import("./setup/install")).obtainToolchain(context));
  const compiler = locateCompiler(toolchain, target, env);
  if (!existsSync(compiler.driver)) await (await import("./setup/tools")).buildDriver(compiler, context);
  if (!existsSync(compiler.wrappers)) await (await import("./setup/tools")).buildWrappers(compiler, context);
  if (!existsSync(compiler.sysroot)) await (await import("./setup/sysroot")).buildSysroot(compiler, context);
  if (!existsSync(compiler.precompiled)) await (await import("./setup/precompile")).precompile(compiler, context);
  return compiler;
}
