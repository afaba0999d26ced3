/** Finds the Rust toolchains that are already on this machine. It installs nothing. */
import { existsSync, readFileSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { environmentOf, exeSuffix, rustVersion, stamp, toolchainFolder } from "../paths";
import { programsNamed, run } from "../process";
import { type Toolchain, targetLibraries } from "../toolchain";
import type { Context, Environment } from "../types";

/** A compiler of the pinned version. Its `compilerRoot` is its own sysroot, which may lack the compiler's crates. */
async function inspect(rustc: string, way: Toolchain["way"], context: Context): Promise<Toolchain | undefined> {
  if (!existsSync(rustc)) return undefined;
  const options = { env: environmentOf(context), signal: context.signal };
  const about = (await run(rustc, ["-vV"], options)).stdout.split(/\r?\n/);
  const host = about.find((line) => line.startsWith("host: "))?.slice("host: ".length);
  if (!host || !about.includes(`release: ${rustVersion}`)) return undefined;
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

export function findRustup(env: Environment): string | undefined {
  return programsNamed("rustup", env)[0];
}

async function rustupToolchain(context: Context): Promise<Toolchain | undefined> {
  const env = { ...environmentOf(context), RUSTUP_AUTO_INSTALL: "0", RUSTUP_TOOLCHAIN: undefined };
  const rustup = findRustup(env);
  if (!rustup) return undefined;
  const options = { env, signal: context.signal };
  // Older rustups install a toolchain that is merely named, so it is asked for only once it is listed.
  const listed = (await run(rustup, ["toolchain", "list"], options)).stdout.split("\n");
  if (!listed.some((line) => line.startsWith(`${rustVersion}-`))) return undefined;
  const found = await run(rustup, ["which", "--toolchain", rustVersion, "rustc"], options);
  return found.code === 0 ? inspect(found.stdout.trim(), "rustup", context) : undefined;
}

/** rustup's proxies are links to it or, where links fail, copies of it. */
function isRustupProxy(rustc: string): boolean {
  const rustup = statSync(join(dirname(rustc), `rustup${exeSuffix}`), { throwIfNoEntry: false });
  return rustup?.size === statSync(rustc).size;
}

/** The first compiler of the pinned version on the `PATH` that is not rustup's. */
export async function systemToolchain(context: Context): Promise<Toolchain | undefined> {
  for (const rustc of programsNamed("rustc", environmentOf(context))) {
    const found = isRustupProxy(rustc) ? undefined : await inspect(rustc, "system", context);
    if (found) return found;
  }
  return undefined;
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
export function devroot(env: Environment): string {
  return join(toolchainFolder(env), "devroot");
}

/** This file in a devroot holds the identity of the compiler that it was built for. */
export const devrootMarker = "complete";

function withDevroot(system: Toolchain, env: Environment): Toolchain {
  const marker = join(devroot(env), devrootMarker);
  const matches = existsSync(marker) && readFileSync(marker, "utf8").trim() === system.identity;
  return matches ? { ...system, compilerRoot: devroot(env) } : system;
}

/** A toolchain to which nothing need be added. */
export async function completeToolchain(context: Context): Promise<Toolchain | undefined> {
  const fromRustup = await rustupToolchain(context);
  if (fromRustup && isComplete(fromRustup)) return fromRustup;
  const system = await systemToolchain(context);
  const completed = system && withDevroot(system, environmentOf(context));
  return completed && isComplete(completed) ? completed : undefined;
}
