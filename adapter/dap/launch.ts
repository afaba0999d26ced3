/** From a launch configuration to the one job that it stands for. */
import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { CompileError, formattersFlag, ToolError, type Context } from "../../exporter";
import { pathsWithViews, Refusal } from "../../interpreter/debug";
import { Configuration } from "../../runner/config";
import { readCargo } from "../../runner/config/cargo-words";
import { readInput } from "../../runner/fuzz/corpus";
import { findFuzzTarget } from "../../runner/fuzz/project";
import { planLaunch } from "../../runner/jobs/plan";
import { flagLayer, rustLayer, UsageError } from "../../runner/options";
import { shownPath } from "../../runner/report/paths";
import { errorIds, type LaunchAttributes } from "../protocol/debug";
import { check } from "./arguments";
import { failureOf } from "./failures";
import { inputOf } from "./input";
import type { Failure, Opening } from "./messages";

function validate(attributes: LaunchAttributes): void {
  const { program, cargo, fuzz, env, historyBudget } = check(attributes, {
    program: "string?",
    cargo: "object?",
    fuzz: "object?",
    test: "string?",
    args: "strings?",
    cwd: "string?",
    env: "object?",
    flags: "strings?",
    rust: "string?",
    stopOnEntry: "boolean?",
    stepIntoStd: "boolean?",
    historyBudget: "number?",
  });
  const { cwd, args } = attributes;
  const texts = [program, cwd, args, fuzz?.input, Object.entries(env ?? {})].flat(2);
  if (texts.some((text) => typeof text === "string" && text.includes("\0")))
    throw new Refusal("A path, an argument or a variable has a NUL character in it.");
  if (fuzz) check(fuzz, { target: "string", input: "string" });
  if (fuzz && (program || cargo || attributes.test))
    throw new Refusal("A launch with `fuzz` takes no `program`, `cargo` or `test`.");
  if (!fuzz && !program === !cargo)
    throw new Refusal("A launch needs either `program` (a .rs or .mir file) or `cargo`.");
  if (program && !/\.(rs|mir)$/i.test(program))
    throw new Refusal(`\`program\` must be a .rs or .mir file, not ${program}.`);
  if (cargo) check(cargo, { args: "strings?" });
  if ((historyBudget ?? 1) < 1) throw new Refusal("`historyBudget` must be at least 1.");
  const wrong = Object.entries(env ?? {}).find(([, value]) => value !== null && typeof value !== "string");
  if (wrong) throw new Refusal(`In \`env\`, \`${wrong[0]}\` must be a string or null.`);
}

export async function prepare(
  attributes: Opening["attributes"],
  context: Context,
): Promise<Pick<Opening, "job" | "folder" | "file">> {
  validate(attributes);
  const { program, test } = attributes;
  const file = program ? resolve(attributes.cwd ?? "", program) : undefined;
  const cwd = resolve(attributes.cwd ?? (file ? dirname(file) : ""));
  if (file && !statSync(file, { throwIfNoEntry: false })?.isFile()) throw new Refusal(`${file} does not exist.`);
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
    throw new Refusal(`The \`cwd\` ${cwd} is not a folder.`);

  const input = inputOf(attributes, cwd);
  const cargo = readCargo(attributes.cargo?.args ?? []);
  const given = Object.entries(attributes.env ?? {});
  const env = { ...process.env, ...Object.fromEntries(given.map(([name, value]) => [name, value ?? undefined])) };
  const layers = [
    cargo,
    flagLayer("`flags`", attributes.flags ?? []),
    rustLayer("`rust`", attributes.rust ?? undefined),
  ];
  const uses = layers.flatMap((layer) => layer.uses);
  const fuzz = attributes.fuzz ? findFuzzTarget(attributes.fuzz.target, cwd, uses) : undefined;
  const fuzzInput = attributes.fuzz ? readInput(resolve(cwd, attributes.fuzz.input), cwd) : null;
  const configuration = new Configuration({
    fuzz,
    mode: cargo.isTest || test ? "test" : "run",
    // The compiler is given the path as a user would type it, which is how panics and `file!()` show it.
    file: file && shownPath(file, cwd),
    args: [...(test ? [test, "--exact"] : []), ...cargo.args, ...(attributes.args ?? [])],
    cwd,
    flags: { uses },
    env,
  });
  const { request } = configuration;
  const compilerFlags = [
    ...request.settings.compilerFlags,
    ...(attributes.noDebug ? [] : [formattersFlag(pathsWithViews)]),
  ];
  const job = await planLaunch({ ...request, settings: { ...request.settings, compilerFlags } }, { ...context, env });
  for (const warning of configuration.takeWarnings()) context.log?.(`warning: ${warning}\n`);
  for (const [name, value] of given) {
    if (value === null) delete job.options.env[name];
    else job.options.env[name] = value;
  }
  job.options.input = input;
  job.options.fuzzInput = fuzzInput;
  return { job, folder: cwd, file };
}

export function launchFailure(error: unknown): Failure {
  if (error instanceof CompileError) {
    return {
      id: errorIds.compile,
      message: "The program does not compile. The debug console has the compiler's messages.",
    };
  }
  if (error instanceof ToolError) {
    const isChoice = error.message.startsWith("a launch needs");
    return { id: isChoice ? errorIds.configuration : errorIds.toolchain, message: error.message };
  }
  if (error instanceof UsageError || error instanceof Refusal)
    return { id: errorIds.configuration, message: error.message };
  return failureOf(error);
}
