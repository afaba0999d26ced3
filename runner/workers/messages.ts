/** What a worker and the pool say to each other. */
import type {
  InputResult,
  Measurements,
  Notice,
  Outcome,
  PanicResults,
  ScheduleStep,
  TrialResult,
} from "../../interpreter";
import type { Job } from "../jobs/types";

export type Emission =
  { kind: "output"; stream: "stdout" | "stderr"; bytes: Uint8Array } | { kind: "notice"; notice: Notice };

export interface Ending {
  outcome: Outcome;
  steps: number;
  /** The steps that fused code took. */
  optimizedSteps?: number;
  measurements?: Measurements;
  story?: ScheduleStep[];
  hasThreads?: boolean;
  isPostponed?: boolean;
  /** Of the trials of `Job.batch`. */
  results?: TrialResult[];
  /** Of `Job.searchesPanics`. */
  panicResults?: PanicResults;
  /** Of the first of `Job.inputs`. */
  inputResults?: InputResult[];
}

export type ToWorker =
  | { kind: "run"; job: Job }
  /** Until the first job comes, the worker may run this IR file to warm V8 up. */
  | { kind: "warm-up"; path: string }
  /** Asks an idle worker to write its code cache. It answers `saved`. */
  | { kind: "save" }
  | { kind: "interrupt"; message: string }
  /** Nobody reads these any more. */
  | { kind: "closed"; streams: ("stdout" | "stderr")[] }
  /** Emissions of this weight have been dealt with. */
  | { kind: "taken"; weight: number };

export type FromWorker =
  | { kind: "emissions"; emissions: Emission[]; weight: number }
  /** `input` is an index of `Job.inputs`. */
  | { kind: "progress"; steps: number; input?: number }
  /** The findings so far. They are the outcome if the job ends without a finding, as when the worker dies. */
  | { kind: "found"; outcome: Extract<Outcome, { kind: "finding" }> }
  | { kind: "saved" }
  /** With `unsaved`, the worker has code that it has yet to write to the cache. */
  | ({ kind: "end"; unsaved?: boolean } & Ending);

/** An outcome that has no place in the program. */
export function bareOutcome(kind: Extract<Outcome, { remark: unknown }>["kind"], message: string): Outcome {
  return { kind, remark: { message, label: "", related: [], notes: [], backtrace: [] } };
}

export function timeLimitMessage(seconds: number): string {
  return `the run reached its time limit of ${seconds} s`;
}
