import { availableParallelism } from "node:os";
import type { Outcome } from "../../interpreter";
import { isElectron } from "../host/memory";
import type { Job } from "../jobs/types";
import { type Emission, type Ending, bareOutcome, timeLimitMessage } from "./messages";
import { type Runner, ThreadRunner, defaultWorkerScript, startProcessRunner } from "./runners";
import { TerminalProcessRunner } from "./worker-process";

export interface JobListener {
  start(): void;
  /** The job may run only a little ahead of the promises that this returns. */
  emit(emissions: Emission[]): Promise<void>;
  progress(steps: number, input?: number): void;
  /** Called after each emission: the streams that nobody reads any more. */
  closedStreams?(): ("stdout" | "stderr")[];
}

const interrupted = "the run was interrupted";

function supervise(
  runner: Runner,
  job: Job,
  listener: JobListener,
  signal: AbortSignal,
  patienceMs: number,
): Promise<Ending & { unsaved?: boolean }> {
  return new Promise((resolve) => {
    let steps = 0;
    let untaken = 0;
    let ended = false;
    let found: Extract<Outcome, { kind: "finding" }> | undefined;
    const end = (ending: Ending): void => {
      ended = true;
      timers.forEach(clearTimeout);
      signal.removeEventListener("abort", interrupt);
      runner.onMessage = undefined;
      // Only a run that came to its own end has counted its steps.
      const outcome = found && ending.steps === 0 ? { after: ending.outcome, ...found } : ending.outcome;
      resolve({ ...ending, outcome, steps: Math.max(steps, ending.steps) });
    };
    const giveUp = (message: string): void => {
      runner.kill();
      end({ outcome: bareOutcome("limit", message), steps: 0 });
    };
    const interrupt = (): void => {
      runner.send({ kind: "interrupt", message: interrupted });
      timers.push(setTimeout(giveUp, patienceMs, interrupted));
    };
    const { timeLimit } = job;
    const onSilence = (limit: number): void =>
      untaken > 0 ? void watchdog?.refresh() : giveUp(timeLimitMessage(limit));
    // Node runs a timer at once if its delay does not fit in 31 bits.
    const watchdog = timeLimit
      ? setTimeout(onSilence, Math.min(timeLimit * 1000 + patienceMs, 2 ** 31 - 1), timeLimit)
      : undefined;
    const timers = [watchdog];

    runner.onMessage = (message) => {
      watchdog?.refresh();
      if (message.kind === "saved") return;
      if (message.kind === "end") return end(message);
      if (message.kind === "found") return void (found = message.outcome);
      if (message.kind === "progress") return listener.progress((steps = message.steps), message.input);
      untaken++;
      void listener.emit(message.emissions).then(() => {
        untaken--;
        if (ended) return;
        watchdog?.refresh();
        const streams = listener.closedStreams?.() ?? [];
        if (streams.length > 0) runner.send({ kind: "closed", streams });
        runner.send({ kind: "taken", weight: message.weight });
      });
    };
    runner.send({ kind: "run", job });
    if (signal.aborted) interrupt();
    else signal.addEventListener("abort", interrupt);
  });
}

/** Workers, started when needed and kept for later jobs. Any number of `execute` calls may share it. */
export class Pool {
  private readonly idle: Runner[] = [];
  private readonly waiting: (() => void)[] = [];
  private readonly unsaved = new WeakSet<Runner>();
  private closed = false;
  private busy = 0;

  constructor(
    readonly size: number = availableParallelism(),
    private readonly script: string = defaultWorkerScript(),
    /** How long a slice may keep a worker from answering, before it is stopped without a backtrace. */
    private readonly patienceMs = 10_000,
    private readonly Thread: new (script: string) => Runner = isElectron() ? TerminalProcessRunner : ThreadRunner,
  ) {}

  /** Starts workers now, so that they load while the caller is still planning. */
  warm(count = 1): void {
    while (this.busy + this.idle.length < Math.min(count, this.size)) this.release(new this.Thread(this.script));
  }

  /** Has the workers that are yet to run a job warm V8 up on this IR file, while a compiler runs on the last core. */
  warmUp(path: string): void {
    for (const runner of this.idle.toReversed().slice(0, availableParallelism() - 1))
      runner.send({ kind: "warm-up", path });
  }

  private takeThread(): Runner {
    for (let runner = this.idle.pop(); runner; runner = this.idle.pop()) {
      if (runner.alive) return runner;
    }
    return new this.Thread(this.script);
  }

  private release(runner: Runner): void {
    runner.setIdle(true);
    this.idle.push(runner);
  }

  /** Waits for a free worker and runs the job there. It never rejects. */
  async run(job: Job, listener: JobListener, signal: AbortSignal): Promise<Ending> {
    if (this.busy < this.size) this.busy++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      if (signal.aborted) return { outcome: bareOutcome("limit", `${interrupted} before it began`), steps: 0 };
      listener.start();
      if (job.options.nativeLibraries.length > 0) {
        return await supervise(
          await startProcessRunner(this.script, job.cwd, job.stdin === "inherit"),
          job,
          listener,
          signal,
          this.patienceMs,
        );
      }
      const runner = this.takeThread();
      runner.setIdle(false);
      const { unsaved, ...ending } = await supervise(runner, job, listener, signal, this.patienceMs);
      this.unsaved[unsaved ? "add" : "delete"](runner);
      // After a fault, nothing that the worker has kept is to be trusted.
      if (ending.outcome.kind === "internal" || this.closed) runner.kill();
      this.release(runner);
      return ending;
    } catch (error) {
      return { outcome: bareOutcome("internal", `cannot start a worker: ${String(error)}`), steps: 0 };
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.busy--;
    }
  }

  /** Has the idle workers write what they have compiled to the code cache. */
  async save(): Promise<void> {
    const saveOne = async (runner: Runner): Promise<void> => {
      this.idle.splice(this.idle.indexOf(runner), 1);
      this.unsaved.delete(runner);
      runner.setIdle(false);
      // One that dies says so too.
      await new Promise((resolve) => {
        runner.onMessage = resolve;
        runner.send({ kind: "save" });
      });
      runner.onMessage = undefined;
      if (this.closed) runner.kill();
      this.release(runner);
    };
    await Promise.all(this.idle.filter((runner) => runner.alive && this.unsaved.has(runner)).map(saveOne));
  }

  /** Stops each worker as soon as it is idle. */
  close(): void {
    this.closed = true;
    for (const runner of this.idle.splice(0)) runner.kill();
  }
}
