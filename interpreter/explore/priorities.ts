/**
 * A random schedule by priorities that change at a few points (PCT: Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010).
 * It finds a bug that needs `d` orderings, among `n` threads and `k` operations, with a chance of at least 1 in `n * k^(d-1)`.
 */
import { Random } from "../common/random";
import type { Choice, Choices, Chooser } from "../control/chooser";

/** Each run takes one of each. */
const CHANGES = [1, 2, 2, 3, 3, 4, 6, 10];
const DEVIATION_RATES = [0, 0.02, 0.1, 0.4];

export class Priorities implements Chooser {
  readonly looksBack = false;
  private readonly random: Random;
  private readonly priorities: number[] = [];
  private readonly changeRate: number;
  private readonly deviationRate: number;
  private lowest = 0;

  /** `length` is about how many operations a run has. */
  constructor(seed: number, length: number) {
    const random = (this.random = new Random(BigInt(seed), 0));
    this.changeRate = CHANGES[random.below(CHANGES.length)] / Math.max(length, 1);
    this.deviationRate = DEVIATION_RATES[random.below(DEVIATION_RATES.length)];
  }

  choose(_run: Choices, { kind, alternatives, current, thread }: Choice): number {
    const { random, priorities } = this;
    if (kind !== "thread")
      return random.chance(this.deviationRate) ? alternatives[random.below(alternatives.length)] : 0;
    while (priorities.length <= Math.max(thread, alternatives[alternatives.length - 1]))
      priorities.push(1 + random.fraction());
    const hasHadItsTurn = current < 0 && alternatives.includes(thread);
    if (random.chance(this.changeRate) || hasHadItsTurn) priorities[thread] = --this.lowest;
    return alternatives.reduce((best, id) => (priorities[id] > priorities[best] ? id : best));
  }
}
