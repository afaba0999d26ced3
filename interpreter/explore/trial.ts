/** What a search and the machines that run its schedules say to each other. All of it is plain data. */
import type { Deviation } from "../common/schedule";
import type { Branch } from "./sleep-sets";

/** One run to make. */
export type Trial =
  /** With `counts`, changes of a reference count commute. */
  | { readonly kind: "complete"; readonly branches: readonly Branch[]; readonly counts: boolean }
  | { readonly kind: "bounded"; readonly branches: readonly Branch[] }
  | { readonly kind: "random"; readonly seed: number; readonly length: number }
  /** It follows those of the deviations that still fit. */
  | { readonly kind: "given"; readonly deviations: readonly Deviation[] };

/** Alternatives that the search has yet to take at one choice of a run. */
export interface Fork {
  readonly index: number;
  /** Threads, or the indexes of other alternatives. Unless `all` is set, any one of them will do. */
  readonly values: readonly number[];
  readonly all: boolean;
  /** For a choice of a thread, the one that was taken, and the one that could go on or -1. Otherwise both are -1. */
  readonly taken: number;
  readonly current: number;
  /** How many preemptions came before it. */
  readonly preemptions: number;
}

/** A run that has not passed. */
export interface Failure {
  /** The same for runs that fail alike. */
  readonly signature: string;
  /** False for what is unsupported and for limits. */
  readonly isVerdict: boolean;
  readonly deviations: readonly Deviation[];
  readonly preemptions: number;
}

export interface TrialResult {
  readonly forks: readonly Fork[];
  readonly failure?: Failure;
  /** It was given up, since other runs cover the rest of it. */
  readonly isRedundant: boolean;
  /** It was too long, or had too many threads, for its forks to be all there are. */
  readonly isCut: boolean;
  readonly gaps: readonly string[];
  readonly hasReadCount: boolean;
  readonly steps: number;
  readonly operations: number;
}
