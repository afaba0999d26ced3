/** Points cargo at the exporter: the workspace, a target folder of mirscope's own, and the wrappers. */
import { readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { cargoEnvironment, promptEnvironment, targetArguments, wrapperEnvironment } from "../environment";
import { environmentOf } from "../paths";
import { run, withPath } from "../process";
import { type Compiler, type Toolchain, targetName, versionOf, wrapperProgram } from "../toolchain";
import { type CargoRequest, type Context, type Environment, ToolError } from "../types";
import { cCompilerEnvironment } from "./c-compiler";
import { cargoHome, configurationFiles } from "./configuration";
import { newerRustAdvice } from "./failures";

/** The parts of cargo's JSON that mirscope reads: https://doc.rust-lang.org/cargo/commands/cargo-metadata.html */
export interface CargoTarget {
  name: string;
  kind: string[];
  src_path: string;
  "required-features"?: string[];
}

export interface CargoPackage {
  id: string;
  name: string;
  manifest_path: string;
  rust_version?: string | null;
  targets: CargoTarget[];
}

export interface Metadata {
  packages: CargoPackage[];
  workspace_root: string;
  target_directory: string;
  resolve: { root: string | null; nodes: { id: string; deps: { name: string; pkg: string }[] }[] } | null;
}

export interface Session {
  compiler: Compiler;
  cwd: string;
  workspace: Metadata;
  targetFolder: string;
  /** For rustc, on the crates that are run. */
  flags: readonly string[];
  /** The user's arguments, with the target and its folder. */
  args: string[];
  /** All of cargo's environment. */
  env: Environment;
}

export function crateName(target: CargoTarget): string {
  return target.name.replaceAll("-", "_");
}

export function workspaceCrates({ packages }: Metadata): string[] {
  const targets = packages.flatMap((member) => member.targets);
  return [...new Set(targets.filter(({ kind }) => kind[0] !== "custom-build").map(crateName))];
}

/** Splits the arguments into those of these options, with their values, and the rest. */
export function takeOptions(args: readonly string[], options: readonly string[]): { taken: string[]; rest: string[] } {
  const taken: string[] = [];
  const rest: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const arg = args[index];
    const joined = options.find((option) => arg.startsWith(option.startsWith("--") ? `${option}=` : option));
    if (options.includes(arg)) taken.push(arg, args[++index] ?? "");
    else if (joined) taken.push(joined, arg.slice(joined.startsWith("--") ? joined.length + 1 : joined.length));
    else rest.push(arg);
  }
  return { taken, rest };
}

export async function readMetadata(
  toolchain: Toolchain,
  { args, cwd }: Pick<CargoRequest, "args" | "cwd">,
  context: Context,
  scope: readonly string[] = ["--no-deps"],
): Promise<Metadata> {
  const { taken, rest } = takeOptions(args, ["--manifest-path", "--config", "-Z"]);
  const network = rest.filter((arg) => ["--locked", "--offline", "--frozen"].includes(arg));
  const env = { ...cargoEnvironment(toolchain, environmentOf(context)), ...promptEnvironment(context) };
  const { signal, terminal = false } = context;
  const command = ["metadata", "--format-version=1", "--color=never", ...scope, ...taken, ...network];
  const { code, stdout, stderr } = await run(toolchain.cargo, command, { cwd, env, signal, terminal });
  if (code === 0) return JSON.parse(stdout) as Metadata;
  const said = stderr.trim().replace(/^error: /, "");
  const lone = said.startsWith("could not find `Cargo.toml`") ? "to check a single file, give its name" : "";
  const advice = lone || newerRustAdvice(said, toolchain);
  throw new ToolError(said + (advice && `\nnote: ${advice}`));
}

/** Apart from the user's own builds, which it would otherwise keep invalidating. */
export function targetFolderOf(workspace: Metadata, { args, cwd }: Pick<CargoRequest, "args" | "cwd">): string {
  const given = takeOptions(args, ["--target-dir"]).taken.at(-1);
  return join(given === undefined ? workspace.target_directory : resolve(cwd, given), "mirscope");
}

/** A variable wins over every configuration file. Cargo splits it at spaces, so the runner is found by the `PATH`. */
function runnerEnvironment({ target, toolchain, wrappers }: Compiler): Environment {
  const variable = (triple: string): string => `CARGO_TARGET_${triple.toUpperCase().replace(/[-.]/g, "_")}_RUNNER`;
  const runner = basename(wrapperProgram(wrappers, "runner"));
  return { [variable(targetName(target))]: runner, [variable(toolchain.host)]: runner };
}

/**
 * By times alone, cargo misses a file that an older copy has replaced. But it cannot read back the checksum of a path
 * with a space in it, and would build that crate anew every time.
 */
function freshnessEnvironment(folders: readonly string[]): Environment {
  return folders.some((folder) => folder.includes(" ")) ? {} : { CARGO_UNSTABLE_CHECKSUM_FRESHNESS: "true" };
}

/** Whether cargo's configuration may have a setting with such a word in it. */
function mayConfigure(word: RegExp, { cwd, args }: Pick<CargoRequest, "args" | "cwd">, env: Environment): boolean {
  const mentions = (file: string): boolean => {
    try {
      const text = readFileSync(file, "latin1");
      return word.test(text) || text.includes("include");
    } catch {
      return true;
    }
  };
  return takeOptions(args, ["--config"]).taken.length > 0 || configurationFiles(cwd, env).some(mentions);
}

/**
 * An empty workspace wrapper overrides a configured one, but keeps cargo from remembering what rustc has answered, and
 * asking again takes most of a build that has nothing to do. So it is set only where one might be configured.
 */
export function workspaceWrapperEnvironment(
  request: Pick<CargoRequest, "args" | "cwd">,
  env: Environment,
): Environment {
  if (mayConfigure(/wrapper/, request, env)) return {};
  return { RUSTC_WORKSPACE_WRAPPER: undefined, CARGO_BUILD_RUSTC_WORKSPACE_WRAPPER: undefined };
}

/** A target's specification is named from the request's folder. */
export function targetOf({ cwd, target }: Pick<CargoRequest, "cwd" | "target">): string | undefined {
  return target?.endsWith(".json") ? resolve(cwd, target) : target;
}

export async function openSession(compiler: Compiler, request: CargoRequest, context: Context): Promise<Session> {
  const { cwd, flags = [] } = request;
  context.compiling?.(compiler.warmUp);
  const workspace = await readMetadata(compiler.toolchain, request, context);
  // Cargo would replace one version's programs, and what it remembers of the compiler, by the other's.
  const targetFolder = join(
    targetFolderOf(workspace, request),
    versionOf(compiler.toolchain),
    request.fuzz ? "fuzz" : "",
  );
  const place = ["--target", compiler.target, ...targetArguments(compiler.target), "--target-dir", targetFolder];
  return {
    compiler,
    cwd,
    workspace,
    targetFolder,
    flags,
    args: [...place, ...takeOptions(request.args, ["--target-dir"]).rest],
    env: {
      ...withPath(cargoEnvironment(compiler.toolchain, environmentOf(context)), [compiler.wrappers]),
      ...wrapperEnvironment(compiler, flags, join(workspace.workspace_root, targetFolder)),
      ...runnerEnvironment(compiler),
      ...promptEnvironment(context),
      ...workspaceWrapperEnvironment(request, environmentOf(context)),
      ...cCompilerEnvironment(compiler, environmentOf(context), (name) =>
        mayConfigure(new RegExp(`\\b${name}\\b`), request, environmentOf(context)),
      ),
      RUSTDOC: wrapperProgram(compiler.wrappers, "rustdoc"),
      CARGO_BUILD_BUILD_DIR: targetFolder,
      // Only what is exported takes long, and that does not use rustc's incremental cache.
      CARGO_INCREMENTAL: "0",
      ...freshnessEnvironment([workspace.workspace_root, targetFolder, cargoHome(environmentOf(context))]),
      MIRSCOPE_RUN_WITH: undefined,
      MIRSCOPE_FUZZ: undefined,
    },
  };
}
