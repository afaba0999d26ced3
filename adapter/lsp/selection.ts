/** What to build and run, and the same as the debugger's launch attributes. */
import { basename, dirname, resolve } from "node:path";
import { Configuration } from "../../runner/config";
import { readCargo } from "../../runner/config/cargo-words";
import { findFuzzTarget } from "../../runner/fuzz/project";
import type { CheckRequest, Job, SuiteInfo } from "../../runner/jobs";
import { flagLayer } from "../../runner/options";
import type { LaunchAttributes } from "../protocol/debug";
import { joinFlags, launchFlags } from "../protocol/editor";

/** One `mirscope run` or `mirscope test`. */
export interface Selection extends Pick<CheckRequest, "mode" | "file" | "args" | "cwd" | "fuzz"> {
  /** For cargo. */
  selector: string[];
  /** Beyond those of the settings. */
  flags: string[];
  env?: LaunchAttributes["env"];
  coverage?: boolean;
  /** Which of the planned jobs to run. By default, all. */
  keep?: (job: Job, suite: SuiteInfo) => boolean;
}

export function ofFile(mode: Selection["mode"], path: string): Selection {
  return { mode, file: basename(path), cwd: dirname(path), args: [], selector: [], flags: [] };
}

export function ofPackage(mode: Selection["mode"], folder: string, selector: string[]): Selection {
  return { mode, cwd: folder, args: [], selector, flags: [] };
}

/** The arguments with which libtest runs these tests. Whoever singles one out wants it run, even if it is ignored. */
export function naming(tests: readonly string[], singledOut: boolean): string[] {
  return [...tests, "--exact", ...(singledOut ? ["--include-ignored"] : [])];
}

export function ofLaunch(launch: LaunchAttributes): Selection {
  const { program, cargo, test, args = [], cwd = ".", env } = launch;
  const { isTest, uses, args: given } = readCargo(cargo?.args ?? []);
  return {
    mode: test !== undefined || isTest ? "test" : "run",
    file: program,
    fuzz:
      launch.fuzz && findFuzzTarget(launch.fuzz.target, resolve(cwd), flagLayer("`flags`", launchFlags(launch)).uses),
    cwd: resolve(cwd),
    selector: uses.flatMap(({ words }) => words),
    args: test === undefined ? [...given, ...args] : naming([test], true),
    flags: launchFlags(launch),
    env,
  };
}

/** The launch of one program or test of a selection. `which` is the flag that tells the run from others of the same test. */
export function launchOf(
  selection: Selection,
  suite: SuiteInfo,
  name: string,
  which: readonly string[] = [],
): LaunchAttributes {
  const { mode, file, cwd, args, env } = selection;
  const flags = joinFlags(selection.flags, which);
  const unselective = flagLayer("cargo.args", selection.selector).uses.filter(
    ({ option }) =>
      !/^--(package|workspace|exclude|all-targets|lib|doc|(bin|example|test)s?|bench(es)?)$/.test(option.names[0]),
  );
  const cargo = { args: [mode, ...suite.selector, ...unselective.flatMap(({ words }) => words)] };
  return {
    ...(file === undefined ? { cargo } : { program: suite.root }),
    ...(suite.kind !== "program" ? { test: name } : mode === "run" && args.length > 0 && { args }),
    cwd,
    ...(flags.length > 0 && { flags }),
    ...(env && { env }),
  };
}

export function environmentOf({ env = {} }: Selection): Record<string, string | undefined> {
  return {
    ...process.env,
    ...Object.fromEntries(Object.entries(env).map(([name, value]) => [name, value ?? undefined])),
  };
}

export function configure(selection: Selection, settings: readonly string[]): Configuration {
  const { mode, file, args, cwd, fuzz } = selection;
  const flags = flagLayer("the editor's settings", joinFlags(settings, [...selection.selector, ...selection.flags]));
  return new Configuration({ mode, file, args, cwd, fuzz, flags, env: environmentOf(selection) });
}
