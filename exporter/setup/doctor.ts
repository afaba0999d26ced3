/** Says what is there and what is missing. It changes nothing. */
import { accessSync, constants, existsSync } from "node:fs";
import { dirname } from "node:path";
import { allowedVersions, currentToolchain } from "../choice";
import { driverEnvironment } from "../environment";
import { findClang, howToGetClang, whyNoClang, whyTooOld } from "../link/clang";
import { cacheRoot, environmentOf } from "../paths";
import { howItEnded, programsNamed, run } from "../process";
import { type Compiler, type Toolchain, locateCompiler, recordedToolchain, targetName, versionOf } from "../toolchain";
import { type DoctorLine, type Context, type Environment, ToolError } from "../types";
import { type RustVersion, rustVersions, versionList } from "../versions";
import { checkCargoCommand } from "./cargo-command";
import { setupCommand, waysToTry } from "./install";
import { completeToolchain, findRustup } from "./installed";

function checkCache(env: Environment): DoctorLine {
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
function checkLinker(env: Environment): DoctorLine[] {
  if (process.platform === "win32") return [];
  const [linker] = programsNamed("cc", env);
  if (linker) return [{ subject: "linker", state: "ok", detail: linker }];
  const fix = process.platform === "darwin" ? "xcode-select --install" : "install gcc or clang";
  return [{ subject: "linker", state: "missing", detail: "there is no `cc` on the PATH", fix }];
}

/** Only crates with C need it. */
async function checkClang(env: Environment): Promise<DoctorLine> {
  const clang = findClang(env);
  const lacking = (why: string): DoctorLine => {
    return { subject: "clang", state: "optional", detail: `${why}, so C cannot be checked`, fix: howToGetClang };
  };
  if (clang === undefined) return lacking(whyNoClang(env));
  const finished = await run(clang, ["--version"], { env }).catch(() => undefined);
  if (finished?.code !== 0) return lacking(`${clang} does not run`);
  const old = whyTooOld(clang, finished.stdout);
  if (old) return lacking(old);
  return { subject: "clang", state: "ok", detail: `${finished.stdout.split("\n")[0].trim()} at ${clang}` };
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
    return findRustup(environmentOf(context)) ? error.message : `${error.message}; or ${withRustup}`;
  }
}

async function missingToolchain(versions: readonly RustVersion[], context: Context): Promise<DoctorLine> {
  const detail = `Rust ${versionList("or", versions)} with the compiler's libraries is not installed`;
  return { subject: "toolchain", state: "missing", detail, fix: await howToSetUp(versions, context) };
}

function built(subject: string, path: string, fix: string): DoctorLine {
  if (existsSync(path)) return { subject, state: "ok", detail: path };
  return { subject, state: "pending", detail: "not built yet", fix };
}

async function checkDriver({ toolchain, driver }: Compiler, command: string, context: Context): Promise<DoctorLine> {
  const present = built("exporter", driver, command);
  if (present.state !== "ok") return present;
  const finished = await run(driver, ["-vV"], { env: driverEnvironment(toolchain, environmentOf(context)) });
  if (finished.code === 0) return present;
  const detail = `${driver} ${howItEnded(finished)}: ${finished.stderr.trim()}`;
  const rust = `--rust ${versionOf(toolchain)}`;
  return {
    ...present,
    state: "missing",
    detail,
    fix: `mirscope clean --toolchain ${rust}, then mirscope setup ${rust}`,
  };
}

/** A version that checks do not start with is no reason to fail, whether it is there or not. */
async function otherVersion(version: RustVersion, context: Context): Promise<DoctorLine> {
  const subject = `Rust ${version.name}`;
  const other = recordedToolchain(version, environmentOf(context)) ?? (await completeToolchain([version], context));
  if (other) return { subject, state: "ok", detail: `also there, for \`--rust ${version.name}\`: ${where(other)}` };
  return { subject, state: "optional", detail: "not set up", fix: await howToSetUp([version], context) };
}

function where({ identity, rustc }: Toolchain): string {
  return `${identity} at ${rustc}`;
}

async function checkToolchain(
  toolchain: Toolchain,
  target: string | undefined,
  context: Context,
): Promise<DoctorLine[]> {
  const compiler = locateCompiler(toolchain, target, environmentOf(context));
  const command = setupCommand(allowedVersions(context));
  const library = `standard library for ${targetName(compiler.target)}`;
  return [
    { subject: "toolchain", state: "ok", detail: where(toolchain) },
    await checkDriver(compiler, command, context),
    built(library, compiler.sysroot, target ? `${command} --target ${target}` : command),
  ];
}

export async function examine(target: string | undefined, context: Context): Promise<DoctorLine[]> {
  const env = environmentOf(context);
  const versions = allowedVersions(context);
  const toolchain = currentToolchain(context) ?? (await completeToolchain(versions, context));
  const told = toolchain ? [versionOf(toolchain)] : versions.map(({ name }) => name);
  const others = rustVersions.filter(({ name }) => !told.includes(name));
  return [
    checkCache(env),
    ...checkLinker(env),
    ...(toolchain ? await checkToolchain(toolchain, target, context) : [await missingToolchain(versions, context)]),
    ...(await Promise.all(others.map((version) => otherVersion(version, context)))),
    ...checkCargoCommand(env),
    await checkClang(env),
  ];
}
