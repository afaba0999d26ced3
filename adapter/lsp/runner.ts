/** Builds and runs a selection, and records what it finds. Checks and test runs share it. */
import { resolve } from "node:path";
import type { Context, RustcDiagnostic, RustcSpan } from "../../exporter";
import type { Location, Outcome, Remark } from "../../interpreter/findings/finding";
import { execute, type Job, type JobResult, listTests, plan, type Plan, Pool, type SuiteInfo } from "../check";
import { AnnexRunner } from "../check/workers/annex";
import type { Configuration } from "../config";
import type { LaunchAttributes } from "../protocol/debug";
import { Allowance } from "../report/allowance";
import { passed, toRun } from "../report/model";
import { realPath } from "../report/paths";
import { sourcesIn } from "../report/sources";
import { tellRun } from "../report/terminal";
import { painter } from "../report/text";
import type { Activity } from "./activities";
import type { Client } from "./client";
import { siteOf } from "./diagnostics";
import { type Files, isWithin } from "./files";
import { Snapshots } from "./follow";
import type { Hovers } from "./hover";
import { BUILD, type Problem, type Results } from "./results";
import { lineAt, runnablesIn } from "./runnables";
import { configure, environmentOf, launchOf, type Selection } from "./selection";

/** How a program or test ended, over all its seeds. */
export interface Verdict {
  result: JobResult;
  suite: SuiteInfo;
  problems: Problem[];
  launch: LaunchAttributes;
  snapshots: Snapshots;
  /** As the command line tells it. */
  story(color: boolean): string;
}

export interface RunListener {
  /** `all` has the jobs that the selection does not keep, too. */
  planned?(all: Plan, kept: Job[]): void;
  started?(job: Job, suite: SuiteInfo): void;
  ended?(verdict: Verdict): void;
}

/** What a program may write to the log in one run. */
const MOST_OUTPUT = 1 << 18;
/** Idle workers hold the programs that they last ran. */
const IDLE_MS = 120_000;

export function problemsOf(outcome: Outcome | undefined): Problem[] {
  if (outcome === undefined || outcome.kind === "exit" || outcome.kind === "internal") return [];
  if (outcome.kind === "bad-input") return [{ kind: "bad-input", remark: outcome.remark }];
  if (outcome.kind !== "finding") return [{ kind: "no-verdict", code: outcome.kind, remark: outcome.remark }];
  const findings = outcome.findings.map((remark): Problem => ({ kind: "finding", code: remark.kind, remark }));
  return [...findings, ...problemsOf(outcome.after)];
}

function compileProblem({ level, message, code, spans }: RustcDiagnostic, folder: string): Problem[] {
  const locate = (span: RustcSpan): Location => {
    const { file_name, line_start, column_start, line_end, column_end, expansion } = span;
    if (expansion) return locate(expansion.span);
    return {
      file: resolve(folder, file_name),
      line: line_start,
      column: column_start,
      endLine: line_end,
      endColumn: column_end,
    };
  };
  const primary = spans.find((span) => span.is_primary);
  if (level !== "error" || !primary) return [];
  const notes = primary.label ? [primary.label] : [];
  const remark: Remark = { message, label: "", location: locate(primary), related: [], notes, backtrace: [] };
  return [{ kind: "bad-input", code: code?.code, remark }];
}

/** What happens in no function, such as a leak without its backtrace, is put on the test or on `main`. */
function placed(problem: Problem, job: Job, { root }: SuiteInfo, snapshots: Snapshots): Problem {
  if (siteOf(problem.remark)) return problem;
  const text = snapshots.of(root)?.text ?? "";
  const start = runnablesIn(text).find(({ runnable }) => runnable.kind === "main")?.start ?? 0;
  return { ...problem, remark: { ...problem.remark, location: job.location ?? lineAt(root, text, start) } };
}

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

  constructor(
    private readonly client: Client,
    private readonly files: Files,
    private readonly results: Results,
    private readonly hovers: Hovers,
  ) {}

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
    const scope = scopeOf(selection);
    const configuration = configure(selection, await this.client.flags(this.files.uriOf(scope)));
    if (!selection.file?.endsWith(".mir")) await activity.prepare(configuration.request.settings);
    const record = {
      scope,
      name: BUILD,
      variant: "",
      revision: this.results.revision,
      snapshots: new Snapshots(this.files),
    };
    const problems: Problem[] = [];
    const squiggles = selection.file !== undefined || !this.client.options.rustAnalyzer;
    activity.report("building");
    try {
      return await build(configuration, {
        ...activity.context,
        env: environmentOf(selection),
        diagnostic: (diagnostic, folder) => squiggles && problems.push(...compileProblem(diagnostic, folder)),
      });
    } finally {
      for (const warning of configuration.takeWarnings()) this.client.log(`warning: ${warning}`);
      if (!activity.context.signal.aborted) this.results.add({ ...record, problems });
    }
  }

  list(selection: Selection, activity: Activity): ReturnType<typeof listTests> {
    return this.building(selection, activity, ({ request }, context) => listTests(request, context));
  }

  plan(selection: Selection, activity: Activity): Promise<{ planned: Plan; configuration: Configuration }> {
    return this.building(selection, activity, async (configuration, context) => ({
      planned: await plan(configuration.request, context),
      configuration,
    }));
  }

  /** Rejects if it is cancelled, and then has recorded only the runs that had ended. */
  async run(selection: Selection, activity: Activity, listener: RunListener = {}): Promise<Verdict[]> {
    const { client, results } = this;
    const { signal } = activity.context;
    const [revision, snapshots] = [results.revision, new Snapshots(this.files)];
    const { planned, configuration } = await this.plan(selection, activity);
    const { suites } = planned;
    const jobs = planned.jobs.filter((job) => selection.keep?.(job, suites[job.suite]) ?? true);
    listener.planned?.(planned, jobs);
    this.forgetRemovedTests(selection, planned, revision);

    const keyOf = (job: Job): string => `${job.suite} ${job.name}`;
    const seeds = new Map<string, number>();
    for (const job of jobs) seeds.set(keyOf(job), (seeds.get(keyOf(job)) ?? 0) + 1);
    for (const job of jobs) {
      job.record = { calls: 0, profile: false, coverage: !!selection.coverage, sightings: seeds.get(keyOf(job)) === 1 };
    }
    const waiting = new Map(seeds);
    const warnings = new Map<Job, Problem[]>();
    const verdicts: Verdict[] = [];
    const allowance = new Allowance(MOST_OUTPUT);
    const log = (output: string | Uint8Array): void => {
      const text = allowance.admit(output);
      if (text !== "") client.log(text);
    };

    const end = (result: JobResult): void => {
      const { job } = result;
      const { sightings } = result.recording ?? {};
      const left = (waiting.get(keyOf(job)) ?? 0) - 1;
      if (left < 0 || signal.aborted) return;
      waiting.set(keyOf(job), passed({ outcome: result.status }) ? left : 0);
      if (waiting.get(keyOf(job)) !== 0) return;
      const suite = suites[job.suite];
      const launch = launchOf(selection, suite, job.name, seeds.get(keyOf(job)) === 1 ? undefined : job.options.seed);
      const problems = problemsOf(result.outcome).map((problem) => placed(problem, job, suite, snapshots));
      const { name } = job;
      if (result.status !== "ignored") {
        results.add({
          scope: realPath(suite.root),
          name,
          variant: variantOf(selection),
          revision,
          snapshots,
          problems: [...problems, ...(warnings.get(job) ?? [])],
          launch,
          tree: job.options.borrows === "tree",
        });
      }
      if (sightings) {
        const { model, until } = sightings;
        this.hovers.add(sightings.sightings, {
          name,
          model,
          until,
          snapshots,
          hadFinding: result.status === "finding",
        });
      }
      const { backtrace } = configuration.request.settings;
      const story = (color: boolean): string => {
        const style = { sources: sourcesIn(selection.cwd), paint: painter(color), backtrace };
        return tellRun(toRun(result, suite, [], selection.cwd), style).join("\n");
      };
      const verdict = { result, suite, problems, launch, snapshots, story };
      verdicts.push(verdict);
      activity.report(`${verdicts.length} of ${seeds.size} done`, verdicts.length / seeds.size);
      listener.ended?.(verdict);
    };

    activity.report("running");
    await this.withPool(configuration.request.settings.jobs, (pool) =>
      execute({ ...planned, jobs, failFast: false }, pool, {
        signal,
        inOrder: false,
        review: (job, outcome) => configuration.review(planned, job, outcome),
        onEvent: (event) => {
          if (event.kind === "start") listener.started?.(event.job, suites[event.job.suite]);
          else if (event.kind === "result") end(event.result);
          else if (event.kind === "progress") activity.report(`${event.job.name}, ${Math.round(event.seconds)} s`);
          else if (event.kind === "notice" && event.notice.severity === "warning") {
            warnings.set(event.job, [...(warnings.get(event.job) ?? []), { kind: "warning", remark: event.notice }]);
          } else if (event.kind === "notice") log(`note: ${event.notice.message}`);
          else if (event.kind === "output") log(event.bytes);
        },
      }),
    );
    signal.throwIfAborted();
    return verdicts;
  }

  /** No later run would clear the findings of a test that has been renamed or removed. */
  private forgetRemovedTests({ mode, args }: Selection, { suites, jobs }: Plan, revision: number): void {
    if (mode !== "test" || args.length > 0) return;
    const names = new Set([BUILD, "main", ...jobs.map(({ name }) => name)]);
    const isDocTest = (name: string): boolean => / \(line \d+\)$/.test(name);
    for (const { root, kind } of suites) {
      this.results.remove(
        ({ scope, name, revision: seen }) =>
          seen < revision &&
          isWithin(scope, realPath(root)) &&
          !names.has(name) &&
          isDocTest(name) === (kind === "doctests"),
      );
    }
  }

  private async withPool<T>(size: number | undefined, use: (pool: Pool) => Promise<T>): Promise<T> {
    clearTimeout(this.idle);
    if (this.users++ === 0 && size !== undefined && size !== this.pool?.size) this.close();
    try {
      return await use((this.pool ??= new Pool(size, undefined, undefined, AnnexRunner)));
    } finally {
      if (--this.users === 0) this.idle = setTimeout(() => this.close(), IDLE_MS).unref();
    }
  }
}
