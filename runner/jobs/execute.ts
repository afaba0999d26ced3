/** Runs a plan's jobs side by side, and tells of them as if they had run one after another. */
import { exploreJob } from "../workers/explore-job";
import { injectPanics } from "../workers/inject-job";
import type { Pool } from "../workers/pool";
import { runJob, type JobChannel } from "../workers/run-job";
import { Listing, passed, testList } from "./listing";
import type { CheckEvent, ExecuteOptions, Job, JobResult, Plan } from "./types";

/** A job on its way. Its events wait here for its turn. */
class Slot {
  readonly stop = new AbortController();
  /** Undefined for a job that is not run, or whose result no longer counts. A finding always does. */
  readonly result: Promise<JobResult | undefined>;
  settle!: (result: JobResult | undefined) => void;
  dropped = false;
  private held: (() => void)[] | undefined = [];

  constructor(
    readonly job: Job,
    /** All the seeds of this job's test, itself among them. */
    readonly seeds: Slot[],
  ) {
    this.result = new Promise((resolve) => (this.settle = resolve));
  }

  whenOpen(action: () => void): void {
    if (this.held) this.held.push(action);
    else action();
  }

  open(): void {
    const held = this.held ?? [];
    this.held = undefined;
    for (const action of held) action();
  }

  drop(): void {
    this.dropped = true;
    this.stop.abort();
    this.open();
  }
}

/** Each suite's tests, and each test's seeds. */
function arrange({ suites, jobs }: Plan): Slot[][][] {
  const bySuite = suites.map((): Slot[][] => []);
  for (const job of jobs) {
    const tests = bySuite[job.suite];
    const previous = tests.at(-1)?.at(-1)?.job;
    const isNextSeed = previous?.name === job.name && previous.options.seed < job.options.seed;
    if (!isNextSeed) tests.push([]);
    const seeds = tests[tests.length - 1];
    seeds.push(new Slot(job, seeds));
  }
  return bySuite;
}

class Execution {
  private readonly suites: Slot[][][];
  private readonly slots: Slot[];
  private readonly inOrder: boolean;
  private readonly explained = new Map<string, string>();
  private next = 0;
  private anyInterrupted = false;
  /** The events so far, each after the one before. */
  private delivery: Promise<void> = Promise.resolve();
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly pool: Pool,
    private readonly options: ExecuteOptions,
  ) {
    this.suites = arrange(plan);
    this.slots = this.suites.flat(2);
    this.inOrder = options.inOrder ?? true;
  }

  /** A listener that throws ends the execution, which then rejects with its error. */
  private fail(error: unknown): void {
    this.failure ??= { error };
    this.dropAll();
  }

  private deliver(event: CheckEvent): Promise<void> {
    this.delivery = this.delivery
      .then(() => (this.failure ? undefined : this.options.onEvent?.(event)))
      .catch((error: unknown) => this.fail(error));
    return this.delivery;
  }

  private dropAll(): void {
    for (const slot of this.slots) slot.drop();
  }

  private async runSlot(slot: Slot): Promise<JobResult | undefined> {
    // An interrupted check must not look clean, so one job always ends as interrupted.
    if (slot.dropped || this.anyInterrupted) return undefined;
    if (!this.inOrder) slot.open();
    const { job } = slot;
    const channel: JobChannel = {
      signal: slot.stop.signal,
      review: this.options.review,
      closedStreams: this.options.closedStreams,
      announce: (event) => void this.deliver(event),
      emit: (event) =>
        new Promise((resolve) => slot.whenOpen(() => resolve(slot.dropped ? undefined : this.deliver(event)))),
    };
    let result = await (job.explore && !job.settled
      ? exploreJob(job, job.explore, this.plan, this.pool, channel)
      : runJob(job, this.plan, this.pool, channel));
    if (job.inject && !job.settled && result.status === "ok")
      result = await injectPanics(result, this.plan, this.pool, channel);
    if (slot.dropped && result.status !== "finding") return undefined;
    if (this.options.signal?.aborted && result.status === "limit") this.anyInterrupted = true;
    else if (!passed(result) && !slot.job.allSeeds)
      slot.seeds.slice(slot.seeds.indexOf(slot) + 1).forEach((later) => later.drop());
    if (!this.inOrder) await this.deliver({ kind: "result", result });
    return result;
  }

  private async work(): Promise<void> {
    while (this.next < this.slots.length) {
      const slot = this.slots[this.next++];
      slot.settle(await this.runSlot(slot).catch((error: unknown) => void this.fail(error)));
    }
  }

  private async tellTest(seeds: readonly Slot[], listing: Listing | undefined): Promise<JobResult[]> {
    const results: JobResult[] = [];
    for (const slot of seeds) {
      slot.open();
      const result = await slot.result;
      // How far the later seeds had got is chance, so they speak only with a finding, where the earlier have no verdict.
      const isNews =
        result?.status === "finding" && !results.some(({ status }) => ["finding", "failed"].includes(status));
      if (!result || (slot.dropped && this.inOrder && !isNews)) continue;
      results.push(result);
      if (this.inOrder && !listing) await this.deliver({ kind: "result", result });
    }
    if (!listing || results.length === 0) return results;
    const worst = results.find(({ status }) => status === "finding") ?? results.find((result) => !passed(result));
    await this.deliver({ kind: "listing", text: listing.add(worst ?? results[0]) });
    for (const result of results) await this.deliver({ kind: "result", result });
    return results;
  }

  private async tellSuite(index: number): Promise<JobResult[]> {
    const suite = this.plan.suites[index];
    const tests = this.suites[index];
    const options = { ...this.plan.listing, color: this.plan.listing.color ?? this.options.color };
    const listing =
      this.inOrder && suite.kind !== "program" ? new Listing(suite, tests.length, options, this.explained) : undefined;
    await this.deliver({ kind: "suite-start", suite });
    if (listing && options.list) {
      await this.deliver({
        kind: "listing",
        text: testList(
          tests.map(([{ job }]) => job),
          options,
        ),
      });
      return [];
    }
    if (listing) await this.deliver({ kind: "listing", text: listing.start() });
    const results: JobResult[] = [];
    for (const seeds of tests) {
      const told = await this.tellTest(seeds, listing);
      results.push(...told);
      if (listing && options.failFast && !told.every(passed)) this.dropAll();
    }
    if (listing) await this.deliver({ kind: "listing", text: listing.end() });
    await this.deliver({ kind: "suite-end", suite, results });
    return results;
  }

  async run(): Promise<JobResult[]> {
    const { signal } = this.options;
    const interrupt = (): void => this.slots.forEach((slot) => slot.stop.abort());
    if (signal?.aborted) interrupt();
    signal?.addEventListener("abort", interrupt);
    const { list, threads = Infinity } = this.plan.listing;
    for (const slot of this.slots) if (list && this.plan.suites[slot.job.suite].kind !== "program") slot.drop();
    const workers = Array.from({ length: Math.min(this.pool.size, threads, this.slots.length) }, () => this.work());

    let results: JobResult[] = [];
    let isOver = false;
    for (let index = 0; index < this.suites.length; index++) {
      if (isOver && !(await this.hasFinding(index))) continue;
      const told = await this.tellSuite(index);
      results = results.concat(told);
      if (!this.inOrder || isOver) continue;
      const stopped = this.plan.listing.failFast ? !told.every(passed) : told.some(({ status }) => status === "failed");
      isOver = (stopped && (this.plan.failFast || this.plan.listing.failFast)) || this.wasCutShort(told);
      if (isOver) this.dropAll();
    }
    this.dropAll();
    await Promise.all(workers);
    await this.pool.save();
    signal?.removeEventListener("abort", interrupt);
    if (this.failure) throw this.failure.error;
    return results;
  }

  /** A suite that will not be run to its end may have begun, beside an earlier one. */
  private async hasFinding(index: number): Promise<boolean> {
    const results = await Promise.all(this.suites[index].flat().map((slot) => slot.result));
    return results.some((result) => result?.status === "finding");
  }

  private wasCutShort(results: readonly JobResult[]): boolean {
    return this.anyInterrupted && results.some(({ status }) => status === "limit");
  }
}

/** Gives the results in the plan's order. Jobs that were not needed after a failure have none. */
export function execute(plan: Plan, pool: Pool, options: ExecuteOptions = {}): Promise<JobResult[]> {
  return new Execution(plan, pool, options).run();
}
