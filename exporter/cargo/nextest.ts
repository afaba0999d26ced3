/** `cargo mirscope nextest`: nextest builds through the wrappers, and starts mirscope once for each test. */
import { join } from "node:path";
import { programsNamed, run, withPath } from "../process";
import { type Context, type NextestRequest, ToolError } from "../types";
import { cargoHome, openSession, takeOptions, workspaceCrates } from "./session";

export async function runNextest(request: NextestRequest, context: Context): Promise<number> {
  const [verb, ...args] = request.args;
  if (verb === undefined || verb.startsWith("-"))
    throw new ToolError("`nextest` needs its command first, such as `run`");
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const { taken, rest } = takeOptions(args.slice(0, end), ["--target"]);
  const session = await openSession({ ...request, args: rest, target: taken.at(-1) ?? request.target }, context);
  const cargoPrograms = join(cargoHome(session.env), "bin");
  if (programsNamed("cargo-nextest", withPath(session.env, [cargoPrograms])).length === 0) {
    throw new ToolError("cargo-nextest is not installed: run `cargo install cargo-nextest --locked`");
  }
  const userCrates = `-Zmiri-user-relevant-crates=${workspaceCrates(session.workspace).join(",")}`;
  const env = {
    ...session.env,
    // nextest picks this profile under Miri, so that is where projects keep their longer time-outs.
    NEXTEST_PROFILE: session.env.NEXTEST_PROFILE ?? "default-miri",
    MIRSCOPE_RUN_WITH: [...request.runWith, userCrates].join("\x1f"),
  };
  const command = ["nextest", verb, ...session.args, ...args.slice(end)];
  const options = { cwd: session.cwd, env, signal: context.signal, inherit: true };
  return (await run(session.compiler.toolchain.cargo, command, options)).code ?? 1;
}
