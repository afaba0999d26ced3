import type { Job } from "../../runner/jobs/types";
import { oneLine } from "../../runner/report/text";
import type { Terminal } from "./terminal";

/** Off a terminal, a long run is mentioned this often, which also keeps CI from taking it for hung. */
const quietSeconds = 60;

/** Says how far the runs have come: on one changing line of a terminal, and otherwise rarely. */
export class Progress {
  private readonly running = new Map<Job, { steps: number; seconds: number }>();
  private finished = 0;

  constructor(
    private readonly terminal: Terminal,
    private readonly total: number,
    private readonly quiet: boolean,
  ) {}

  advanced(job: Job, steps: number, seconds: number): void {
    const before = this.running.get(job)?.seconds ?? 0;
    this.running.set(job, { steps, seconds });
    if (this.terminal.showsProgress) return this.draw();
    if (!this.quiet && Math.floor(seconds / quietSeconds) > Math.floor(before / quietSeconds)) {
      this.terminal.say(`mirscope: still running ${this.describe(job, steps, seconds)}`);
    }
  }

  ended(job: Job): void {
    this.running.delete(job);
    this.finished++;
  }

  private describe(job: Job, steps: number, seconds: number): string {
    const seed = job.options.seed === 0n ? "" : `, seed ${job.options.seed}`;
    return `${oneLine(job.name)}${seed} (${Math.floor(seconds)} s, ${(steps / 1e6).toFixed(1)} million steps)`;
  }

  private draw(): void {
    const jobs = [...this.running].map(([job, { steps, seconds }]) => this.describe(job, steps, seconds));
    this.terminal.progress(`${this.total > 1 ? `[${this.finished}/${this.total}] ` : ""}running ${jobs.join(", ")}`);
  }
}
