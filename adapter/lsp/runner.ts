/** Builds and runs a selection, and records what it finds. Checks and test runs share it. */
import { resolve } from "node:path";
import type { Context } from "../../exporter";
import type { Configuration } from "../../runner/config";
import { execute, listTests, plan, Pool, type Job, type JobResult, type Plan, type SuiteInfo } from "../../runner/jobs";
import { Allowance } from "../../runner/report/allowance";
import { passed, toRun } from "../../runner/report/model";
import { realPath } from "../../runner/report/paths";
import { sourcesIn } from "../../runner/report/sources";
import { suppressedLines } from "../../runner/report/summary";
import { tellRun } from "../../runner/report/terminal";
import { painter } from "../../runner/report/text";
import { ProcessRunner } from "../../runner/workers/worker-process";
import type { LaunchAttributes } from "../protocol/debug";
import type { Activity } from "./activities";
import { progressOf, searchNotes } from "./exploring";
import { failureProblem } from "./failed-run";
import { isWithin } from "./files";
import { Snapshots } from "./follow";
import { isDocTest } from "./listed-test";
import { clearOutputs, warnOfIdleFlags } from "./outputs";
import { compileProblem, placed, problemsOf, suppressedProblem } from "./problems";
import { BUILD, type Problem } from "./results";
import { configure, environmentOf, launchOf, type Selection } from "./selection";
import type { Services } from "./services";
import { Tally } from "./tally";

/** How a program or test ended, over all its seeds. */
export interface Verdict {
  result: JobResult;
  suite: SuiteInfo;
  /** Suppressed findings are among them. */
  problems: Problem[];
  /** The seed that did not pass, where several were tried. */
  seed?: bigint;
  launch: LaunchAttributes;
  snapshots: Snapshots;
  /** As the command line tells it. */
  story(color: boolean): string;
}

/** All that came of one selection. */
export interface Checked {
  selection: Selection;
  configuration: Configuration;
  plan: Plan;
  /** One for each seed that ran. */
  results: JobResult[];
  verdicts: Verdict[];
}

export interface RunListener {
  /** `all` has the jobs that the selection does not keep, too. */
  planned?(all: Plan, kept: Job[], snapshots: Snapshots): void;
  started?(job: Job, suite: SuiteInfo): void;
  ended?(verdict: Verdict): void;
}

/** What a program may write to the log in one run. */
const MOST_OUTPUT = 1 << 18;
/** Idle workers hold the programs that they last ran. */
const IDLE_MS = 120_000;

export function scopeOf({ cwd, file }: Selection): string {
  return realPath(resolve(cwd, file ?? "."));
}

export function variantOf({ flags, mode, args, env }: Selection): string {
  return JSON.stringify([flags, mode === "run" ? args : [], env ?? {}]);
}

export class Runner {
  private pool: Pool | undefined;
  private users = 0;
  private idle: NodeJS.Timeout | undefined;

  constructor(private readonly services: Services) {}

  close(): void {
    this.pool?.close();
    this.pool = undefined;
  }

  /** Gives `build` the request, with the toolchain ready, and squiggles compile errors that nothing else would. */
  private async building<T>(
    selection: Selection,
    activity: Activity,
    build: (configuration: Configuration, context: Context) => Promise<T>,
  ): Promise<T> {
    const { client, files, results, manifests } = this.services;
    const scope = scopeOf(selection);
    const flags = await client.flags(files.uriOf(scope));
    const explain = (error: unknown): never => {
      throw selection.file === undefined ? manifests.blame(error, selection.cwd) : error;
    };
    if (selection.file === undefined) manifests.lintAround(selection.cwd);
    const configuration = await Promise.resolve()
      .then(() => configure(selection, flags))
      .catch(explain);
    if (!selection.file?.endsWith(".mir")) await activity.prepare(configuration.request.settings);
    const record = { scope, name: BUILD, variant: "", revision: results.revision, snapshots: new Snapshots(files) };
    const problems: Problem[] = [];
    const squiggles = selection.file !== undefined || !client.options.rustAnalyzer;
    activity.report("building");
    try {
      return await build(configuration, {
        ...activity.context,
        env: environmentOf(selection),
        diagnostic: (diagnostic, folder) => squiggles && problems.push(...compileProblem(diagnostic, folder)),
      }).catch(explain);
    } finally {
      for (const warning of configuration.takeWarnings()) client.log(`warning: ${warning}`);
      if (!activity.context.signal.aborted) results.add({ ...record, problems });
    }
  }

  list(selection: Selection, activity: Activity): ReturnType<typeof listTests> {
    return this.building(selection, activity, ({ request }, context) => listTests(request, context));
  }

  /** `configured` is called before the build. */
  plan(
    selection: Selection,
    activity: Activity,
    configured?: (configuration: Configuration) => void,
  ): Promise<{ planned: Plan; configuration: Configuration }> {
    return this.building(selection, activity, async (configuration, context) => {
      configured?.(configuration);
      return { planned: await plan(configuration.request, context), configuration };
    });
  }

  /** Rejects if it is cancelled, and then has recorded only the runs that had ended. */
  async run(selection: Selection, activity: Activity, listener: RunListener = {}): Promise<Checked> {
    const { client, files, results, hovers } = this.services;
    const { signal } = activity.context;
    const [revision, snapshots] = [results.revision, new Snapshots(files)];
    warnOfIdleFlags(await client.flags(files.uriOf(scopeOf(selection))), "check", client);
    const { planned, configuration } = await this.plan(selection, activity, ({ request }) =>
      clearOutputs(request, files),
    );
    const { settings } = configuration.request;
    const { suites } = planned;
    const jobs = planned.jobs.filter((job) => selection.keep?.(job, suites[job.suite]) ?? true);
    listener.planned?.(planned, jobs, snapshots);
    this.forgetRemovedTests(selection, planned, revision);

    const tally = new Tally(jobs);
    const coverage = !!selection.coverage || settings.coverage !== undefined;
    for (const job of jobs) {
      job.record = { calls: 0, profile: false, coverage, borrowSites: tally.hasOneSeed(job), panics: true };
    }
    const verdicts: Verdict[] = [];
    const allowance = new Allowance(MOST_OUTPUT);
    const log = (output: string | Uint8Array): void => {
      const text = allowance.admit(output);
      if (text !== "") client.log(text);
    };

    const end = (result: JobResult): void => {
      const { job } = result;
      if (signal.aborted) return;
      const hasPassed = passed({ outcome: result.status });
      const suppressed = configuration.suppressedIn(job);
      tally.note(job, ...suppressed.map((finding) => suppressedProblem(finding, finding.suppressed)));
      const extras = tally.end(job, hasPassed);
      if (!extras) return;
      const suite = suites[job.suite];
      const schedule = hasPassed ? undefined : result.schedule;
      // A schedule holds its seed.
      const seed = tally.hasOneSeed(job) || hasPassed || schedule !== undefined ? undefined : job.options.seed;
      const repeats = [
        ...(schedule ? [`--schedule=${schedule}`] : seed === undefined ? [] : [`--seed=${seed}`]),
        ...(hasPassed || result.panicAt === undefined ? [] : [`--panic-at=${result.panicAt}`]),
      ];
      const launch = launchOf(selection, suite, job.name, repeats);
      const failure = result.status === "failed" ? [failureProblem(result)] : [];
      const problems = [...problemsOf(result.outcome), ...failure, ...extras].map((problem) =>
        problem.kind === "warning" ? problem : placed(problem, job, suite, snapshots),
      );
      const run = { scope: realPath(suite.root), name: job.name, snapshots };
      if (result.status !== "ignored") {
        const tree = job.options.borrows === "tree";
        results.add({ ...run, variant: variantOf(selection), revision, problems, launch, tree });
        hovers.add(result.measurements?.borrowSites, { ...run, activity, hadFinding: result.status === "finding" });
      }
      const story = (color: boolean): string => {
        const style = { sources: sourcesIn(selection.cwd), paint: painter(color), backtrace: settings.backtrace };
        const reported = toRun(result, suite, suppressed, selection.cwd);
        const which = seed === undefined ? [] : [`${style.paint("note", "note")}: this run had seed ${seed}`];
        const notes = [...which, ...searchNotes(result).map((note) => `${style.paint("note", "note")}: ${note}`)];
        return [...tellRun(reported, style), ...suppressedLines([reported], style.paint), ...notes].join("\n");
      };
      const verdict = { result, suite, problems, seed, launch, snapshots, story };
      verdicts.push(verdict);
      activity.report(`${verdicts.length} of ${tally.size} done`, verdicts.length / tally.size);
      listener.ended?.(verdict);
    };

    activity.report("running");
    const all = await this.withPool(settings.jobs, (pool) =>
      execute({ ...planned, jobs, failFast: false }, pool, {
        signal,
        inOrder: false,
        review: (job, outcome) => configuration.review(planned, job, outcome),
        onEvent: (event) => {
          if (event.kind === "start") listener.started?.(event.job, suites[event.job.suite]);
          else if (event.kind === "result") end(event.result);
          else if (event.kind === "progress") activity.report(progressOf(event));
          else if (event.kind === "notice" && event.notice.severity === "warning") {
            tally.note(event.job, { kind: "warning", remark: event.notice });
          } else if (event.kind === "notice") log(`note: ${event.notice.message}`);
          else if (event.kind === "output") log(event.bytes);
        },
      }),
    );
    signal.throwIfAborted();
    return { selection, configuration, plan: planned, results: all, verdicts };
  }

  /** No later run would clear the findings of a test that has been renamed or removed. */
  private forgetRemovedTests({ mode, args }: Selection, { suites, jobs }: Plan, revision: number): void {
    if (mode !== "test" || args.length > 0) return;
    const names = new Set([BUILD, "main", ...jobs.map(({ name }) => name)]);
    for (const { root, kind } of suites) {
      this.services.results.remove(
        ({ scope, name, revision: seen }) =>
          seen < revision &&
          isWithin(scope, realPath(root)) &&
          !names.has(name) &&
          isDocTest(name) === (kind === "doctests"),
      );
    }
  }

  async withPool<T>(size: number | undefined, use: (pool: Pool) => Promise<T>): Promise<T> {
    clearTimeout(this.idle);
    if (this.users++ === 0 && size !== undefined && size !== this.pool?.size) this.close();
    try {
      return await use((this.pool ??= new Pool(size, undefined, undefined, ProcessRunner)));
    } finally {
      if (--this.users === 0) this.idle = setTimeout(() => this.close(), IDLE_MS).unref();
    }
  }
}
