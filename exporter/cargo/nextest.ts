/** `cargo mirscope nextest`: nextest builds through the wrappers, and starts mirscope once for each test. */
import { BuildFailure, type Requirement } from "../build-failure";
import { programsNamed, run, withPath } from "../process";
import { buildWithSuitableRust } from "../switching";
import { type Compiler, releaseOf } from "../toolchain";
import { type CargoRequest, CompileError, type Context, type NextestRequest, ToolError } from "../types";
import { compareVersions } from "../versions";
import { cargoPrograms } from "./configuration";
import { failedCrates, highest } from "./failures";
import { recordingCalls } from "./records";
import { openSession, readMetadata, takeOptions, targetOf, workspaceCrates } from "./session";

/** https://docs.rs/nextest-metadata/latest/nextest_metadata/enum.NextestExitCode.html */
const buildFailed = 101;

/** Cargo's own words have gone to the terminal unread, so the packages are asked. */
async function unmetRequirement(
  { toolchain, target }: Compiler,
  request: CargoRequest,
  context: Context,
): Promise<Requirement | undefined> {
  if (request.args.includes("--ignore-rust-version")) return undefined;
  const { packages } = await readMetadata(toolchain, request, context, ["--filter-platform", target]);
  const asked = packages.flatMap(({ name, rust_version: rust }) => (rust ? [{ package: `\`${name}\``, rust }] : []));
  return highest(asked.filter(({ rust }) => compareVersions(rust, releaseOf(toolchain)) > 0));
}

export async function runNextest(given: NextestRequest, context: Context): Promise<number> {
  const [verb, ...words] = given.args;
  if (verb === undefined || verb.startsWith("-"))
    throw new ToolError("`nextest` needs its command first, such as `run`");
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const { taken, rest } = takeOptions(words.slice(0, end), ["--target"]);

  const build = async (compiler: Compiler, context: Context, ignoreRustVersion: boolean): Promise<number> => {
    const request = { ...given, args: ignoreRustVersion ? [...rest, "--ignore-rust-version"] : rest };
    const session = await openSession(compiler, request, context);
    if (programsNamed("cargo-nextest", withPath(session.env, [cargoPrograms(session.env)])).length === 0) {
      throw new ToolError("cargo-nextest is not installed: run `cargo install cargo-nextest --locked`");
    }
    const userCrates = `-Zmiri-user-relevant-crates=${workspaceCrates(session.workspace).join(",")}`;
    const env = {
      ...session.env,
      // nextest picks this profile under Miri, so that is where projects keep their longer time-outs.
      NEXTEST_PROFILE: session.env.NEXTEST_PROFILE ?? "default-miri",
      MIRSCOPE_RUN_WITH: [...request.runWith, userCrates].join("\x1f"),
      MIRSCOPE_LINK_FOR: compiler.target,
    };
    const command = ["nextest", verb, ...session.args, ...words.slice(end)];
    const [{ code }, calls] = await recordingCalls(env, (env) =>
      run(compiler.toolchain.cargo, command, { cwd: session.cwd, env, signal: context.signal, inherit: true }),
    );
    if (code !== buildFailed) return code ?? 1;
    const failed = failedCrates(calls, request.flags ?? []);
    const requirement = failed.length === 0 ? await unmetRequirement(compiler, request, context) : undefined;
    throw new BuildFailure("could not build the package", { failed, requirement });
  };

  const target = targetOf({ ...given, target: taken.at(-1) ?? given.target });
  try {
    return await buildWithSuitableRust({ target, showsProgress: true, build }, context);
  } catch (error) {
    if (error instanceof CompileError) return buildFailed;
    throw error;
  }
}
