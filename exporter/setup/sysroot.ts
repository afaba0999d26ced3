/** Builds the standard library for one target, with full MIR and no machine code. */
import { copyFileSync, existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "smol-toml";
import { driverEnvironment, targetArguments, wrapperEnvironment } from "../environment";
import { withLock } from "../lock";
import { digest, environmentOf, makePrivateFolder, removePatiently } from "../paths";
import { runOrExplain } from "../process";
import {
  type Compiler,
  type SysrootInputs,
  sysrootInputs,
  targetLibraries,
  targetName,
  testRunnerSource,
} from "../toolchain";
import { type Context, ToolError } from "../types";
import { cargoBuild, installFolder, pruneSiblings } from "./build";

/** The crates of crates.io that the library's workspace replaces with folders of its own. */
function patchesOf(library: string): { name: string; folder: string }[] {
  const workspace = parse(readFileSync(join(library, "Cargo.toml"), "utf8"));
  const { patch } = workspace as { patch?: Record<string, Record<string, { path?: string }> | undefined> };
  return Object.entries(patch?.["crates-io"] ?? {}).flatMap(([name, { path }]) =>
    path === undefined ? [] : [{ name, folder: join(library, path) }],
  );
}

/** The library's own workspace will not do: it has members for tests, whose dependencies would have to be downloaded. */
function manifest({ library, noStd }: SysrootInputs): string {
  const at = (folder: string, ...features: string[]): string =>
    `{ path = ${JSON.stringify(join(library, folder))}, features = ${JSON.stringify(features)} }`;
  const dependencies = noStd
    ? [
        `core = ${at("core")}`,
        `alloc = ${at("alloc")}`,
        `compiler_builtins = ${at("compiler-builtins/compiler-builtins", "compiler-builtins", "mem")}`,
      ]
    : [`sysroot = ${at("sysroot", "panic-unwind", "backtrace")}`];
  const patches = patchesOf(library).map(({ name, folder }) => `${name} = { path = ${JSON.stringify(folder)} }`);
  return `cargo-features = ["profile-rustflags"]
[workspace]
[package]
name = "mirscope-sysroot"
edition = "2024"
[lib]
path = "lib.rs"
[dependencies]
${dependencies.join("\n")}
[profile.release]
panic = "unwind"
[profile.release.package.panic_abort]
rustflags = ["-Cpanic=abort"]
[patch.crates-io]
${patches.join("\n")}
`;
}

/** Released sources bring std's dependencies along, so nothing need be downloaded. */
function vendoredSources(library: string): string[] {
  const vendor = join(library, "vendor");
  if (!existsSync(vendor)) return [];
  const settings = ['source.crates-io.replace-with="std"', `source.std.directory=${JSON.stringify(vendor)}`];
  return settings.flatMap((setting) => ["--config", setting]);
}

async function checkTarget({ toolchain, target }: Compiler, context: Context): Promise<void> {
  if (target.endsWith(".json")) return;
  const options = { env: environmentOf(context), signal: context.signal };
  const known = await runOrExplain("list the targets", toolchain.rustc, ["--print", "target-list"], options);
  if (known.split(/\s+/).includes(target)) return;
  throw new ToolError(`there is no target named \`${target}\`; \`${toolchain.rustc} --print target-list\` lists them`);
}

async function buildTestRunner({ toolchain, driver, sysroot, target }: Compiler, context: Context): Promise<void> {
  const crate = [testRunnerSource(), "--crate-name=mirscope_test", "--crate-type=rlib", "--edition=2024"];
  const place = [
    "-Zunstable-options",
    "--target",
    target,
    "--sysroot",
    sysroot,
    "--out-dir",
    targetLibraries(sysroot, target),
  ];
  const options = { env: driverEnvironment(toolchain, environmentOf(context)), signal: context.signal };
  await runOrExplain("build the test runner", driver, [...crate, ...place, "-Cdebug-assertions=off"], options);
}

/** Its name is short because Windows's linker takes no path over 260 characters, and cargo adds about 150 to this one. */
export function sysrootBuildFolder(sysroot: string): string {
  return join(dirname(sysroot), `${digest(sysroot).slice(0, 8)}.build`);
}

export async function buildSysroot(compiler: Compiler, context: Context): Promise<void> {
  const { toolchain, sysroot, target } = compiler;
  await checkTarget(compiler, context);
  await withLock(`${sysroot}.lock`, "building the standard library", context, async () => {
    if (existsSync(sysroot)) return;
    const inputs = sysrootInputs(toolchain, target, environmentOf(context));
    const folder = sysrootBuildFolder(sysroot);
    makePrivateFolder(folder);
    writeFileSync(join(folder, "Cargo.toml"), manifest(inputs));
    writeFileSync(join(folder, "Cargo.lock"), readFileSync(join(inputs.library, "Cargo.lock")));
    writeFileSync(join(folder, "lib.rs"), "#![feature(no_core)]\n#![no_core]\n");
    const build = {
      what: `the standard library for ${targetName(target)}`,
      crates: inputs.noStd ? 6 : 32,
      folder,
      target,
      flags: inputs.flags,
      args: [...vendoredSources(inputs.library), ...targetArguments(target)],
      // The variable keeps these crates' hashes apart from those of the same crates in a user's dependencies.
      env: { ...wrapperEnvironment(compiler, [], folder), __CARGO_DEFAULT_LIB_METADATA: "mirscope" },
    };
    const built = join(await cargoBuild(toolchain, build, context), targetName(target), "release", "deps");
    await installFolder(sysroot, context, async (partial) => {
      const libraries = targetLibraries(partial, target);
      mkdirSync(libraries, { recursive: true });
      for (const name of readdirSync(built).filter((name) => /\.(rlib|rmeta)$/.test(name))) {
        copyFileSync(join(built, name), join(libraries, name));
      }
      if (!inputs.noStd) await buildTestRunner({ ...compiler, sysroot: partial }, context);
    });
    await removePatiently(folder, context.signal);
    pruneSiblings(sysroot);
  });
}
