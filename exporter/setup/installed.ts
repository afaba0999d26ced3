/** Finds the Rust toolchains that are already on this machine. It installs nothing. */
import { existsSync, readFileSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { cargoPrograms } from "../cargo/configuration";
import { environmentOf, exeSuffix, stamp, toolchainFolder } from "../paths";
import { programsNamed, run } from "../process";
import { type Toolchain, releaseOf, targetLibraries, versionOf } from "../toolchain";
import type { Context, Environment } from "../types";
import { type RustVersion, compareVersions, supportedVersion } from "../versions";

/** A compiler of a supported version. Its `compilerRoot` is its own sysroot, which may lack the compiler's crates. */
async function inspect(rustc: string, way: Toolchain["way"], context: Context): Promise<Toolchain | undefined> {
  if (!existsSync(rustc)) return undefined;
  const options = { env: environmentOf(context), signal: context.signal };
  const about = (await run(rustc, ["-vV"], options)).stdout.split(/\r?\n/);
  const field = (name: string): string | undefined =>
    about.find((line) => line.startsWith(`${name}: `))?.slice(`${name}: `.length);
  const host = field("host");
  if (!host || !supportedVersion(field("release") ?? "")) return undefined;
  const sysroot = (await run(rustc, ["--print", "sysroot"], options)).stdout.trim();
  const library = join(sysroot, "lib", "rustlib", "src", "rust", "library");
  return {
    version: 1,
    way,
    rustc,
    cargo: join(dirname(rustc), `cargo${exeSuffix}`),
    rustdoc: join(dirname(rustc), `rustdoc${exeSuffix}`),
    identity: about[0],
    host,
    library: existsSync(library) ? realpathSync(library) : library,
    compilerRoot: sysroot,
    rustcStamp: stamp(rustc),
  };
}

/** An editor that was started from the desktop has not read the shell's profile, which puts rustup on the `PATH`. */
export function findRustup(env: Environment): string | undefined {
  return programsNamed("rustup", env).at(0) ?? programsNamed("rustup", { PATH: cargoPrograms(env) }).at(0);
}

/** Those of these versions, newest first. Equals keep their order. */
function among(versions: readonly RustVersion[], found: readonly (Toolchain | undefined)[]): Toolchain[] {
  return found
    .filter((toolchain) => toolchain !== undefined)
    .filter((toolchain) => versions.some(({ name }) => name === versionOf(toolchain)))
    .sort((a, b) => compareVersions(releaseOf(b), releaseOf(a)));
}

/**
 * The channels in `rustup toolchain list` that may be of these versions. A line begins `CHANNEL[-DATE]-HOST`, and a
 * channel is `1.99.1`, `1.99`, `1.99.0-beta.1` or a name: https://rust-lang.github.io/rustup/concepts/toolchains.html
 */
function rustupChannels(listing: string, versions: readonly RustVersion[]): string[] {
  const channels = new Set(listing.match(/^(\d+\.\d+(\.\d+)?|stable)(?=-(?!beta|\d))/gm));
  const numbered = [...channels].filter((channel) => versions.some((one) => one === supportedVersion(channel)));
  // `rustup update` moves `stable` on to another version, so it is the last resort.
  return channels.has("stable") ? [...numbered, "stable"] : numbered;
}

async function rustupToolchains(versions: readonly RustVersion[], context: Context): Promise<Toolchain[]> {
  const env = { ...environmentOf(context), RUSTUP_AUTO_INSTALL: "0", RUSTUP_TOOLCHAIN: undefined };
  const rustup = findRustup(env);
  if (!rustup) return [];
  const options = { env, signal: context.signal };
  const locate = async (rustupName: string): Promise<Toolchain | undefined> => {
    const found = await run(rustup, ["which", "--toolchain", rustupName, "rustc"], options);
    const toolchain = found.code === 0 ? await inspect(found.stdout.trim(), "rustup", context) : undefined;
    return toolchain && { ...toolchain, rustupName };
  };
  // Older rustups install a toolchain that is merely named, so it is asked for only once it is listed.
  const listing = (await run(rustup, ["toolchain", "list"], options)).stdout;
  return among(versions, await Promise.all(rustupChannels(listing, versions).map(locate)));
}

/** rustup's proxies are links to it or, where links fail, copies of it. */
function isRustupProxy(rustc: string): boolean {
  const rustup = statSync(join(dirname(rustc), `rustup${exeSuffix}`), { throwIfNoEntry: false });
  return rustup?.size === statSync(rustc).size;
}

/** The compilers of these versions on the `PATH` that are not rustup's, newest first. */
export async function systemToolchains(versions: readonly RustVersion[], context: Context): Promise<Toolchain[]> {
  const compilers = programsNamed("rustc", environmentOf(context)).filter((rustc) => !isRustupProxy(rustc));
  return among(versions, await Promise.all(compilers.map((rustc) => inspect(rustc, "system", context))));
}

export const rustupComponents = ["rustc-dev", "rust-src", "llvm-tools"];

function isComplete({ way, cargo, library, compilerRoot, host }: Toolchain): boolean {
  const libraries = targetLibraries(compilerRoot, host);
  if (![cargo, library, libraries].every((path) => existsSync(path))) return false;
  if (way === "system") return readdirSync(libraries).some((name) => name.startsWith("librustc_middle-"));
  const list = join(compilerRoot, "lib", "rustlib", "components");
  const installed = existsSync(list) ? readFileSync(list, "utf8").split("\n") : [];
  return rustupComponents.every((component) => installed.some((line) => line.startsWith(component)));
}

/** The sysroot that holds compiler libraries which were built from source. */
export function devroot(release: string, env: Environment): string {
  return join(toolchainFolder(release, env), "devroot");
}

/** This file in a devroot holds the identity of the compiler that it was built for. */
export const devrootMarker = "complete";

function withDevroot(system: Toolchain, env: Environment): Toolchain {
  const compilerRoot = devroot(releaseOf(system), env);
  const marker = join(compilerRoot, devrootMarker);
  const matches = existsSync(marker) && readFileSync(marker, "utf8").trim() === system.identity;
  return matches ? { ...system, compilerRoot } : system;
}

/** The newest toolchain of these versions to which nothing need be added. */
export async function completeToolchain(
  versions: readonly RustVersion[],
  context: Context,
): Promise<Toolchain | undefined> {
  const fromRustup = await rustupToolchains(versions, context);
  const system = (await systemToolchains(versions, context)).map((one) => withDevroot(one, environmentOf(context)));
  return among(versions, [...fromRustup, ...system]).find(isComplete);
}
