/** What set-up leaves in the cache, found again without starting a process. */
import { existsSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import {
  cachedReleases,
  digest,
  exeSuffix,
  installRoot,
  readRecord,
  sourceFiles,
  stamp,
  toolchainFolder,
} from "./paths";
import { type Environment, ToolError } from "./types";
import { type RustVersion, versionName } from "./versions";

/** An installed Rust of a supported version, together with its compiler's libraries. */
export interface Toolchain {
  version: 1;
  way: "rustup" | "system";
  /** What rustup calls it, such as `stable`. By default, its release. */
  rustupName?: string;
  /** The real programs, never rustup's proxies, which would obey a project's rust-toolchain.toml. */
  rustc: string;
  cargo: string;
  rustdoc: string;
  /** What `rustc -V` prints. */
  identity: string;
  host: string;
  /** The standard library's source. */
  library: string;
  /** The sysroot that holds the compiler's own crates. */
  compilerRoot: string;
  rustcStamp: string;
}

/** All that it takes to compile for one target. */
export interface Compiler {
  toolchain: Toolchain;
  driver: string;
  /** The folder with the programs that stand between cargo and its tools. */
  wrappers: string;
  sysroot: string;
  /** What the driver has exported of that standard library once and for all (driver/src/precompiled.rs). */
  precompiled: string;
  /** The export of driver/warm-up.rs. */
  warmUp: string;
  /** A triple, or the absolute path of a target specification. */
  target: string;
}

/** Such as `1.99.1`. */
export function releaseOf({ identity }: Toolchain): string {
  return identity.split(" ")[1];
}

/** Such as `1.99`. */
export function versionOf(toolchain: Toolchain): string {
  return versionName(releaseOf(toolchain)) ?? releaseOf(toolchain);
}

/** Where all that is built for this toolchain lies. */
export function folderOf(toolchain: Toolchain, env: Environment): string {
  return toolchainFolder(releaseOf(toolchain), env);
}

export function recordPath(release: string, env: Environment): string {
  return join(toolchainFolder(release, env), "toolchain.json");
}

function isIntact(record: Toolchain | undefined): boolean {
  return (
    record !== undefined &&
    stamp(record.rustc) === record.rustcStamp &&
    [record.cargo, record.library, record.compilerRoot].every((path) => existsSync(path))
  );
}

/** The newest release of this version that was set up, and is still there and unchanged. */
export function recordedToolchain(version: RustVersion, env: Environment): Toolchain | undefined {
  return cachedReleases(env, version)
    .map((release) => readRecord<Toolchain>(recordPath(release, env), 1))
    .find(isIntact);
}

export function targetLibraries(sysroot: string, target: string): string {
  return join(sysroot, "lib", "rustlib", targetName(target), "lib");
}

/** Where the driver finds the compiler's shared libraries. */
export function sharedLibraryFolders({ compilerRoot, host }: Toolchain): string[] {
  return [targetLibraries(compilerRoot, host), join(compilerRoot, process.platform === "win32" ? "bin" : "lib")];
}

export function targetName(target: string): string {
  return basename(target, ".json");
}

/** mirscope's own Rust, which is shipped as source. */
export type Tool = "driver" | "wrapper" | "test-runner";

export function toolSource(tool: Tool): string {
  const folder = join(installRoot(), "exporter", tool);
  if (!existsSync(folder)) throw new ToolError(`this copy of mirscope lacks ${folder}; install it again`);
  return folder;
}

function toolFolder(tool: Tool, toolchain: Toolchain, env: Environment): string {
  const source = toolSource(tool);
  const files = sourceFiles(source).flatMap((file) => [file, readFileSync(join(source, file))]);
  return join(folderOf(toolchain, env), `${tool}s`, digest(toolchain.identity, toolchain.compilerRoot, ...files));
}

export function wrapperProgram(folder: string, role: "rustc" | "rustdoc" | "runner" | "cc" | "cxx"): string {
  return join(folder, `mirscope-${role}${exeSuffix}`);
}

export function testRunnerSource(): string {
  return join(toolSource("test-runner"), "lib.rs");
}

/** What a standard library is built from. */
export interface SysrootInputs {
  library: string;
  noStd: boolean;
  flags: string[];
}

export function sysrootInputs(toolchain: Toolchain, target: string, env: Environment): SysrootInputs {
  const library = env.MIRI_LIB_SRC ? resolve(env.MIRI_LIB_SRC) : toolchain.library;
  if (env.MIRI_LIB_SRC && !existsSync(join(library, "std", "Cargo.toml"))) {
    throw new ToolError(`MIRI_LIB_SRC is ${library}, which is not the \`library\` folder of a Rust source tree`);
  }
  const bareMetal = /-none|nvptx|switch|-uefi/.test(targetName(target));
  return {
    library,
    noStd: env.MIRI_NO_STD === undefined ? bareMetal : env.MIRI_NO_STD !== "0",
    flags: [
      "-Zforce-unstable-if-unmarked",
      "--cap-lints=allow",
      "-Cdebug-assertions=off",
      "-Coverflow-checks=on",
      // libtest then takes `-Zunstable-options`, as it does on nightly.
      "--cfg=enable_unstable_features",
    ],
  };
}

/** Raise it when the driver comes to write libraries differently. Its other changes leave sysroots as they are. */
const libraryFormat = "1";

function sysrootFolder(toolchain: Toolchain, target: string, env: Environment): string {
  const inputs = sysrootInputs(toolchain, target, env);
  // The toolchain's own source cannot change without its identity; the user's can.
  const edits = env.MIRI_LIB_SRC ? sourceFiles(inputs.library).map((file) => stamp(join(inputs.library, file))) : [];
  const specification = target.endsWith(".json") ? readFileSync(target) : target;
  const key = digest(
    libraryFormat,
    toolchain.identity,
    specification,
    readFileSync(testRunnerSource()),
    JSON.stringify([inputs, edits]),
  );
  return join(folderOf(toolchain, env), "sysroots", `${targetName(target)}-${key}`);
}

/** Says where each part belongs. Parts appear there by a rename, so one that exists is complete. */
export function locateCompiler(toolchain: Toolchain, given: string | undefined, env: Environment): Compiler {
  let target = given === undefined || given === "host-tuple" ? toolchain.host : given;
  if (target.endsWith(".json")) {
    target = resolve(target);
    if (!existsSync(target)) throw new ToolError(`the target specification ${target} does not exist`);
  }
  const drivers = toolFolder("driver", toolchain, env);
  const sysroot = sysrootFolder(toolchain, target, env);
  return {
    toolchain,
    driver: join(drivers, `mirscope-driver${exeSuffix}`),
    wrappers: toolFolder("wrapper", toolchain, env),
    sysroot,
    precompiled: join(sysroot, "precompiled", basename(drivers)),
    warmUp: join(sysroot, "warm-up", basename(drivers), "warm-up.mir"),
    target,
  };
}
