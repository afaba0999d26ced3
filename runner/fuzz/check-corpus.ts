/** Checks a fuzz target on each file of a corpus, groups the files by how they end, and explains one of each group. */
import { dirname } from "node:path";
import { systemRefusal } from "../../exporter";
import type { InputResult, Measurements, Notice, Outcome } from "../../interpreter";
import type { Job, JobResult, Plan, Status } from "../jobs/types";
import type { Pool } from "../workers/pool";
import { runJob } from "../workers/run-job";
import { saveArtifact } from "./artifacts";
import { Batches } from "./batches";
import { readInput, type CorpusFile } from "./corpus";
import { withCrash, type Crash } from "./crashes";
import { groupKey, type Suppressed } from "./grouping";
import { HitSum } from "./hits";
import type { FuzzTarget } from "./project";
import { shareOut } from "./share-out";
import { shrinkInput } from "./shrink";

/** For one group, and for all together. */
const shrinkMs = 10_000;
const allShrinkingMs = 60_000;

/** The inputs that end in the same way. */
export interface Group {
  /** The same in every shard. */
  key: string;
  /** The smallest first. */
  files: CorpusFile[];
  /** Of `input`, but with the steps and seconds of all the files. */
  result: JobResult;
  suppressed: Suppressed[];
  crash?: Crash;
  /** The file that shows it: the saved one, or else the smallest. */
  input: CorpusFile;
  isSaved: boolean;
}

export interface CorpusProgress {
  done: number;
  /** How many of those did not pass. */
  failing: number;
  /** The inputs that have been running for a second or more. */
  slow: CorpusFile[];
}

export interface CorpusCheck {
  target: FuzzTarget;
  files: readonly CorpusFile[];
  /** It has one job. */
  plan: Plan;
  pool: Pool;
  /** Aborting ends the check with the inputs that are done. */
  signal: AbortSignal;
  /** Where messages name files from. */
  cwd: string;
  /** Takes the suppressed findings out of an outcome. */
  review(outcome: Outcome): { outcome: Outcome; suppressed: Suppressed[] };
  progress(progress: CorpusProgress): void;
  /** All inputs have run, and those of this many groups are about to be shrunk. */
  shrinking(groups: number): void;
  notice(notice: Notice): void;
  warn(warning: string): void;
}

interface Judged extends Pick<Group, "key" | "suppressed" | "crash"> {
  status: Status;
  outcome: Outcome;
}

interface Gathered {
  /** Of the smallest file. */
  judged: Judged;
  smallest: CorpusFile;
  itsResult: InputResult;
  files: CorpusFile[];
  steps: number;
  seconds: number;
}

function bySize(a: CorpusFile, b: CorpusFile): number {
  return a.size - b.size || (a.path < b.path ? -1 : 1);
}

class Checker {
  private readonly job: Job;
  private readonly batches: Batches;
  private readonly gathered = new Map<string, Gathered>();
  private readonly slow = new Set<CorpusFile>();
  readonly hits = new HitSum();

  constructor(private readonly check: CorpusCheck) {
    [this.job] = check.plan.jobs;
    this.batches = new Batches(this.job, check.pool);
  }

  private judge(result: Pick<InputResult, "outcome" | "hasExited">): Judged {
    const { outcome: whole, crash } = withCrash(result);
    const { outcome, suppressed } = this.check.review(whole);
    const status = outcome.kind !== "exit" ? outcome.kind : crash ? "failed" : "ok";
    // Shards may have been checked out in different places.
    const key = groupKey({ outcome, crash, suppressed }, dirname(this.check.target.folder));
    return { key, status, outcome, suppressed, crash };
  }

  private gather(file: CorpusFile, result: InputResult, seconds: number): void {
    const judged = this.judge(result);
    const first = { judged, smallest: file, itsResult: result };
    const group = this.gathered.get(judged.key) ?? { ...first, files: [], steps: 0, seconds: 0 };
    this.gathered.set(judged.key, group);
    if (bySize(file, group.smallest) < 0) Object.assign(group, first);
    group.files.push(file);
    group.steps += result.steps;
    group.seconds += seconds;
  }

  /** Gives how many of the files have run. */
  private async runBatch(batch: readonly CorpusFile[]): Promise<number> {
    const { signal, cwd, notice } = this.check;
    const started = performance.now();
    let [last, slow]: [number, CorpusFile?] = [0];
    const forgetSlow = (): void => void (slow && this.slow.delete(slow));
    const results = await this.batches.run(
      batch.map(({ path }) => readInput(path, cwd)),
      {
        signal,
        notice,
        measured: (measurements) => this.hits.add(measurements),
        running: (input) => {
          forgetSlow();
          if (input === last) this.slow.add((slow = batch[input]));
          last = input;
          this.tellProgress();
        },
      },
    );
    const seconds = (performance.now() - started) / 1000 / results.length;
    results.forEach((result, index) => this.gather(batch[index], result, seconds));
    forgetSlow();
    this.tellProgress();
    return results.length;
  }

  private tellProgress(): void {
    const count = (groups: Gathered[]): number => groups.reduce((sum, { files }) => sum + files.length, 0);
    const all = [...this.gathered.values()];
    const failing = count(all.filter(({ judged }) => judged.status !== "ok"));
    this.check.progress({ done: count(all), failing, slow: [...this.slow] });
  }

  runAll(): Promise<void> {
    const { files, pool, signal } = this.check;
    return shareOut(files, pool.size, signal, (batch) => this.runBatch(batch));
  }

  private async shrink({ judged, smallest, itsResult }: Gathered, until: number): Promise<Uint8Array> {
    const input = readInput(smallest.path, this.check.cwd);
    const ms = Math.floor(Math.min(shrinkMs, until - performance.now()));
    if (ms <= 0) return input;
    const late = new AbortController();
    const stop = (): void => late.abort();
    const timer = setTimeout(stop, ms);
    this.check.signal.addEventListener("abort", stop);
    // A smaller input may loop for ever.
    const options = { signal: late.signal, maxSteps: 4 * itsResult.steps + 1_000_000 };
    const isSame = (result: InputResult): boolean => this.judge(result).key === judged.key;
    try {
      return await shrinkInput(input, async (candidates) => (await this.batches.run(candidates, options)).map(isSame));
    } finally {
      clearTimeout(timer);
      this.check.signal.removeEventListener("abort", stop);
    }
  }

  /** An ordinary run, which gives a finding its history and keeps the output. Nothing, if it ends in another way. */
  private async explain(input: Uint8Array, group: Gathered): Promise<{ judged: Judged; output: string } | undefined> {
    const { plan, pool, signal } = this.check;
    const job = { ...this.job, record: undefined, options: { ...this.job.options, fuzzInput: input } };
    // Only the output of a test is captured.
    const asTest = { ...plan, suites: plan.suites.map((suite) => ({ ...suite, kind: "tests" as const })) };
    const ignore = async (): Promise<void> => undefined;
    const channel = { signal, announce: ignore, emit: ignore, review: undefined, closedStreams: undefined };
    const { outcome, output } = await runJob(job, asTest, pool, channel);
    const judged = outcome && this.judge({ outcome, hasExited: group.itsResult.hasExited });
    return judged?.status === group.judged.status ? { judged, output } : undefined;
  }

  private save({ outcome, crash }: Judged, input: Uint8Array): CorpusFile | undefined {
    const kind = outcome.kind === "finding" ? outcome.findings[0].kind : crash?.panic ? "panic" : "exit";
    try {
      return { path: saveArtifact(this.check.target, kind, input), size: input.length };
    } catch (error) {
      const refusal = systemRefusal(error);
      if (refusal === undefined) throw error;
      this.check.warn(`the shrunk input is not saved: ${refusal}`);
      return undefined;
    }
  }

  private async conclude(group: Gathered, until: number): Promise<Group> {
    let explained: Awaited<ReturnType<Checker["explain"]>>;
    let saved: CorpusFile | undefined;
    if (isShrunk(group) && !this.check.signal.aborted) {
      const shrunk = await this.shrink(group, until);
      explained = await this.explain(shrunk, group);
      saved = explained && this.save(explained.judged, shrunk);
      if (!saved) explained = await this.explain(readInput(group.smallest.path, this.check.cwd), group);
    }
    const {
      judged: { status, outcome, suppressed, crash },
      output,
    } = explained ?? { judged: group.judged, output: "" };
    const { steps, seconds } = group;
    const message = crash?.panic ? undefined : crash?.message;
    return {
      key: group.judged.key,
      files: group.files.sort(bySize),
      result: { job: this.job, status, outcome, message, output, steps, seconds },
      suppressed,
      crash,
      input: saved ?? group.smallest,
      isSaved: saved !== undefined,
    };
  }

  async concludeAll(): Promise<Group[]> {
    const all = [...this.gathered.values()].sort((a, b) => bySize(a.smallest, b.smallest));
    if (all.some(isShrunk)) this.check.shrinking(all.filter(isShrunk).length);
    const until = performance.now() + allShrinkingMs;
    const groups: Group[] = [];
    let next = 0;
    const work = async (): Promise<void> => {
      for (let index = next++; index < all.length; index = next++)
        groups[index] = await this.conclude(all[index], until);
    };
    await Promise.all(Array.from({ length: this.check.pool.size }, work));
    return groups;
  }
}

function isShrunk({ judged: { status } }: Gathered): boolean {
  return status === "finding" || status === "failed";
}

/** `seconds` is how long the inputs took, without the shrinking. */
export async function checkCorpus(
  check: CorpusCheck,
): Promise<{ groups: Group[]; measurements: Measurements; seconds: number }> {
  const checker = new Checker(check);
  const started = performance.now();
  await checker.runAll();
  const seconds = (performance.now() - started) / 1000;
  const groups = await checker.concludeAll();
  await check.pool.save();
  return { groups, measurements: checker.hits.measurements, seconds };
}
