/** Has cargo build a package, and learns from it what `cargo run` or `cargo test` would have run. */
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { chosenVersion } from "../choice";
import type { Linker } from "../link/package";
import { withLock } from "../lock";
import { cacheRoot, digest, environmentOf, exportsFolder, makePrivateFolder, remove } from "../paths";
import { prepare } from "../prepare";
import { pruneSiblings } from "../setup/build";
import { buildWithSuitableRust } from "../switching";
import { type Compiler, targetName } from "../toolchain";
import { type BuiltPackage, type CargoRequest, type Context, type Environment, ToolError } from "../types";
import { type Artifact, type BuildScript, runCargo } from "./build";
import { commandsFolder } from "./c-compiler";
import { findDocTests } from "./doctests";
import { fuzzEnvironment, pathCrates } from "./fuzz";
import { withOlderDocTests } from "./older-doctests";
import { type Call, readStub } from "./records";
import {
  type CargoTarget,
  type Session,
  crateName,
  openSession,
  readMetadata,
  targetOf,
  workspaceCrates,
} from "./session";

/** What cargo gives the program, with the user's own values back where mirscope changed them for cargo. */
function programEnvironment(call: Call, session: Session, user: Environment): Environment {
  const ours = Object.keys(session.env).filter((name) => name !== "CARGO" && session.env[name] !== user[name]);
  return { ...call.env, MIRSCOPE_RECORD: undefined, ...Object.fromEntries(ours.map((name) => [name, user[name]])) };
}

function selectorOf({ kind: [kind], name }: CargoTarget): string[] {
  return ["bin", "example", "test", "bench"].includes(kind) ? [`--${kind}`, name] : ["--lib"];
}

function describe({ package_id, target }: Artifact, session: Session, mode: "run" | "test", cwd: string) {
  const member = session.workspace.packages.find(({ id }) => id === package_id);
  const source = relative(member ? dirname(member.manifest_path) : cwd, target.src_path);
  const isUnit = mode === "test" && !["test", "bench"].includes(target.kind[0]);
  return {
    title: isUnit ? `unittests ${source}` : source,
    root: target.src_path,
    package: member?.name,
    selector: ["-p", member?.name ?? package_id, ...selectorOf(target)],
  };
}

async function buildWith(compiler: Compiler, mode: "run" | "test", request: CargoRequest, context: Context) {
  const session = await openSession(compiler, request, context);
  if (request.fuzz) session.env = { ...session.env, ...fuzzEnvironment(session.targetFolder) };
  // Cargo's own lock ends with its build. Another check, with other flags, could then replace the programs unseen.
  const lock = join(exportsFolder(environmentOf(context)), `${digest(session.targetFolder)}.lock`);
  return withLock(lock, "building this package", context, () => buildAndRead(session, mode, request, context));
}

function withArgument(request: CargoRequest, arg: string): CargoRequest {
  return request.args.includes(arg) ? request : { ...request, args: [...request.args, arg] };
}

export function buildPackage(mode: "run" | "test", given: CargoRequest, caller: Context): Promise<BuiltPackage> {
  const build = async (compiler: Compiler, context: Context, ignoreRustVersion: boolean): Promise<BuiltPackage> => {
    const request = ignoreRustVersion ? withArgument(given, "--ignore-rust-version") : given;
    const built = await buildWith(compiler, mode, request, context);
    if (chosenVersion(context)) return built;
    const rebuild = (older: Compiler, context: Context): Promise<BuiltPackage> =>
      buildWith(older, mode, withArgument(request, "--doc"), context);
    return { ...built, libraries: withOlderDocTests(built.libraries, { compiler, rebuild }, caller) };
  };
  return buildWithSuitableRust({ target: targetOf(given), showsProgress: true, build }, caller);
}

/** The linker loads only for a build in which a script has compiled something for the target. */
async function linkerFor(
  scripts: BuildScript[],
  artifacts: Artifact[],
  session: Session,
  context: Context,
): Promise<Linker> {
  const forTarget = join(session.targetFolder, targetName(session.compiler.target)) + sep;
  const withC = scripts.filter(({ out_dir }) => out_dir.startsWith(forTarget) && existsSync(commandsFolder(out_dir)));
  if (withC.length === 0) return (ir) => Promise.resolve(ir);
  return (await import("../link/package")).packageLinker(withC, artifacts, session, context);
}

async function buildAndRead(
  session: Session,
  mode: "run" | "test",
  { withoutC, fuzz }: CargoRequest,
  context: Context,
): Promise<BuiltPackage> {
  const user = environmentOf(context);
  const damage = (calls: Call[]): string[] =>
    calls.filter(({ role }) => role === "runner").flatMap(({ cwd, args }) => readStub(resolve(cwd, args[0])).damaged);
  let { artifacts, scripts, calls } = await runCargo(session, mode, context);
  if (damage(calls).length > 0) {
    damage(calls).forEach(remove);
    ({ artifacts, scripts, calls } = await runCargo(session, mode, context));
    if (damage(calls).length > 0) throw new ToolError(`${session.targetFolder} is damaged: run \`mirscope clean\``);
  }

  const link = await linkerFor(withoutC ? [] : scripts, artifacts, session, context);
  const built: BuiltPackage = { userCrates: workspaceCrates(session.workspace), programs: [], libraries: [] };
  if (fuzz) built.userCrates.push(...pathCrates(artifacts));
  const skip = (what: string): void =>
    context.log?.(`note: skipping ${what}: a procedural macro runs in the compiler\n`);
  for (const call of calls) {
    const env = programEnvironment(call, session, user);
    if (call.role === "runner") {
      const path = resolve(call.cwd, call.args[0]);
      const artifact = artifacts.find(({ executable }) => executable !== null && resolve(executable) === path);
      if (!artifact) throw new Error(`cargo ran ${path} without having built it`);
      const { kind, ir } = readStub(path);
      const info = describe(artifact, session, mode, call.cwd);
      if (kind === "host") skip(`the unit tests of ${crateName(artifact.target)}`);
      else
        built.programs.push({
          ...info,
          ir: await link(ir, artifact.package_id),
          harness: kind === "harness",
          cwd: call.cwd,
          env,
        });
    } else if (call.args.includes("--test")) {
      const member = session.workspace.packages.find(({ name }) => name === call.env.CARGO_PKG_NAME);
      if (!call.args.includes("--target")) skip(`the doc tests of ${call.env.CARGO_CRATE_NAME}`);
      else built.libraries.push(await findDocTests(call, env, session, (ir) => link(ir, member?.id), context));
    }
  }
  return built;
}

export async function buildDependencies(manifest: string, target: string | undefined, context: Context) {
  const path = resolve(manifest);
  const cwd = dirname(path);
  const locked = existsSync(join(cwd, "Cargo.lock")) ? ["--locked"] : [];
  // Libraries depend on these two, so a mirscope with others would build them again under a run of this one.
  const compiler = await prepare(targetOf({ cwd, target }), context);
  const { sysroot, wrappers } = compiler;
  const folder = join(cacheRoot(environmentOf(context)), "packages", digest(path, sysroot, wrappers));
  const request = { cwd, target, args: ["--manifest-path", path, "--target-dir", folder, ...locked] };
  makePrivateFolder(dirname(folder));
  if (!existsSync(folder)) pruneSiblings(folder);
  const session = await openSession(compiler, request, context);
  const { artifacts } = await runCargo(session, "build", context);
  const scope = ["--filter-platform", session.compiler.target];
  const graph = (await readMetadata(session.compiler.toolchain, request, context, scope)).resolve;
  // A crate that build scripts use too is built twice, and the host's copy lies directly under the profile's folder.
  const forHost = (file: string): boolean => file.startsWith(join(session.targetFolder, "debug"));
  const libraries = artifacts.flatMap(({ package_id, target: { kind }, filenames }) =>
    filenames
      .filter((file) =>
        kind[0] === "proc-macro" ? /\.(so|dylib|dll)$/.test(file) : /\.rlib$/.test(file) && !forHost(file),
      )
      .map((file) => ({ id: package_id, file })),
  );
  const direct = graph?.nodes.find(({ id }) => id === graph.root)?.deps ?? [];
  return [
    ...direct.flatMap(({ name, pkg }) =>
      libraries.filter(({ id }) => id === pkg).map(({ file }) => `--extern=${name}=${file}`),
    ),
    ...new Set(libraries.map(({ file }) => `-Ldependency=${dirname(file)}`)),
  ];
}
