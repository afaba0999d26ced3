/** Gets the compiler's libraries without rustup: Debian's packages bring the source, and it is built once. */
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { withLock } from "../lock";
import { cacheRoot, environmentOf, removePatiently, toolchainFolder } from "../paths";
import { programsNamed, run, runOrExplain } from "../process";
import { type Toolchain, releaseOf, targetLibraries } from "../toolchain";
import { type Context, type Environment, ToolError } from "../types";
import { type RustVersion, supportedVersion, versionList } from "../versions";
import { cargoBuild, installFolder } from "./build";
import { devroot, devrootMarker, systemToolchains } from "./installed";
import { dynamicLinking } from "./profile";
import { type Way, installOnce } from "./way";

const packages = ["rustc-web", "cargo-web", "rust-web-src"];

const workspaceManifest = `[workspace]
resolver = "2"
members = ["compiler/rustc"]
exclude = ["compiler/rustc_codegen_cranelift", "compiler/rustc_codegen_gcc", "library"]
[profile.release]
opt-level = 1
codegen-units = 16
`;

/** It exists only while a build is unfinished. */
export function compilerBuildFolder(release: string, env: Environment): string {
  return join(toolchainFolder(release, env), "build");
}

async function toolchainWithSource(versions: readonly RustVersion[], context: Context): Promise<Toolchain | undefined> {
  return (await systemToolchains(versions, context)).find(
    ({ cargo, library }) => existsSync(cargo) && existsSync(join(dirname(library), "compiler")),
  );
}

/** The release of Rust that apt would install, by the package lists as they are. */
async function offeredRelease(aptGet: string, context: Context): Promise<string | undefined> {
  const options = { env: { ...environmentOf(context), LC_ALL: "C" }, signal: context.signal };
  const { stdout } = await run(join(dirname(aptGet), "apt-cache"), ["policy", packages[0]], options);
  return /Candidate: (\d+\.\d+\.\d+)/.exec(stdout)?.[1];
}

function isAmong(versions: readonly RustVersion[], release = ""): boolean {
  return versions.some((version) => version === supportedVersion(release));
}

function wrongOffer(offered: string | undefined, versions: readonly RustVersion[]): string {
  const has = offered ? `${packages[0]} ${offered}` : `no ${packages[0]}`;
  return `apt offers ${has}, and mirscope needs Rust ${versionList("or", versions)}`;
}

async function installPackages(aptGet: string, versions: readonly RustVersion[], context: Context): Promise<Toolchain> {
  const title = "Installing Debian's Rust packages";
  const env = { ...environmentOf(context), DEBIAN_FRONTEND: "noninteractive", LC_ALL: "C" };
  const report = (detail: string): void => context.progress?.({ title, detail });
  const options = { env, signal: context.signal, onStdout: report };
  context.progress?.({ title });
  await runOrExplain("update the package lists", aptGet, ["update"], options);
  const offered = await offeredRelease(aptGet, context);
  if (!isAmong(versions, offered)) throw new ToolError(wrongOffer(offered, versions));
  // `--no-remove` stops apt from replacing another packaged Rust, which may be the user's default.
  const args = ["install", "--yes", "--no-remove", "--no-install-recommends", ...packages];
  // dpkg must not be stopped midway: it would leave the system's packages for the user to repair.
  await runOrExplain("install the packages", aptGet, args, { ...options, signal: new AbortController().signal });
  const installed = await toolchainWithSource(versions, context);
  if (!installed) throw new ToolError(`apt installed ${packages.join(", ")}, but their rustc is not on the PATH`);
  return installed;
}

async function buildLibraries(system: Toolchain, context: Context): Promise<void> {
  const env = environmentOf(context);
  const release = releaseOf(system);
  const folder = compilerBuildFolder(release, env);
  const { host } = system;
  // Copying again would make cargo start over.
  if (!existsSync(folder)) {
    await installFolder(folder, context, (partial) => {
      for (const part of ["compiler", "Cargo.lock", "library/proc_macro"]) {
        cpSync(join(dirname(system.library), part), join(partial, part), { recursive: true });
      }
      writeFileSync(join(partial, "Cargo.toml"), workspaceManifest);
    });
  }
  const build = {
    what: "the compiler's libraries",
    crates: 310,
    folder,
    target: host,
    flags: ["-Zforce-unstable-if-unmarked", "--cap-lints", "allow", ...dynamicLinking(host)],
    args: ["-p", "rustc-main", "-p", "rustc_driver", "--features", "rustc-main/max_level_info"],
    env: {
      CFG_RELEASE: release,
      CFG_RELEASE_CHANNEL: "stable",
      // Procedural macros are built by the installed compiler, and load only into one of the very same version.
      CFG_VERSION: system.identity.replace(/^rustc /, ""),
      CFG_COMPILER_HOST_TRIPLE: host,
      CFG_LIBDIR_RELATIVE: "lib",
      CFG_DEFAULT_CODEGEN_BACKEND: "dummy",
      RUSTC_INSTALL_BINDIR: "bin",
    },
  };
  const output = await cargoBuild(system, build, context);
  await installFolder(devroot(release, env), context, (partial) => {
    const installed = targetLibraries(system.compilerRoot, host);
    const libraries = targetLibraries(partial, host);
    const copy = (from: string, names: RegExp): void =>
      readdirSync(from)
        .filter((name) => names.test(name))
        .forEach((name) => cpSync(join(from, name), join(libraries, name)));
    mkdirSync(libraries, { recursive: true });
    for (const name of readdirSync(installed)) symlinkSync(join(installed, name), join(libraries, name));
    symlinkSync(join(installed, "..", "bin"), join(libraries, "..", "bin"));
    copy(join(output, host, "release", "deps"), /\.(rmeta|so|dylib)$/);
    copy(join(output, "release", "deps"), /\.(so|dylib)$/);
    writeFileSync(join(partial, devrootMarker), system.identity);
  });
  await removePatiently(folder, context.signal);
}

/** Builds the newest of these versions that the system has, or else the one that apt offers. */
export async function sourceWay(versions: readonly RustVersion[], context: Context): Promise<Way | undefined> {
  const building = (compiler: string): string =>
    `Build the libraries of ${compiler} from its source, with dependencies from crates.io ` +
    "(about 2 GB on disk while it runs, 500 MB after).";
  const duration = "about 15 minutes on two cores";
  const build = (system: Toolchain): Promise<void> =>
    installOnce(releaseOf(system), context, () => buildLibraries(system, context));
  const system = await toolchainWithSource(versions, context);
  if (system) {
    const release = releaseOf(system);
    return { steps: [building(`rustc ${release}`)], duration, release, install: () => build(system) };
  }

  const env = environmentOf(context);
  const [aptGet] = programsNamed("apt-get", env);
  if (!aptGet) return undefined;
  // Lists that offer no supported version at all may just be old, which `installPackages` finds out.
  const offered = await offeredRelease(aptGet, context);
  if (supportedVersion(offered ?? "") && !isAmong(versions, offered))
    throw new ToolError(wrongOffer(offered, versions));
  if (process.getuid?.() !== 0) {
    const command = `sudo apt-get install ${packages.join(" ")}`;
    throw new ToolError(`on Debian 12, run \`${command}\` and then \`mirscope setup\` again`);
  }
  const obtain = async (): Promise<Toolchain> =>
    (await toolchainWithSource(versions, context)) ?? installPackages(aptGet, versions, context);
  const lock = join(cacheRoot(env), "apt.lock");
  return {
    steps: [`Install the packages ${packages.join(", ")} with apt (about 1 GB on disk).`, building("that rustc")],
    duration,
    install: async () => build(await withLock(lock, "installing Debian's Rust packages", context, obtain)),
  };
}
