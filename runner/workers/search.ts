/** Runs a search of one job's schedules on all the workers of a pool. */
import {
  Search,
  shrink,
  type Attempt,
  type Failure,
  type Outcome,
  type Trial,
  type TrialResult,
} from "../../interpreter";
import type { Batch, ExploreBudget, Explored, Job } from "../jobs/types";
import type { Pool } from "./pool";

/** Without a budget, a search gets this long, and up to the second if it is about to be complete. */
const defaultSeconds = 10;
const longestDefaultSeconds = 60;
const shrinkingSeconds = 5;
/** The batches that are under way at once. Results are taken in order, so up to this many workers a search goes the same way. */
const leastWindow = 8;
const mostInBatch = 32;
const stepsInBatch = 500_000;

let searches = 0;

/** A worker has failed, with this outcome. */
export class SearchFailure extends Error {
  constructor(readonly outcome: Outcome) {
    super("a worker could not run its trials");
  }
}

export class ScheduleSearch {
  private readonly search: Search;
  private readonly id = ++searches;
  private readonly started = Date.now();
  private readonly running: { attempts: Attempt[]; results: Promise<TrialResult[]> }[] = [];
  private readonly failures: Failure[] = [];
  private readonly seen = new Set<string>();
  private readonly stop = new AbortController();
  private readonly abort = (): void => this.stop.abort();
  private handedOut = 0;
  steps = 0;

  /** `usualSteps` is what an ordinary run takes, or infinity if that is not known. */
  constructor(
    private readonly job: Job,
    private readonly budget: ExploreBudget,
    private readonly pool: Pool,
    private readonly usualSteps: number,
    private readonly signal: AbortSignal,
  ) {
    this.search = new Search({ ...budget, seed: job.options.seed });
    if (signal.aborted) this.abort();
    signal.addEventListener("abort", this.abort);
  }

  get explored(): Explored {
    return this.search.coverage;
  }

  private get until(): number {
    const { seconds, runs, preemptions } = this.budget;
    const byDefault = this.search.isNearlyDone ? longestDefaultSeconds : defaultSeconds;
    return this.started + 1000 * (seconds ?? (runs === undefined && preemptions === undefined ? byDefault : Infinity));
  }

  private async run(trials: readonly Trial[], until: number): Promise<TrialResult[]> {
    const limits = { steps: 50 * this.usualSteps + 5_000_000, expectsFailure: this.job.expectsFailure ?? false };
    const batch: Batch = { search: this.id, trials, limits, until };
    const quiet = { start: () => undefined, progress: () => undefined, emit: () => Promise.resolve() };
    const { outcome, results } = await this.pool.run(
      { ...this.job, timeLimit: undefined, batch },
      quiet,
      this.stop.signal,
    );
    if (results === undefined && !this.stop.signal.aborted) throw new SearchFailure(outcome);
    return results ?? [];
  }

  private handOut(): void {
    const { search, running, budget } = this;
    const window = search.isCommon ? leastWindow : Math.max(leastWindow, 2 * this.pool.size);
    const size = Math.max(1, Math.min(mostInBatch, search.left >> 3, Math.floor(stepsInBatch / this.usualSteps)));
    while (running.length < window && Date.now() < this.until && !this.stop.signal.aborted) {
      const attempts: Attempt[] = [];
      while (attempts.length < size && this.handedOut < (budget.runs ?? Infinity)) {
        const attempt = search.next();
        if (attempt === undefined) break;
        attempts.push(attempt);
        this.handedOut++;
      }
      if (attempts.length === 0) return;
      const results = this.run(
        attempts.map(({ trial }) => trial),
        this.until,
      );
      // It is awaited in its turn.
      results.catch(() => undefined);
      running.push({ attempts, results });
    }
  }

  /** Searches on, to the next failure of a new kind. Undefined once the search or its budget is at an end. */
  async next(onProgress: () => void): Promise<Failure | undefined> {
    const { search, budget } = this;
    while (this.failures.length === 0) {
      const spent = Math.max(
        this.handedOut / (budget.runs ?? Infinity),
        (Date.now() - this.started) / (this.until - this.started),
      );
      search.isLate = spent > 0.5;
      this.handOut();
      const batch = this.running.shift();
      if (batch === undefined) return undefined;
      const results = await batch.results;
      for (const [index, attempt] of batch.attempts.entries()) {
        const result = results.at(index);
        search.finish(attempt, result);
        this.steps += result?.steps ?? 0;
        const failure = result?.failure;
        if (failure !== undefined && this.seen.size < this.seen.add(failure.signature).size)
          this.failures.push(failure);
      }
      onProgress();
    }
    return this.failures.shift();
  }

  shrink(failure: Failure): Promise<Failure> {
    const until = Date.now() + 1000 * shrinkingSeconds;
    return shrink(failure, async (trials) => {
      if (Date.now() > until || this.stop.signal.aborted) return [];
      const size = Math.ceil(trials.length / this.pool.size);
      const parts = Array.from({ length: this.pool.size }, (_, index) =>
        trials.slice(index * size, (index + 1) * size),
      );
      const results = await Promise.all(parts.filter((part) => part.length > 0).map((part) => this.run(part, until)));
      return results.flat();
    });
  }

  /** Stops the trials that are still under way. */
  async close(): Promise<void> {
    this.abort();
    this.signal.removeEventListener("abort", this.abort);
    await Promise.allSettled(this.running.map(({ results }) => results));
  }
}
