/** A job under `--explore`: an ordinary run, and if that starts threads, a search for a schedule that fails. */
import type { CheckEvent, ExploreBudget, Explored, Job, JobResult, Plan } from "../jobs/types";
import { scheduleToken } from "../options/schedule-token";
import { bareOutcome } from "./messages";
import type { Pool } from "./pool";
import { runJob, type JobChannel } from "./run-job";
import { ScheduleSearch, SearchFailure } from "./search";

/** An ordinary run with threads may spin for ever where a search would see that. So a long one waits until after the search. */
const postponeAfterSeconds = 3;
const mostHeldBytes = 1 << 20;
const progressEveryMs = 1000;

/** A run whose output is held back until it is known to be the one that counts, unless there is too much of it. */
interface Held {
  result: JobResult;
  release(): Promise<JobResult>;
}

async function runHeld(job: Job, run: Job, plan: Plan, pool: Pool, channel: JobChannel): Promise<Held> {
  const held: CheckEvent[] = [];
  let bytes = 0;
  const flush = (): Promise<unknown> => Promise.all(held.splice(0).map((event) => channel.emit(event)));
  const result = await runJob(
    job,
    plan,
    pool,
    {
      ...channel,
      announce: (event) =>
        event.kind === "start" && run.postponeAfter === undefined ? undefined : channel.announce(event),
      async emit(event) {
        held.push(event);
        bytes += event.kind === "output" ? event.bytes.length : 4096;
        if (bytes > mostHeldBytes) await flush();
      },
    },
    run,
  );
  return { result, release: () => flush().then(() => result) };
}

const turns = new WeakMap<Pool, Promise<unknown>>();

/** One search at a time has all the workers, so that its budget is its own. */
function inTurn<T>(pool: Pool, work: () => Promise<T>): Promise<T> {
  const result = (turns.get(pool) ?? Promise.resolve()).then(work);
  turns.set(
    pool,
    result.catch(() => undefined),
  );
  return result;
}

interface Found {
  explored: Explored;
  failed?: Held;
}

async function search(
  job: Job,
  budget: ExploreBudget,
  plan: Plan,
  pool: Pool,
  channel: JobChannel,
  steps: number,
): Promise<Found> {
  const searching = new ScheduleSearch(job, budget, pool, steps, channel.signal);
  const started = performance.now();
  let told = started;
  const tell = (): void => {
    const now = performance.now();
    if (now - told < progressEveryMs) return;
    told = now;
    channel.announce({
      kind: "progress",
      job,
      steps: searching.steps,
      seconds: (now - started) / 1000,
      explored: searching.explored,
    });
  };
  try {
    for (let failure = await searching.next(tell); failure !== undefined; failure = await searching.next(tell)) {
      const { deviations } = await searching.shrink(failure);
      const schedule = { token: scheduleToken(job.options.seed, deviations), deviations };
      const failed = await runHeld(
        job,
        { ...job, options: { ...job.options, controlled: true, schedule } },
        plan,
        pool,
        channel,
      );
      const { status, wasSuppressed } = failed.result;
      if (status !== "ok") return { explored: { runs: searching.explored.runs, complete: false }, failed };
      // Past what the project suppresses, the search goes on.
      if (!wasSuppressed)
        throw new SearchFailure(bareOutcome("internal", `the schedule ${schedule.token} does not repeat its failure`));
    }
    return { explored: searching.explored };
  } finally {
    await searching.close();
  }
}

export async function exploreJob(
  job: Job,
  budget: ExploreBudget,
  plan: Plan,
  pool: Pool,
  channel: JobChannel,
): Promise<JobResult> {
  const started = performance.now();
  const postponeAfter = job.options.isolation === "off" ? Infinity : postponeAfterSeconds;
  const first = await runHeld(job, { ...job, postponeAfter }, plan, pool, channel);
  const { status, hasThreads, isPostponed, steps } = first.result;
  if (!hasThreads || !(isPostponed || ["ok", "failed", "finding"].includes(status)))
    return { ...(await first.release()), explored: { runs: 1, complete: status === "ok" } };

  const finish = (result: JobResult, explored: Explored): JobResult => ({
    ...result,
    explored,
    seconds: (performance.now() - started) / 1000,
  });
  let found: Found;
  try {
    found = await inTurn(pool, () => search(job, budget, plan, pool, channel, isPostponed ? Infinity : steps));
  } catch (error) {
    if (!(error instanceof SearchFailure) || !("remark" in error.outcome)) throw error;
    const result = await first.release();
    const stopped =
      status === "ok" || isPostponed ? { ...result, status: error.outcome.kind, outcome: error.outcome } : result;
    return finish(stopped, { runs: 1, complete: false });
  }
  const { explored, failed } = found;
  const isGraver =
    failed?.result.status === "finding" || status === "ok" || isPostponed || failed?.result.status === status;
  if (failed !== undefined && isGraver) return finish(await failed.release(), explored);
  const last = isPostponed || channel.signal.aborted ? await runHeld(job, job, plan, pool, channel) : first;
  const result = await (status === "ok" || isPostponed ? last : first).release();
  return finish(result, result.status === "ok" ? explored : { runs: explored.runs, complete: false });
}
