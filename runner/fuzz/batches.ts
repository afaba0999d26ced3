/** Hands the inputs of one fuzz target to the workers. */
import type { InputResult, Measurements, Notice } from "../../interpreter";
import type { InputBatch, Job } from "../jobs/types";
import type { JobListener, Pool } from "../workers/pool";

let corpora = 0;

export interface BatchOptions extends Pick<InputBatch, "maxSteps"> {
  signal: AbortSignal;
  /** Without it, nothing is recorded. */
  measured?(measurements: Measurements): void;
  notice?(notice: Notice): void;
  /** About once a second: the index of the input that is running. */
  running?(input: number): void;
}

export class Batches {
  private readonly corpus = ++corpora;

  constructor(
    private readonly job: Job,
    private readonly pool: Pool,
  ) {}

  /** Gives the results of the first inputs. There are none only if `signal` is aborted. */
  async run(inputs: Uint8Array[], options: BatchOptions): Promise<InputResult[]> {
    const { signal, maxSteps, measured, notice, running } = options;
    const listener: JobListener = {
      start: () => undefined,
      progress: (_steps, input = 0) => running?.(input),
      async emit(emissions) {
        for (const emission of emissions) if (emission.kind === "notice") notice?.(emission.notice);
      },
    };
    const batch = { corpus: this.corpus, inputs, maxSteps };
    const job = { ...this.job, record: measured && this.job.record, inputs: batch };
    const { outcome, steps, inputResults, measurements } = await this.pool.run(job, listener, signal);
    if (measurements) measured?.(measurements);
    if (inputResults !== undefined || signal.aborted) return inputResults ?? [];
    if (inputs.length === 1) return [{ outcome, steps, hasExited: false }];
    // The worker has died, and only running the inputs one at a time shows of which.
    const results: InputResult[] = [];
    for (const input of inputs) {
      const [result] = await this.run([input], options);
      if (result === undefined) break;
      results.push(result);
      if (result.outcome.kind === outcome.kind) break;
    }
    return results;
  }
}
