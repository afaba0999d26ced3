/** A job under `--inject-panics`: once it has passed, a search for a panic that leads to undefined behaviour. */
import { withPanicAt } from "../options/panic-token";
import type { Job, JobResult, Plan } from "../jobs/types";
import { bareOutcome } from "./messages";
import type { Pool } from "./pool";
import { runJob, type JobChannel } from "./run-job";

export async function injectPanics(passed: JobResult, plan: Plan, pool: Pool, channel: JobChannel): Promise<JobResult> {
  const { job } = passed;
  const started = performance.now();
  const seconds = (): number => passed.seconds + (performance.now() - started) / 1000;
  const listener = {
    start: () => undefined,
    progress: (steps: number) => channel.announce({ kind: "progress", job, steps, seconds: seconds() }),
    emit: () => Promise.resolve(),
  };
  const { outcome, panicResults } = await pool.run(
    { ...job, timeLimit: undefined, searchesPanics: true },
    listener,
    channel.signal,
  );
  const panics = panicResults?.panics;
  // The program has printed all this once.
  const quiet: JobChannel = { ...channel, announce: () => undefined, emit: () => Promise.resolve() };
  for (const choice of panicResults?.failures ?? []) {
    const again: Job = {
      ...job,
      stdin: undefined,
      record: undefined,
      options: { ...job.options, ...withPanicAt(choice), keepGoing: false },
    };
    const result = await runJob(job, plan, pool, quiet, again);
    // Past what the project suppresses, the search goes on.
    if (result.wasSuppressed) continue;
    const lost = bareOutcome("internal", `\`--panic-at ${result.panicAt}\` does not repeat its finding`);
    const ending = ["ok", "failed"].includes(result.status) ? ({ status: "internal", outcome: lost } as const) : {};
    return {
      ...result,
      ...ending,
      panics,
      explored: passed.explored,
      measurements: passed.measurements,
      seconds: seconds(),
    };
  }
  const ending = outcome.kind === "exit" ? {} : { status: outcome.kind, outcome };
  return { ...passed, ...ending, panics, seconds: seconds() };
}
