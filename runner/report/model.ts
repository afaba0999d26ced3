/** The JSON report. Every other form, the terminal's too, is made from it. */
import type {
  BacktraceFrame,
  Finding,
  Injection,
  Location,
  Outcome,
  Panics,
  Remark,
  ScheduleStep,
} from "../../interpreter";
import type { Explored, JobResult, Status, SuiteInfo } from "../jobs/types";
import type { FuzzGroup } from "./fuzz";
import { flagAgainst, injectedBefore } from "./injected";
import { shownPath } from "./paths";

export const exitCodes = { finding: 1, badInput: 2, noVerdict: 3, testFailed: 101, internal: 70 } as const;

export interface ReportFinding extends Finding {
  /** The reason that the project's configuration gives for suppressing it. */
  suppressed?: string;
}

/** Why a run did not reach its end, when no finding stopped it. */
export interface Stop extends Remark {
  kind: "unsupported" | "limit" | "bad-input" | "internal";
}

export interface ReportInjection extends Injection {
  /** The flag that turns it off. */
  flag: string;
}

export interface ReportRun {
  name: string;
  /** A string of digits when a JSON number could not hold it exactly. */
  seed: number | string;
  outcome: Status;
  /** What mirscope would exit with, were this the only run. */
  exitCode: number;
  findings: ReportFinding[];
  stop?: Stop;
  suite: string;
  package?: string;
  /** The version of Rust that compiled it, where the report's top level does not say so. */
  rust?: string;
  /** Where the test is written. */
  location?: Location;
  /** Why a test was ignored or failed. */
  message?: string;
  /** What a test that did not pass printed. */
  output?: string;
  /** The command that repeats a run that did not pass. */
  reproduce?: string;
  /** What else decided the run, that the command cannot carry. */
  reproduceNotes?: string[];
  /** Where the check that printed the command was started. */
  directory?: string;
  /** What the machine injected into a run that then failed. */
  injected?: ReportInjection[];
  /** What `--explore` has covered. */
  explored?: Explored;
  /** The token that repeats the run, where its seed does not. */
  schedule?: string;
  /** What that schedule does, if the run did not pass. */
  story?: ScheduleStep[];
  /** What `--inject-panics` has covered. */
  panics?: Panics;
  /** The token for `--panic-at`, if a panic was injected into this run. */
  panicAt?: string;
  /** Under `mirscope fuzz`: the inputs that the run stands for. */
  fuzz?: FuzzGroup;
  steps: number;
  seconds: number;
}

export interface Report {
  version: 1;
  /** The version of Rust that compiled the programs, such as `1.99`. */
  rust?: string;
  /** `of` is set if the shards share each search, and not the tests. */
  shard?: { index: number; count: number; of?: "searches" };
  /** Set when the check was stopped before every run had started. */
  incomplete?: boolean;
  runs: ReportRun[];
}

export function passed({ outcome }: { outcome: Status }): boolean {
  return outcome === "ok" || outcome === "ignored";
}

function shown(location: Location, cwd: string): Location {
  const { file, line, column, endLine, endColumn } = location;
  return { file: shownPath(file, cwd), line, column, endLine, endColumn };
}

/** The same remark, with the paths inside `cwd` made relative to it. */
export function relativeTo<T extends Remark>(remark: T, cwd: string): T {
  const frames = (backtrace: BacktraceFrame[]): BacktraceFrame[] =>
    backtrace.map((frame) => ({ ...frame, location: shown(frame.location, cwd) }));
  return {
    ...remark,
    location: remark.location && shown(remark.location, cwd),
    userLocation: remark.userLocation && shown(remark.userLocation, cwd),
    related: remark.related.map((other) => ({
      ...other,
      location: shown(other.location, cwd),
      backtrace: frames(other.backtrace),
    })),
    backtrace: frames(remark.backtrace),
    threads: remark.threads?.map((thread) => ({
      ...thread,
      location: thread.location && shown(thread.location, cwd),
      started: thread.started && shown(thread.started, cwd),
    })),
  };
}

function exitCodeOf({ status, outcome }: JobResult, suite: SuiteInfo): number {
  if (status === "finding") return exitCodes.finding;
  if (status === "bad-input") return exitCodes.badInput;
  if (status === "internal") return exitCodes.internal;
  if (status === "unsupported" || status === "limit") return exitCodes.noVerdict;
  if (status !== "failed") return 0;
  return suite.kind === "program" && outcome?.kind === "exit" ? outcome.code : exitCodes.testFailed;
}

/** Nothing for a run that passed. Paths inside `cwd` are relative to it. */
export function injectedInto({ status, outcome }: JobResult, cwd: string): ReportInjection[] {
  return (passed({ outcome: status }) ? [] : injectedBefore(outcome)).map((one) => ({
    ...one,
    location: one.location && shown(one.location, cwd),
    flag: flagAgainst(one.kind),
  }));
}

export function stopOf(outcome: Outcome | undefined): Stop | undefined {
  if (outcome === undefined || outcome.kind === "exit") return undefined;
  return outcome.kind === "finding" ? stopOf(outcome.after) : { kind: outcome.kind, ...outcome.remark };
}

export function toRun(result: JobResult, suite: SuiteInfo, suppressed: ReportFinding[], cwd: string): ReportRun {
  const { job, status, outcome } = result;
  const { seed } = job.options;
  const findings = [...(outcome?.kind === "finding" ? outcome.findings : []), ...suppressed];
  const stop = stopOf(outcome);
  const injected = injectedInto(result, cwd);
  return {
    name: job.name,
    seed: seed <= Number.MAX_SAFE_INTEGER ? Number(seed) : String(seed),
    outcome: status,
    exitCode: exitCodeOf(result, suite),
    findings: findings.map((finding) => relativeTo(finding, cwd)),
    stop: stop && relativeTo(stop, cwd),
    suite: suite.title,
    package: suite.package,
    location: job.location && shown(job.location, cwd),
    message: result.message,
    output: passed({ outcome: status }) ? undefined : result.output || undefined,
    injected: injected.length > 0 ? injected : undefined,
    explored: result.explored,
    schedule: result.schedule,
    story:
      passed({ outcome: status }) || status === "bad-input"
        ? undefined
        : result.story?.map((step) => ({
            ...step,
            location: step.location && shown(step.location, cwd),
            userLocation: step.userLocation && shown(step.userLocation, cwd),
          })),
    panics: result.panics,
    panicAt: result.panicAt,
    steps: result.steps,
    seconds: Math.round(result.seconds * 1000) / 1000,
  };
}

const gravestFirst: readonly Status[] = ["internal", "finding", "bad-input", "failed", "unsupported", "limit"];

/** The run that speaks for several, or nothing when all passed. */
export function gravest(runs: readonly ReportRun[]): ReportRun | undefined {
  const outcome = gravestFirst.find((status) => runs.some((run) => run.outcome === status));
  return runs.find((run) => run.outcome === outcome);
}

export function overallExitCode({ runs, incomplete }: Report): number {
  return gravest(runs)?.exitCode ?? (incomplete ? exitCodes.noVerdict : 0);
}

/** Names a run among the others: by its seed too when they have several. */
export function namer(runs: readonly ReportRun[]): (run: ReportRun) => string {
  const severalSeeds = runs.some((run) => run.seed !== runs[0].seed);
  return ({ name, seed }) => (severalSeeds ? `${name} (seed ${seed})` : name);
}

/** Findings with the same key get one mark in the user's code. `sameness.ts` says which are told as one. */
export function findingKey({ kind, location, userLocation, message }: Finding): string {
  return JSON.stringify([kind, location ?? message, userLocation]);
}
