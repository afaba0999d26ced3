/** Says what is there and what is missing. It changes nothing. */
import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { allowedVersions, currentToolchain } from "../choice";
import { driverEnvironment } from "../environment";
import { cacheRoot, environmentOf } from "../paths";
import { howItEnded, programsNamed, run } from "../process";
import { type Compiler, locateCompiler, targetName } from "../toolchain";
import { type Checkup, type Context, type Environment, ToolError } from "../types";
import { type RustVersion, versionList } from "../versions";
import { setupCommand, waysToTry } from "./install";
import { completeToolchain } from "./installed";

function checkCache(env: Environment): Checkup {
  const root = cacheRoot(env);
  let existing = root;
  while (!existsSync(existing) && dirname(existing) !== existing) existing = dirname(existing);
  try {
    accessSync(existing, constants.W_OK);
    return { subject: "cache", state: "ok", detail: root };
  } catch {
    const fix = "set MIRSCOPE_CACHE to a folder that you can write";
    return { subject: "cache", state: "missing", detail: `${existing} is not writable`, fix };
  }
}

/** On Windows rustc finds the linker through the registry, so there is nothing to look for. */
function checkLinker(env: Environment): Checkup[] {
  if (process.platform === "win32") return [];
  const [linker] = programsNamed("cc", env);
  if (linker) return [{ subject: "linker", state: "ok", detail: linker }];
  const fix = process.platform === "darwin" ? "xcode-select --install" : "install gcc or clang";
  return [{ subject: "linker", state: "missing", detail: "there is no `cc` on the PATH", fix }];
}

async function howToSetUp(versions: readonly RustVersion[], context: Context): Promise<string> {
  const command = setupCommand(versions);
  const withRustup = `install rustup (https://rustup.rs), then run \`${command}\``;
  try {
    for (const find of waysToTry(versions, context)) {
      const way = await find();
      if (way) return `${command} (${way.duration})`;
    }
    return withRustup;
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    return error.message;
  }
}

async function missingToolchain(versions: readonly RustVersion[], context: Context): Promise<Checkup> {
  const detail = `Rust ${versionList("or", versions)} with the compiler's libraries is not installed`;
  return { subject: "toolchain", state: "missing", detail, fix: await howToSetUp(versions, context) };
}

function built(subject: string, path: string): Checkup {
  if (existsSync(path)) return { subject, state: "ok", detail: path };
  return { subject, state: "pending", detail: "not built yet", fix: "mirscope setup" };
}

async function checkDriver({ toolchain, driver }: Compiler, context: Context): Promise<Checkup> {
  const present = built("exporter", driver);
  if (present.state !== "ok") return present;
  const finished = await run(driver, ["-vV"], { env: driverEnvironment(toolchain, environmentOf(context)) });
  if (finished.code === 0) return present;
  const detail = `${driver} ${howItEnded(finished)}: ${finished.stderr.trim()}`;
  return { ...present, state: "missing", detail, fix: "mirscope clean --toolchain, then mirscope setup" };
}

export async function examine(target: string | undefined, context: Context): Promise<Checkup[]> {
  const env = environmentOf(context);
  const versions = allowedVersions(context);
  const basics = [checkCache(env), ...checkLinker(env)];
  const toolchain = currentToolchain(context) ?? (await completeToolchain(versions, context));
  if (!toolchain) return [...basics, await missingToolchain(versions, context)];
  const compiler = locateCompiler(toolchain, target, env);
  const library = built(`standard library for ${targetName(compiler.target)}`, compiler.sysroot);
  return [
    ...basics,
    { subject: "toolchain", state: "ok", detail: `${toolchain.identity} at ${toolchain.rustc}` },
    await checkDriver(compiler, context),
    library.fix && target ? { ...library, fix: `${library.fix} --target ${target}` } : library,
  ];
}
