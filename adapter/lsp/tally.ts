/** Gathers the runs of each program or test, one for each seed, until one fails or all have passed. */
import type { Job } from "../../runner/jobs";
import type { Problem } from "./results";

interface Entry {
  seeds: number;
  /** How many may still end. */
  waiting: number;
  /** What its seeds have given so far, besides their outcomes. */
  extras: Problem[];
}

export class Tally {
  private readonly entries = new Map<string, Entry>();

  constructor(jobs: readonly Job[]) {
    for (const job of jobs) {
      const entry = this.of(job);
      entry.waiting = ++entry.seeds;
    }
  }

  /** How many programs and tests there are. */
  get size(): number {
    return this.entries.size;
  }

  hasOneSeed(job: Job): boolean {
    return this.of(job).seeds === 1;
  }

  note(job: Job, ...problems: Problem[]): void {
    this.of(job).extras.push(...problems);
  }

  /** If this run decides its test, gives all that was noted of the test. */
  end(job: Job, hasPassed: boolean): Problem[] | undefined {
    const entry = this.of(job);
    if (entry.waiting === 0) return undefined;
    entry.waiting = hasPassed ? entry.waiting - 1 : 0;
    return entry.waiting === 0 ? entry.extras : undefined;
  }

  private of({ suite, name }: Job): Entry {
    const key = `${suite} ${name}`;
    const entry = this.entries.get(key) ?? { seeds: 0, waiting: 0, extras: [] };
    this.entries.set(key, entry);
    return entry;
  }
}
