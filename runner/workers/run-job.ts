/** Runs one job, and decides what its end means. */
import type { Outcome } from "../../interpreter";
import { Capture } from "../jobs/capture";
import { damagedExport } from "../jobs/discover";
import type { CheckEvent, ExecuteOptions, Job, JobResult, Plan } from "../jobs/types";
import { panicToken } from "../options/panic-token";
import type { Emission } from "./messages";
import type { Pool } from "./pool";

export interface JobChannel {
  signal: AbortSignal;
  /** For events that need no order. */
  announce(event: CheckEvent): void;
  /** Resolves once the event has been dealt with. */
  emit(event: CheckEvent): Promise<void>;
  review: ExecuteOptions["review"];
  closedStreams: ExecuteOptions["closedStreams"];
}

type Verdict = Pick<JobResult, "status" | "message">;

function judge(outcome: Outcome, expectsFailure: boolean): Verdict {
  if (outcome.kind !== "exit") return { status: outcome.kind };
  const { code } = outcome;
  if (expectsFailure) {
    return code === 0
      ? { status: "failed", message: "the doc test passes, but is marked `should_panic`" }
      : { status: "ok" };
  }
  if (code !== 0) return { status: "failed", message: code === 101 ? undefined : `it exited with code ${code}` };
  return { status: "ok" };
}

/** IR that mirscope made is not the user's input: what is wrong with it is a limit of mirscope's, or damage. */
function ofOwnExport(outcome: Outcome, ir: string): Outcome {
  if (outcome.kind !== "bad-input" || outcome.remark.location?.file !== ir) return outcome;
  const { remark } = outcome;
  if (outcome.isLimit) {
    const message = `the program is past a limit of mirscope's: ${remark.message}`;
    return { kind: "limit", remark: { ...remark, message, location: undefined, userLocation: undefined } };
  }
  return { kind: "bad-input", remark: { ...remark, notes: [...remark.notes, damagedExport(ir)] } };
}

/** `run` is the job as the worker is to have it. */
export async function runJob(job: Job, plan: Plan, pool: Pool, channel: JobChannel, run = job): Promise<JobResult> {
  if (job.settled) return { job, ...job.settled, output: "", steps: 0, seconds: 0 };
  const { kind } = plan.suites[job.suite];
  const capture = kind !== "program" && plan.listing.capture ? new Capture() : undefined;
  const errors = job.record?.panics ? new Capture() : undefined;
  let started = performance.now();
  const seconds = (): number => (performance.now() - started) / 1000;

  const pass = async (emission: Emission): Promise<void> => {
    if (emission.kind === "output" && emission.stream === "stderr") errors?.add(emission.bytes);
    if (capture && emission.kind === "output") capture.add(emission.bytes);
    else await channel.emit({ ...emission, job });
  };
  const listener = {
    start: () => {
      started = performance.now();
      channel.announce({ kind: "start", job });
    },
    progress: (steps: number) => channel.announce({ kind: "progress", job, steps, seconds: seconds() }),
    closedStreams: () => (capture ? [] : (channel.closedStreams?.() ?? [])),
    emit: async (emissions: Emission[]) => void (await Promise.all(emissions.map(pass))),
  };
  const ending = await pool.run(run, listener, channel.signal);

  const ended = job.path === plan.suites[job.suite].root ? ending.outcome : ofOwnExport(ending.outcome, job.path);
  const outcome = channel.review?.(job, ended) ?? ended;
  const verdict = judge(outcome, job.expectsFailure ?? false);
  const { steps, optimizedSteps, measurements, story, hasThreads, isPostponed } = ending;
  return {
    job,
    ...verdict,
    outcome,
    output: capture?.text() ?? "",
    errorOutput: verdict.status === "failed" ? errors?.text() : undefined,
    steps,
    optimizedSteps,
    seconds: seconds(),
    measurements,
    schedule: run.options.schedule?.token,
    panicAt: run.options.panicAt ? panicToken(run.options.panicAt) : undefined,
    story,
    hasThreads,
    isPostponed,
    wasSuppressed: ended.kind === "finding" && outcome.kind !== "finding",
  };
}
