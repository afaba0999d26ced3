/** The one service behind the command line and both servers: `plan` a request into jobs, then `execute` them. */
import type {
  Coverage,
  ExplorerLimits,
  Location,
  MachineOptions,
  Measurements,
  Notice,
  Outcome,
  Panics,
  RecordOptions,
  ScheduleStep,
  Trial,
} from "../../interpreter";
import type { Settings } from "../options";
import type { ExploreBudget } from "../options/settings";

export type { ExploreBudget };

/** A `[[bin]]` of cargo-fuzz's package. */
export interface FuzzTarget {
  /** That of its package, which also holds `corpus/` and `artifacts/`. Both paths are absolute. */
  folder: string;
  root: string;
  name: string;
  /** Its `required-features`. */
  features: string[];
}

export interface CheckRequest {
  mode: "run" | "test";
  /** A `.rs` or `.mir` file. Without one, the package that `cwd` and `settings.cargoArgs` select. */
  file?: string;
  /** For the program or for libtest. A test filter goes here too. */
  args: string[];
  cwd: string;
  settings: Settings;
  /** With the mode `run`: this target of cargo-fuzz's in place of a program. Its one job has yet to be given an input. */
  fuzz?: FuzzTarget;
  /** When there are several, everything is checked for each of them, in place of `settings.target`. */
  targets?: string[];
  /** The settings of one test, where they differ from the rest. What concerns the compiler is not looked at. */
  settingsFor?: (test: string, suite: SuiteInfo) => Settings;
}

/** One binary, test harness or library's doc tests. */
export interface SuiteInfo {
  /** `program` prints for itself: a binary, an example, a test with `harness = false`, a harness in one machine. */
  kind: "program" | "tests" | "doctests";
  /** As cargo announces it: `unittests src/lib.rs`, `tests/api.rs`; for doc tests, the crate's name. */
  title: string;
  /** The crate's root file, absolute. */
  root: string;
  package?: string;
  /** The words after `mirscope run` or `mirscope test` that select this suite alone: `-p slab --test api`, or a file. */
  selector: string[];
}

export interface TestInfo {
  /** As libtest lists it. */
  name: string;
  location: Location;
}

/** Runs of one search of schedules, for one worker. */
export interface Batch {
  /** The same for all batches of a search. */
  search: number;
  trials: readonly Trial[];
  limits: ExplorerLimits;
  /** As `Date.now` has it. The trials that have not ended by then have no results. */
  until: number;
}

/** Inputs of a fuzz target, for one worker. */
export interface InputBatch {
  /** The same for all batches of a check. */
  corpus: number;
  inputs: Uint8Array[];
  /** An input is given up after about this many steps, whatever the job's options say. */
  maxSteps?: number;
}

/** One run of one machine. It is plain data. */
export interface Job {
  /** The test's name, or `main` for a program. */
  name: string;
  /** An index into `Plan.suites`. */
  suite: number;
  /** The IR file. */
  path: string;
  /** The version of Rust that compiled it, such as `1.99`. Absent when the request named an IR file. */
  rust?: string;
  options: MachineOptions;
  /** The program's working directory. */
  cwd: string;
  /** Where the test is written. */
  location?: Location;
  /** What the program reads on standard input. By default, nothing. */
  stdin?: Uint8Array | "inherit";
  /** In seconds. */
  timeLimit?: number;
  /** In MiB. */
  memoryLimit?: number;
  /** What to leave in `JobResult.measurements`. */
  record?: RecordOptions;
  /** Whether the job runs even after an earlier seed of the same test has failed. */
  allSeeds?: boolean;
  /** Set if its schedules are to be searched. */
  explore?: ExploreBudget;
  /** Set if panics are to be injected once it has passed. */
  inject?: { runs?: number };
  /** For a worker: the search for such a panic is run in place of the job itself. */
  searchesPanics?: boolean;
  /** In seconds. A run that has threads is given up after so long. */
  postponeAfter?: number;
  /** For a worker: these are run in place of the job itself. */
  batch?: Batch;
  /** The same for a fuzz target. */
  inputs?: InputBatch;
  /** It passes only with an exit code other than 0. */
  expectsFailure?: boolean;
  /** What the listing says after the test's name. */
  mode?: "should panic" | "compile fail" | "compile";
  /** Set when no machine need run: the test is ignored, or is a doc test that compiling has decided. */
  settled?: { status: "ok" | "failed" | "ignored"; message?: string };
}

/** The arguments of libtest that steer the combined listing. */
export interface ListingOptions {
  format: "pretty" | "terse" | "json";
  capture: boolean;
  showOutput: boolean;
  /** Lists the tests and runs none. */
  list: boolean;
  /** Starts no test after one that did not pass. */
  failFast: boolean;
  threads?: number;
  color?: boolean;
}

export interface Suite extends SuiteInfo {
  /** How many tests the filters left out. */
  filteredOut: number;
  /** The IR file; empty for doc tests, of which each has its own. */
  ir: string;
  userCrates: string[];
}

export interface Plan {
  suites: Suite[];
  /** By suite, then test, then seed. A caller may drop some before `execute`. */
  jobs: Job[];
  listing: ListingOptions;
  /** Whether a suite with a failed test is the last to run, as in cargo. A finding never stops other tests. */
  failFast: boolean;
}

/** As a report spells it, and `bad-input` for malformed IR. */
export type Status = "ok" | "failed" | "ignored" | "finding" | "unsupported" | "limit" | "bad-input" | "internal";

export type Explored = Coverage;

export interface JobResult {
  job: Job;
  status: Status;
  /** How the machine ended; absent when the job was settled. */
  outcome?: Outcome;
  /** Why a test was ignored or failed, where libtest or the compiler says. */
  message?: string;
  /** What a test printed, on both streams, when it was captured. */
  output: string;
  /** The standard error alone, of a run that recorded its panics and failed. */
  errorOutput?: string;
  steps: number;
  /** Those of them that optimised code took. */
  optimizedSteps?: number;
  seconds: number;
  measurements?: Measurements;
  /** Set under `--explore`. */
  explored?: Explored;
  /** The token for `--schedule`, if that repeats the run and its seed does not. */
  schedule?: string;
  /** What that schedule does. */
  story?: ScheduleStep[];
  /** Set under `--inject-panics`. */
  panics?: Panics;
  /** The token for `--panic-at`, if a panic was injected. */
  panicAt?: string;
  /** Whether the program started a thread of its own. */
  hasThreads?: boolean;
  /** It was given up as `Job.postponeAfter` asked. */
  isPostponed?: boolean;
  /** It had findings, and `review` has taken them all. */
  wasSuppressed?: boolean;
}

export type CheckEvent =
  /** These two come as they happen. `progress` comes about once a second. */
  | { kind: "start"; job: Job }
  | { kind: "progress"; job: Job; steps: number; seconds: number; explored?: Explored }
  /** The rest come in the plan's order, whichever job finishes first, unless `inOrder` is false. */
  | { kind: "suite-start"; suite: Suite }
  | { kind: "output"; job: Job; stream: "stdout" | "stderr"; bytes: Uint8Array }
  | { kind: "notice"; job: Job; notice: Notice }
  /** A piece of the combined listing in libtest's form, for standard output. Only when in order. */
  | { kind: "listing"; text: string }
  | { kind: "result"; result: JobResult }
  | { kind: "suite-end"; suite: Suite; results: JobResult[] };

export interface ExecuteOptions {
  /** While a promise that it returns is pending, a job that floods its output waits. */
  onEvent?: (event: CheckEvent) => void | Promise<void>;
  /** Aborting ends each running job as a `limit` with a backtrace, and starts no other. `execute` still resolves. */
  signal?: AbortSignal;
  inOrder?: boolean;
  /** Has the last word on how a machine ended, before the job's status is decided. */
  review?: (job: Job, outcome: Outcome) => Outcome;
  /** The streams whose reader has gone. A program that goes on writing to one gets `EPIPE`, unless its output is captured. */
  closedStreams?: () => ("stdout" | "stderr")[];
  /** Whether the listing may carry colours. */
  color?: boolean;
}
