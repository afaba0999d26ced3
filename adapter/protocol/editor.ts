/** What the language server adds to the Language Server Protocol. Every editor can do without it. */
import type { Location, Range } from "vscode-languageserver";
import type { SetupPlan } from "../../exporter";
import { flagLayer, flagsFromSettings, UsageError } from "../../runner/options";
import type { Finding, LaunchAttributes, RelatedRole } from "./debug";

export const irLanguage = "mirscope-ir";

/** The scheme of the excerpts of IR that "Show IR" opens. They are not whole programs, so they get no diagnostics. */
export const irScheme = "mirscope-ir";

/** The `initializationOptions`. */
export interface ClientOptions {
  /** With false, nothing is built or run. */
  trusted?: boolean;
  /** The client registers all the commands itself, and takes the custom messages that the server sends. */
  extension?: boolean;
  /** rust-analyzer already shows the compile errors of packages. */
  rustAnalyzer?: boolean;
}

export const serverCommands = {
  /** Takes a document's URI and optional `CheckOptions`. Answers a `CheckSummary`. */
  check: "mirscope.check",
  cancel: "mirscope.cancel",
  clear: "mirscope.clearFindings",
} as const;

/** The commands of the extension that lenses and code actions name. */
export const clientCommands = {
  /** Takes a document's URI and optional `DebugOptions`. */
  debug: "mirscope.debug",
} as const;

/** The settings that no flag stands for, by their key after `mirscope.`. */
export const editorSettings = {
  checkOnSave: {
    type: "boolean",
    default: false,
    markdownDescription: "Checks a file, or its package, whenever it is saved. A save cancels the check before it.",
  },
  flags: {
    type: "array",
    items: { type: "string" },
    default: [],
    markdownDescription:
      "More options for every check and debug session, as on the command line: `--features=simd`, `-Zmiri-preemption-rate=0.1`.",
  },
  testSeeds: {
    type: "integer",
    minimum: 2,
    default: 64,
    markdownDescription: "How many seeds the Test Explorer's Many Seeds profiles try.",
  },
  codeLens: {
    type: "boolean",
    default: true,
    markdownDescription: "Shows Check and Debug above `main` and each test.",
  },
};

/** All the flags that the settings stand for. `read` is given a key without `mirscope.`. */
export function standingFlags(read: (key: string) => unknown): string[] {
  const more = read("flags") ?? [];
  if (!Array.isArray(more) || !more.every((word) => typeof word === "string")) {
    throw new UsageError("the setting `mirscope.flags` must be a list of strings");
  }
  return [...flagsFromSettings(read), ...more];
}

/** The options that each of these replaces. One list may not have both. */
const replaced: Partial<Record<string, readonly string[]>> = {
  "--seed": ["--seed", "--seeds", "--schedule"],
  "--seeds": ["--seed", "--seeds", "--schedule"],
  "--explore": ["--schedule"],
  "--schedule": ["--seed", "--seeds", "--schedule", "--explore"],
  "--inject-panics": ["--panic-at"],
  "--panic-at": ["--panic-at", "--inject-panics", "--inject-runs"],
};

/** The later choice of seeds, schedules or panics replaces the earlier. */
export function joinFlags(standing: readonly string[], own: readonly string[]): string[] {
  const dropped = flagLayer("the flags", own).uses.flatMap(({ option }) => replaced[option.names[0]] ?? []);
  const { uses } = flagLayer("the editor's settings", standing);
  const kept = uses.filter(({ option }) => !dropped.includes(option.names[0]));
  return [...kept.flatMap(({ words }) => words), ...own];
}

/** The value that a failed run's launch gives a flag, to repeat that run. */
export function flagOf(
  launch: LaunchAttributes | undefined,
  name: "--seed" | "--schedule" | "--panic-at",
): string | undefined {
  return launch?.flags?.findLast((flag) => flag.startsWith(`${name}=`))?.slice(name.length + 1);
}

/** Whether it repeats what a search has found, which an ordinary run would not show. */
export function repeatsSearch(launch: LaunchAttributes | undefined): boolean {
  return (flagOf(launch, "--schedule") ?? flagOf(launch, "--panic-at")) !== undefined;
}

/** The flags that a launch's attributes stand for. */
export function launchFlags({ flags = [], rust }: LaunchAttributes): string[] {
  return rust ? [...flags, `--rust=${rust}`] : flags;
}

/** `main`, a `fuzz_target!`, or a test by its path within its file. */
export type Runnable = { kind: "main" } | { kind: "fuzz" } | { kind: "test"; path: string };

export interface CheckOptions {
  /** Checks only this, in the document. */
  only?: Runnable;
  /** Checks this run, whatever the document. */
  launch?: LaunchAttributes;
  /** Come after those of the settings. */
  flags?: string[];
}

export interface DebugOptions extends Omit<CheckOptions, "flags"> {
  /** Once the run meets its finding, goes back to this moment of the finding's story. */
  goTo?: RelatedRole;
}

/** What stands in the way, for an editor to offer the remedy. It is the `data` of a failed request. */
export type Obstacle = "trust" | "toolchain" | "configuration" | "manifest" | "compile" | "input" | "internal";

export interface CheckSummary {
  /** `failed` is a panic or a non-zero exit. With `error`, nothing ran, or the run reached malformed IR. */
  outcome: "clean" | "finding" | "failed" | "no-verdict" | "cancelled" | "error";
  /** One sentence. */
  message: string;
  runs: number;
  findings: number;
  /** The findings that the project's configuration suppresses, which `findings` does not count. */
  suppressed: number;
  obstacle?: Obstacle;
}

export interface Work {
  title: string;
  detail?: string;
  fraction?: number;
  /** Whether it is a stage of setting up the toolchain. */
  setUp: boolean;
}

export interface ServerStatus {
  work?: Work;
  /** How the last check or test run ended, until the code is edited. */
  last?: CheckSummary;
  /** The version of Rust of the last build. Before any, or after a change of settings, the one that a check starts with. */
  rust?: string;
  /** How many findings are squiggled. */
  findings: number;
}

export interface NamedLaunch {
  name: string;
  launch: LaunchAttributes;
}

export interface TestCase {
  /** It stays with the test while that is edited or moved, and no other test of the suite ever gets it. */
  id: string;
  name: string;
  uri: string;
  /** From 0. */
  line: number;
  launch: LaunchAttributes;
}

export interface TestSuite {
  /** The words that select it on the command line, as JSON. */
  id: string;
  title: string;
  /** A program that prints for itself has the one test `main`. */
  tests: TestCase[];
}

/** A project's tests, carried over from its last build to its files as they are saved now. */
export interface FollowedProject {
  uri: string;
  suites: TestSuite[];
  /** Whether a build may find others. */
  stale: boolean;
}

export interface TestProject {
  /** Of its Cargo.toml, or of the lone file. */
  uri: string;
  name: string;
  /** Given where they are known without a build. */
  suites?: TestSuite[];
}

/** A whole suite, or one test of it, by their ids. */
export interface TestChoice {
  suite: string;
  test?: string;
}

/** A server that has been restarted may not know a test's id, and then goes by its `name`. */
export type NamedChoice = TestChoice & { name?: string };

/** What a test run does in one project. */
export interface ProjectRun {
  /** A Cargo.toml or a lone file. */
  uri: string;
  /** By default, every test. */
  include?: NamedChoice[];
  exclude: NamedChoice[];
  flags: string[];
}

export interface TestRunParams {
  /** Comes back in each event. */
  run: number;
  /** Their coverage is added up, since one may call into another. */
  projects: ProjectRun[];
  coverage: boolean;
}

export interface TestProblem {
  message: string;
  location?: Location;
  /** Innermost first. */
  backtrace: { label: string; location: Location }[];
}

export interface TestResult extends Required<TestChoice> {
  /** `errored` is a run without a verdict. */
  state: "passed" | "failed" | "errored" | "skipped";
  seconds: number;
  /** It may have a terminal's colours. */
  output: string;
  problems: TestProblem[];
  /** Of a test that passed under `--explore`: what the search covered, as in "all schedules, in 12 runs". */
  explored?: string;
  /** The same under `--inject-panics`, as in "3 places, in 20 runs". */
  injected?: string;
  /** Repeats the very run, with its seed, its schedule or its panic. */
  launch: LaunchAttributes;
}

export type TestEvent =
  /** A build has ended, and `tests` will run. The rest is all that is known of the project. */
  | ({ kind: "queued"; tests: Required<TestChoice>[] } & Omit<FollowedProject, "uri">)
  | ({ kind: "started" } & Required<TestChoice>)
  | { kind: "ended"; result: TestResult }
  /** The rest of the project cannot be run. Other projects still are. */
  | { kind: "error"; obstacle: Obstacle; message: string };

export interface CoveredFile {
  uri: string;
  /** From 0. */
  lines: { line: number; count: number }[];
  unsafeBlocks: { range: Range; reached: boolean }[];
}

export interface IrExcerpt {
  text: string;
  /** Each instance of the function. `line` starts at 0. */
  instances: { name: string; line: number }[];
}

/** Each fails with an `Obstacle` as the error's data, and can be cancelled. */
export interface ServerRequests {
  /** Prepares the toolchain for the document's settings. It is quick when nothing is missing. */
  "mirscope/setUp": { params: { uri?: string; flags?: string[] }; result: null };
  /** What there is to debug for a source file or a Cargo.toml. Where several tests are, `line` picks one. */
  "mirscope/launches": { params: { uri: string; only?: Runnable; line?: number }; result: NamedLaunch[] };
  /** The packages in the workspace's folders, or the open lone files that have tests. It builds nothing. */
  "mirscope/projects": { params: { kind: "packages" | "files" }; result: TestProject[] };
  /** Builds a package, to list its tests. If it is `unprompted`, the user is asked nothing. */
  "mirscope/tests": { params: { uri: string; unprompted?: boolean }; result: TestSuite[] };
  /** Each project whose tests are known, after these files have changed on disk. It builds nothing. */
  "mirscope/followTests": { params: { changed: string[] }; result: FollowedProject[] };
  "mirscope/runTests": { params: TestRunParams; result: { coverage: CoveredFile[] } };
  "mirscope/ir": { params: { uri: string; line: number }; result: IrExcerpt };
}

export interface ServerNotifications {
  /** Comes first without `findings`, when a session starts, and then whenever they change or the run ends clean. */
  "mirscope/debugged": { session: string; launch: LaunchAttributes; findings?: Finding[] };
}

export interface ClientRequests {
  "mirscope/consent": { params: SetupPlan; result: boolean };
}

export interface ClientNotifications {
  "mirscope/status": ServerStatus;
  "mirscope/testEvent": TestEvent & { run: number; project: string };
}
