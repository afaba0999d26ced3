/** What the controller asks at each choice, and what it keeps of the answers. */
import { SHARED } from "../ir/shared";
import type { Access, Event } from "./operation";
import type { Wait } from "./spinning";

export type ChoiceKind = "thread" | "store" | "spurious-failure" | "address" | "waiter" | "timeout";

/** A place where the run could go more than one way. The alternatives of a `thread` choice are ids, and all others count from 0. */
export class Choice {
  value = 0;
  /** A bit for each alternative that the search need not take here. */
  asleep = 0;

  constructor(
    readonly kind: ChoiceKind,
    readonly alternatives: readonly number[],
    readonly byDefault: number,
    /** The thread that could go on, so that to pick another is a preemption; or -1. */
    readonly current: number,
    /** As `Deviation` has them. */
    readonly thread: number,
    readonly operation: number,
    readonly slot: number,
  ) {}

  get [SHARED](): true {
    return true;
  }
}

/** The run so far, as a chooser sees it. */
export interface Choices {
  readonly choices: readonly Choice[];
  readonly events: readonly Event[];
  /** Whether orderings are being changed, so that the run may have other choices than the one that it repeats. */
  readonly isAltered: boolean;
  /** What a thread that can run would touch. */
  accessesOf(thread: number): readonly Access[];
  /** `Deviation.check` for an alternative. */
  checkOf(choice: Choice, value: number): number;
}

export interface Chooser {
  /** Whether it needs `choices` and `events`, which take memory by the length of the run. */
  readonly looksBack: boolean;
  choose(run: Choices, choice: Choice): number;
  /** The earliest event whose store the running load is to consider. */
  oldestStore?(thread: number): number;
  /** The last of the events is about to run. */
  performs?(run: Choices, event: Event): void;
  waits?(thread: number, wait: Wait): void;
  /** No thread can go on, and no wait is over. */
  idles?(): void;
}
