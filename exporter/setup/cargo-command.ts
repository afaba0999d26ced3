/**
 * `cargo mirscope` on Windows. Cargo looks only for cargo-mirscope.exe, and npm installs a cargo-mirscope.cmd. So the
 * wrapper is installed under that name, and then starts the `mirscope` on the PATH (wrapper/launch.rs).
 */
import { copyFileSync, existsSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { cargoPrograms } from "../cargo/configuration";
import { environmentOf, errorCode, nonce, patiently, remove } from "../paths";
import { programsNamed } from "../process";
import { type Compiler, wrapperProgram } from "../toolchain";
import { type Context, type DoctorLine, type Environment, ToolError } from "../types";

function ourCommand(env: Environment): string {
  return join(cargoPrograms(env), "cargo-mirscope.exe");
}

function installedCommand(env: Environment): string | undefined {
  return [ourCommand(env), ...programsNamed("cargo-mirscope", env)].find((path) => existsSync(path));
}

function canBeStarted(env: Environment): boolean {
  return [".exe", ".cmd"].some((suffix) => programsNamed("mirscope", env, suffix).length > 0);
}

/** `mirscope run` and `mirscope test` do the same, so checks can do without it. */
export function checkCargoCommand(env: Environment): DoctorLine[] {
  if (process.platform !== "win32") return [];
  const subject = "cargo mirscope";
  const installed = installedCommand(env);
  if (!canBeStarted(env)) {
    const fix = `install mirscope with \`npm install --global\`${installed ? "" : ", then run `mirscope setup`"}`;
    return [{ subject, state: "optional", detail: "there is no `mirscope` on the PATH for cargo to start", fix }];
  }
  if (installed) return [{ subject, state: "ok", detail: installed }];
  const detail = 'cargo will say "no such command", since there is no cargo-mirscope.exe';
  return [{ subject, state: "optional", detail, fix: "mirscope setup" }];
}

export async function offerCargoCommand({ wrappers }: Compiler, context: Context): Promise<void> {
  const env = environmentOf(context);
  if (process.platform !== "win32" || installedCommand(env) || !canBeStarted(env)) return;
  const path = ourCommand(env);
  const agreed = await context.consent?.({
    heading: "On Windows, `cargo mirscope` needs a small program in cargo's folder",
    steps: [`Install ${path}, which starts the \`mirscope\` on your PATH.`],
    duration: "a second",
  });
  if (!agreed) return context.log?.("note: use `mirscope run` and `mirscope test` in place of `cargo mirscope`\n");
  const partial = `${path}.${nonce()}.partial`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    copyFileSync(wrapperProgram(wrappers, "rustc"), partial);
    await patiently(() => renameSync(partial, path), context.signal);
  } catch (error) {
    if (!(error instanceof Error) || context.signal?.aborted || errorCode(error) === undefined) throw error;
    throw new ToolError(
      `cannot install ${path}: ${error.message}\n\`mirscope run\` and \`mirscope test\` work without it.`,
    );
  } finally {
    if (existsSync(partial)) remove(partial);
  }
}
