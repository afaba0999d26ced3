/** What callers hand to the exporter, and what they get back. */

export type Environment = Readonly<Record<string, string | undefined>>;

/**
 * The compiler flag for a harness whose tests each get a machine. Its `main` then only runs the tests that it is shown,
 * ignored or not, reads no arguments, and prints no listing.
 */
export const testRunnerFlag = "--mirscope-test-runner";

/** The compiler flag that adds the table for injecting panics to an export. */
export const panicPointsFlag = "--mirscope-panic-points";

/** The compiler flag that adds hand-written `Debug` impls to an export, but for those of the types with these paths. */
export function formattersFlag(skipped: readonly string[]): string {
  return `--mirscope-formatters=${skipped.join(",")}`;
}

/** The crate of the lang function `test_main` in such a harness. */
export const testRunnerCrate = "mirscope_test";

/** What set-up is about to do, for the user to agree to. */
export interface SetupPlan {
  /** Why the code at hand needs another version of Rust. Absent when no check can start without this. */
  reason?: string;
  /** What the steps are for, when they install no toolchain. */
  heading?: string;
  /** One sentence each, with its size. */
  steps: string[];
  /** Such as "about 2 minutes". */
  duration: string;
}

export interface Progress {
  /** The stage, such as "Building the standard library". */
  title: string;
  /** What is being worked on now. */
  detail?: string;
  /** From 0 to 1 within the stage, where it is known. */
  fraction?: number;
  /** Set when a build has stopped to set up another version of Rust. */
  setUp?: boolean;
}

/** The parts of rustc's JSON that mirscope reads: https://doc.rust-lang.org/rustc/json.html#diagnostics */
export interface RustcDiagnostic {
  message: string;
  code: { code: string } | null;
  level: string;
  spans: RustcSpan[];
  children: RustcDiagnostic[];
  rendered: string | null;
}

export interface RustcSpan {
  file_name: string;
  line_start: number;
  line_end: number;
  column_start: number;
  column_end: number;
  is_primary: boolean;
  label: string | null;
  expansion: { span: RustcSpan } | null;
}

/** The caller's side of anything that takes time. */
export interface Context {
  /** By default, this process's. */
  env?: Environment;
  /** The version of Rust that the user chose, such as `1.99`. By default, the one that `MIRSCOPE_RUST` names. */
  rust?: string;
  /** Aborting stops the tools that were started, and rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Asked before anything large is installed or built. Without it, a missing toolchain is a `ToolError`. */
  consent?: (plan: SetupPlan) => Promise<boolean>;
  /** Whether a person is at this process's terminal, so that cargo and git may ask there for a password. */
  terminal?: boolean;
  progress?: (progress: Progress) => void;
  /** What rustc and cargo say, as they word it, in whole lines. */
  log?: (text: string) => void;
  /** Each warning and error, besides its text in `log`. Relative file names in it start at `folder`. */
  diagnostic?: (diagnostic: RustcDiagnostic, folder: string) => void;
  /** Each of cargo's JSON messages, with colours in what rustc has rendered. Relative file names start at `workspace`. */
  cargoMessage?: (line: string, workspace: string) => void;
  /** The names of variables that `env!`, `option_env!` or a build script read, also where nothing is compiled anew. */
  readVariables?: (names: readonly string[]) => void;
  /** The version of Rust that a build starts with, each that it changes to, and last the one that it ended with. */
  usingRust?: (version: string) => void;
  /** Cargo or the driver is about to start. `warmUp` is a small export that a worker can run meanwhile, if the file exists. */
  compiling?: (warmUp: string) => void;
  /** Whether `log` may carry colours. */
  color?: boolean;
}

export interface FileRequest {
  /** The crate's root, absolute or relative to `cwd`. rustc is given it as it is spelt here, which `file!()` shows. */
  file: string;
  cwd: string;
  /** Builds the test harness. */
  test?: boolean;
  target?: string;
  /** By default, 2021. */
  edition?: string;
  flags?: readonly string[];
  /** C files to link with it, absolute or relative to `cwd`. */
  cFiles?: readonly string[];
}

export interface CargoRequest {
  cwd: string;
  /** For cargo. `--target` is not among them. */
  args: readonly string[];
  target?: string;
  /** For rustc, on the crates that are run. Their dependencies follow `RUSTFLAGS` and the profile alone. */
  flags?: readonly string[];
  /** Leaves out the C that build scripts compile, for a run that calls native libraries instead. */
  withoutC?: boolean;
  /** The binary is a target of cargo-fuzz's, for a machine that is given a `fuzzInput`. */
  fuzz?: boolean;
}

export interface NextestRequest extends CargoRequest {
  /** The command that checks one test. It gets more flags, the IR file, `--` and libtest's arguments. */
  runWith: readonly string[];
}

export interface CleanRequest {
  cwd: string;
  /** For cargo: `--manifest-path`, `--target-dir`. */
  args?: readonly string[];
  /** The toolchain and the exporter too. */
  all: boolean;
}

/** Something that cargo would have run. */
export interface Runnable {
  /** As cargo announces it. */
  title: string;
  /** The crate's root file. */
  root: string;
  package?: string;
  /** The arguments for cargo that select it alone. */
  selector: string[];
  cwd: string;
  env: Environment;
}

export interface BuiltProgram extends Runnable {
  ir: string;
  /** Whether it was compiled with `--test`. */
  harness: boolean;
}

export interface CompiledDocTest {
  /** Absent when there is nothing to run. */
  ir?: string;
  /** What the program needs in its environment, to run this test of the several that it holds. */
  env?: Record<string, string>;
  /** Why it has already failed. */
  failure?: string;
  /** Whether a test that has failed turns unstable features on. */
  usesFeatures?: boolean;
  /** The version of Rust that compiled it, if not its package's. */
  rust?: string;
}

export interface DocTest {
  name: string;
  file: string;
  line: number;
  ignored: boolean;
  mode?: "should panic" | "compile fail" | "compile";
}

export interface DocTestOptions {
  /** How many compilers run at once. */
  jobs: number;
  /** Whether the tests in this export are safe from each other. If not, each gets its own. */
  canBeShared(ir: string): Promise<boolean>;
}

export interface DocumentedLibrary extends Runnable {
  tests: DocTest[];
  /** Compiles the tests with these indices. */
  compile(wanted: readonly number[], options: DocTestOptions): Promise<CompiledDocTest[]>;
}

/** In the order in which cargo runs them. */
export interface BuiltPackage {
  programs: BuiltProgram[];
  libraries: DocumentedLibrary[];
  /** The names of the workspace's crates. */
  userCrates: string[];
}

/** One line of `mirscope doctor`. */
export interface DoctorLine {
  subject: string;
  /** `pending` is something that the first check builds by itself, and `optional` one that checks can do without. */
  state: "ok" | "pending" | "optional" | "missing";
  detail: string;
  /** What to run or do about it. */
  fix?: string;
}

/** Bad input or a missing tool, as opposed to a fault in mirscope. The message is for the user. */
export class ToolError extends Error {}

/** The program does not compile. The compiler's own words have already gone to `Context.log`. */
export class CompileError extends ToolError {}
