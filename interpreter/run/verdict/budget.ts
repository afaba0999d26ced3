/** What the replays behind a finding may cost together: its history first, and then the second opinion or the missing links. */

/** As a multiple of the run's own time, so that a finding costs less than three times a clean run. */
const SHARE = 1.7;
/** Added to that, for compiling the program under the other model. It is about what starting mirscope takes. */
const EXTRA_MS = 400;
/** A short run is told in full however slow the computer is: time runs out only after this many steps. */
export const LEAST_STEPS = 1_000_000;

export class Budget {
  private steps = 0;
  private spentMs = 0;

  /** `runMs` is what the run took by the `clock`. Without one, the budget has no end. */
  constructor(
    private readonly clock: (() => number) | undefined,
    private readonly runMs: number,
  ) {}

  get isSpent(): boolean {
    return this.steps > LEAST_STEPS && this.spentMs > SHARE * this.runMs + EXTRA_MS;
  }

  countSteps(steps: number): void {
    this.steps += steps;
  }

  /** Counts the time that `work` takes, and not that between two pieces of work. */
  countTime<Result>(work: () => Result): Result {
    const started = this.clock?.() ?? 0;
    try {
      return work();
    } finally {
      this.spentMs += (this.clock?.() ?? 0) - started;
    }
  }
}
