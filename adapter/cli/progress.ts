import type { CheckEvent, Job } from "../../runner/jobs/types";
import { coverageOf } from "../../runner/report/explored";
import { oneLine } from "../../runner/report/text";
import type { Terminal } from "./terminal";

type Advance = Extract<CheckEvent, { kind: "progress" }>;

/** Off a terminal, a long run is mentioned this often, which also keeps CI from taking it for hung. */
export const quietSeconds = 60;

/** Says how far the runs have come: on one changing line of a terminal, and otherwise rarely. */
export class Progress {
  private readonly running = new Map<Job, Advance>();
  private finished = 0;

  constructor(
    private readonly terminal: Terminal,
    private readonly total: number,
    private readonly quiet: boolean,
  ) {}

  advanced(advance: Advance): void {
    const { job, seconds } = advance;
    const before = this.running.get(job)?.seconds ?? 0;
    this.running.set(job, advance);
    if (this.terminal.showsProgress) return this.draw();
    if (!this.quiet && Math.floor(seconds / quietSeconds) > Math.floor(before / quietSeconds)) {
      this.terminal.say(`mirscope: still running ${this.describe(advance)}`);
    }
  }

  ended(job: Job): void {
    this.running.delete(job);
    this.finished++;
  }

  private describe({ job, steps, seconds, explored }: Advance): string {
    const seed = job.options.seed === 0n ? "" : `, seed ${job.options.seed}`;
    const done = explored ? `so far ${coverageOf(explored)}` : `${(steps / 1e6).toFixed(1)} million steps`;
    return `${oneLine(job.name)}${seed} (${Math.floor(seconds)} s, ${done})`;
  }

  private draw(): void {
    const jobs = [...this.running.values()].map((advance) => this.describe(advance));
    this.terminal.progress(`${this.total > 1 ? `[${this.finished}/${this.total}] ` : ""}running ${jobs.join(", ")}`);
  }
}
