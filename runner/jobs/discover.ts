/** Builds what a request names, and finds the tests in it. */
import { resolve } from "node:path";
import {
  type BuiltProgram,
  type Context,
  type DocumentedLibrary,
  type Runnable,
  ToolError,
  disownExport,
  exportFile,
  exportPackage,
  inspectProgramFile,
  panicPointsFlag,
  systemRefusal,
  testRunnerCrate,
  testRunnerFlag,
  trimCache,
  withItsC,
} from "../../exporter";
import { versionName } from "../../exporter/versions";
import type { Location } from "../../interpreter";
import { IrError, MAX_FILE_BYTES } from "../../interpreter/ir";
import { SMALLEST_IR } from "../code-cache/item-keys";
import { refuseFuzzTarget } from "../fuzz/mistaken-run";
import { fuzzArguments } from "../fuzz/project";
import { needsOneMachine } from "./libtest-args";
import type { Settings } from "../options";
import type { CheckRequest, Job, SuiteInfo } from "./types";

export interface FoundTest {
  name: string;
  location: Location;
  ignored: boolean;
  ignoreMessage?: string;
  mode?: Job["mode"];
  /** Its place in `Module.tests`, or among the library's doc tests. */
  index: number;
}

export interface FoundSuite extends Runnable {
  kind: SuiteInfo["kind"];
  /** Empty for doc tests, which have yet to be compiled. */
  ir: string;
  /** The version of Rust that has just compiled it. Absent for an IR file. */
  rust?: string;
  compile?: DocumentedLibrary["compile"];
  userCrates: string[];
  /** Sorted as libtest lists them. */
  tests: FoundTest[];
}

export function suiteInfo({ kind, title, root, package: member, selector }: FoundSuite): SuiteInfo {
  return { kind, title, root, package: member, selector };
}

function byName(a: FoundTest, b: FoundTest): number {
  return Buffer.compare(Buffer.from(a.name), Buffer.from(b.name));
}

/** For IR that is malformed though mirscope made it. Gives what to tell the user. */
export function damagedExport(ir: string): string {
  disownExport(ir);
  return "mirscope's cached export of the program is damaged; the next check makes it again";
}

/** The version of Rust that an IR file was made by, unless the file cannot be read. */
export async function rustOfIr(path: string): Promise<string | undefined> {
  try {
    return versionName((await import("../workers/modules")).loadModule(path).target.rust);
  } catch (error) {
    if (error instanceof IrError || systemRefusal(error) !== undefined) return undefined;
    throw error;
  }
}

function programSuite(program: BuiltProgram, userCrates: string[]): Promise<FoundSuite> {
  return readSuite(program, userCrates).catch((error: unknown) => {
    if (!(error instanceof IrError) || program.ir === program.root) throw error;
    if (error.isLimit) throw new ToolError(`the program is past a limit of mirscope's: ${error.message}`);
    throw new ToolError(`${error.located}\n${damagedExport(program.ir)}`);
  });
}

async function readSuite(program: BuiltProgram, userCrates: string[]): Promise<FoundSuite> {
  const whole: FoundSuite = { ...program, kind: "program", userCrates, tests: [] };
  if (!program.harness) return whole;
  const module = (await import("../workers/modules")).loadModule(program.ir);
  // Otherwise libtest, or a custom framework, runs all the tests and lists them itself.
  if (module.langFunction("test_main")?.crate.name !== testRunnerCrate) return whole;
  const tests = module.tests.map(({ name, span, ignored, ignoreMessage, shouldPanic }, index): FoundTest => {
    const { file, line, column, endLine, endColumn } = span.callSite ?? span;
    const location = { file, line, column, endLine, endColumn };
    const mode = shouldPanic ? "should panic" : undefined;
    return { name, location, index, ignored, ignoreMessage: ignoreMessage ?? undefined, mode };
  });
  return { ...whole, kind: "tests", tests: tests.sort(byName) };
}

/** The user's flags for the compiler, and those that ask for more in an export. */
export function driverFlags({ compilerFlags, injectPanics, machine }: Settings): string[] {
  return injectPanics || machine.injectsPanics ? [...compilerFlags, panicPointsFlag] : compilerFlags;
}

function compilerFlags({ mode, args, settings }: CheckRequest): string[] {
  const apart = mode === "test" && !settings.oneMachine && !needsOneMachine(args);
  return [...driverFlags(settings), ...(apart ? [testRunnerFlag] : [])];
}

/** Such a run calls the libraries in place of the C that build scripts compile. */
function callsNativeLibraries({ settings }: CheckRequest): boolean {
  return settings.machine.nativeLibraries !== undefined;
}

function admitIr(file: string, cwd: string, context: Context): void {
  const stats = inspectProgramFile(file, cwd);
  if (!stats.isFile()) throw new ToolError(`${file} is a pipe or a device, and IR is read more than once`);
  if (stats.size > MAX_FILE_BYTES) throw new ToolError(`${file} is larger than 2 GiB, the limit for IR`);
  // Its compiled code goes into the cache, which otherwise only the exporter trims.
  if (stats.size >= SMALLEST_IR) trimCache(context.env ?? process.env);
}

async function discoverFile(file: string, request: CheckRequest, context: Context): Promise<FoundSuite> {
  const { cwd, settings } = request;
  const root = resolve(cwd, file);
  const harness = request.mode === "test";
  const { target, edition, cFiles } = settings;
  const flags = compilerFlags(request);
  const isIr = /\.mir$/i.test(file);
  if (isIr) admitIr(file, cwd, context);
  let ir = root;
  if (!isIr) ir = await exportFile({ file, cwd, test: harness, target, edition, flags, cFiles }, context);
  else if (!callsNativeLibraries(request)) ir = await withItsC(root, context);
  const selector = [isIr && ir !== root ? ir : file];
  return programSuite({ title: file, root, selector, cwd, env: context.env ?? process.env, ir, harness }, []);
}

async function discoverPackage(request: CheckRequest, context: Context): Promise<FoundSuite[]> {
  const { cwd, mode, settings } = request;
  const args = request.fuzz ? fuzzArguments(request.fuzz, settings.cargoArgs) : [...settings.cargoArgs];
  if (settings.quiet) args.push("--quiet");
  if (settings.jobs !== undefined) args.push(`--jobs=${settings.jobs}`);
  const withoutC = callsNativeLibraries(request);
  const cargo = { cwd, args, target: settings.target, flags: compilerFlags(request), withoutC, fuzz: !!request.fuzz };
  const { programs, libraries, userCrates } = await exportPackage(mode, cargo, context);
  const suites: FoundSuite[] = [];
  for (const program of programs) suites.push(await programSuite(program, userCrates));
  for (const library of libraries) {
    const tests = library.tests.map(({ file, line, ...test }, index): FoundTest => {
      return { ...test, index, location: { file, line, column: 1, endLine: line, endColumn: 1 } };
    });
    suites.push({ ...library, kind: "doctests", ir: "", userCrates, tests: tests.sort(byName) });
  }
  return suites;
}

async function discoverForOneTarget(request: CheckRequest, caller: Context): Promise<FoundSuite[]> {
  let rust: string | undefined;
  const context: Context = {
    ...caller,
    rust: request.settings.rust ?? caller.rust,
    usingRust(version) {
      rust = version;
      caller.usingRust?.(version);
    },
  };
  const { file } = request;
  refuseFuzzTarget(request);
  const suites =
    file === undefined ? await discoverPackage(request, context) : [await discoverFile(file, request, context)];
  return suites.map((suite) => ({ ...suite, rust }));
}

export async function discover(request: CheckRequest, context: Context): Promise<FoundSuite[]> {
  const targets = new Set(request.targets);
  if (targets.size < 2) return discoverForOneTarget(request, context);
  const suites: FoundSuite[] = [];
  for (const target of targets) {
    for (const suite of await discoverForOneTarget(
      { ...request, settings: { ...request.settings, target } },
      context,
    )) {
      suites.push({ ...suite, title: `${suite.title} (${target})`, selector: [...suite.selector, "--target", target] });
    }
  }
  return suites;
}
