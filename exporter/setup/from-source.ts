/** Gets the compiler's libraries without rustup: Debian's packages bring the source, and it is built once. */
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { environmentOf, remove, rustVersion, toolchainFolder } from "../paths";
import { programsNamed, runOrExplain } from "../process";
import { type Toolchain, targetLibraries } from "../toolchain";
import { type Context, type Environment, ToolError } from "../types";
import { cargoBuild, installFolder } from "./build";
import { devroot, devrootMarker, systemToolchain } from "./installed";
import type { Way } from "./way";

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
export function compilerBuildFolder(env: Environment): string {
  return join(toolchainFolder(env), "build");
}

async function toolchainWithSource(context: Context): Promise<Toolchain | undefined> {
  const system = await systemToolchain(context);
  const usable = system && existsSync(system.cargo) && existsSync(join(dirname(system.library), "compiler"));
  return usable ? system : undefined;
}

async function installPackages(aptGet: string, context: Context): Promise<Toolchain> {
  const title = "Installing Debian's Rust packages";
  const env = { ...environmentOf(context), DEBIAN_FRONTEND: "noninteractive", LC_ALL: "C" };
  const report = (detail: string): void => context.progress?.({ title, detail });
  const options = { env, signal: context.signal, onStdout: report };
  context.progress?.({ title });
  await runOrExplain("update the package lists", aptGet, ["update"], options);
  const aptCache = join(dirname(aptGet), "apt-cache");
  const policy = await runOrExplain("look up the packages", aptCache, ["policy", packages[0]], { env });
  const offered = /Candidate: (\d\S*)/.exec(policy)?.[1];
  if (!offered?.startsWith(rustVersion)) {
    const has = offered ? `${packages[0]} ${offered}` : `no ${packages[0]}`;
    throw new ToolError(`apt offers ${has}, and mirscope needs Rust ${rustVersion}`);
  }
  // `--no-remove` stops apt from replacing another packaged Rust, which may be the user's default.
  const args = ["install", "--yes", "--no-remove", "--no-install-recommends", ...packages];
  // dpkg must not be stopped midway: it would leave the system's packages for the user to repair.
  await runOrExplain("install the packages", aptGet, args, { ...options, signal: new AbortController().signal });
  const installed = await toolchainWithSource(context);
  if (!installed) throw new ToolError(`apt installed ${packages.join(", ")}, but their rustc is not on the PATH`);
  return installed;
}

async function buildLibraries(system: Toolchain, context: Context): Promise<void> {
  const env = environmentOf(context);
  const folder = compilerBuildFolder(env);
  const { host } = system;
  // Copying again would make cargo start over.
  if (!existsSync(folder)) {
    await installFolder(folder, (partial) => {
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
    flags: ["-Zforce-unstable-if-unmarked", "--cap-lints", "allow"],
    args: ["-p", "rustc-main", "-p", "rustc_driver", "--features", "rustc-main/max_level_info"],
    env: {
      CFG_RELEASE: rustVersion,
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
  await installFolder(devroot(env), (partial) => {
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
  remove(folder);
}

export async function sourceWay(context: Context): Promise<Way | undefined> {
  const building =
    `Build the libraries of rustc ${rustVersion} from its source, with dependencies from crates.io ` +
    "(about 2 GB on disk while it runs, 500 MB after).";
  const duration = "about 15 minutes on two cores";
  const system = await toolchainWithSource(context);
  if (system) return { steps: [building], duration, install: () => buildLibraries(system, context) };

  const [aptGet] = programsNamed("apt-get", environmentOf(context));
  if (!aptGet) return undefined;
  if (process.getuid?.() !== 0) {
    const command = `sudo apt-get install ${packages.join(" ")}`;
    throw new ToolError(`on Debian 12, run \`${command}\` and then \`mirscope setup\` again`);
  }
  return {
    steps: [`Install the packages ${packages.join(", ")} with apt (about 1 GB on disk).`, building],
    duration,
    install: async () => buildLibraries(await installPackages(aptGet, context), context),
  };
}
