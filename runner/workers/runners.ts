/** The two places where the worker's code runs: a thread, and a process for jobs that call C. */
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { installRoot } from "../../exporter";
import type { Outcome } from "../../interpreter";
import { usableHeap } from "../host/memory";
import { type FromWorker, type ToWorker, bareOutcome } from "./messages";

/** `Request` and `Reply` are the extra messages of the debug adapter's worker. A pool's worker has none. */
export interface Runner<Request extends { kind: "debug" } = never, Reply = never> {
  /** Set for each job. A runner that dies says so with an `end` of its own. */
  onMessage?: (message: FromWorker | Reply) => void;
  readonly alive: boolean;
  send(message: ToWorker | Request): void;
  /** An idle runner does not keep this process from exiting. */
  setIdle(idle: boolean): void;
  kill(): void;
}

export function defaultWorkerScript(): string {
  return join(installRoot(), "dist", "worker.js");
}

function heapMiB(): number {
  return Math.floor(usableHeap() / 2 ** 20);
}

/** Nearly all that a machine allocates dies young, and a scavenge costs only what survives it. */
const semiSpaceMiB = 32;

export class ThreadRunner<Request extends { kind: "debug" } = never, Reply = never> implements Runner<Request, Reply> {
  onMessage?: (message: FromWorker | Reply) => void;
  alive = true;
  private readonly worker: Worker;

  constructor(script: string) {
    const resourceLimits = {
      maxOldGenerationSizeMb: heapMiB(),
      maxYoungGenerationSizeMb: 3 * semiSpaceMiB,
      stackSizeMb: 16,
    };
    // Left alone, its streams would be piped to ours, which on a server carry the protocol.
    this.worker = new Worker(script, { resourceLimits, execArgv: [], stdout: true });
    this.worker.on("message", (message: FromWorker) => this.onMessage?.(message));
    // The messages that it sent before an error come only after that, and before its exit.
    let cause: Outcome | undefined;
    this.worker.on("error", (error: NodeJS.ErrnoException) => {
      cause =
        error.code === "ERR_WORKER_OUT_OF_MEMORY"
          ? bareOutcome("limit", "the run ran out of memory")
          : bareOutcome("internal", `a worker crashed: ${error.stack ?? String(error)}`);
    });
    this.worker.on("exit", (code) => this.die(cause ?? bareOutcome("internal", `a worker stopped with code ${code}`)));
  }

  private die(outcome: Outcome): void {
    if (!this.alive) return;
    this.alive = false;
    this.onMessage?.({ kind: "end", outcome, steps: 0 });
  }

  send(message: ToWorker | Request): void {
    this.worker.postMessage(message);
  }

  setIdle(idle: boolean): void {
    if (idle) this.worker.unref();
    else this.worker.ref();
  }

  kill(): void {
    this.alive = false;
    this.worker.unref();
    void this.worker.terminate();
  }
}

/** It serves one job: C code may crash it, and leaves its own state behind. */
export async function startProcessRunner<Request extends { kind: "debug" } = never, Reply = never>(
  script: string,
  cwd: string,
  inheritStdin: boolean,
): Promise<Runner<Request, Reply>> {
  const { fork } = await import("node:child_process");
  const child = fork(script, [], {
    cwd,
    execArgv: [`--max-old-space-size=${heapMiB()}`, `--max-semi-space-size=${semiSpaceMiB}`],
    serialization: "advanced",
    stdio: [inheritStdin ? "inherit" : "ignore", "pipe", "pipe", "ipc"],
  });
  // Its output comes by pipe, so back-pressure is the pipes' own. They count in negative weights, apart from the worker's.
  let unread = 0;
  let end: FromWorker | undefined;
  const runner: Runner<Request, Reply> = {
    alive: false,
    send(message) {
      if (message.kind !== "taken" || message.weight >= 0) child.send(message, () => undefined);
      else if (--unread === 0) [child.stdout, child.stderr].forEach((pipe) => pipe?.resume());
    },
    setIdle: () => undefined,
    kill: () => void child.kill("SIGKILL"),
  };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream]?.on("data", (bytes: Buffer) => {
      unread++;
      child[stream]?.pause();
      runner.onMessage?.({ kind: "emissions", emissions: [{ kind: "output", stream, bytes }], weight: -1 });
    });
  }
  child.on("message", (message: FromWorker) =>
    message.kind === "end" ? (end = message) : runner.onMessage?.(message),
  );
  const die = (how: string): void => {
    // C code that crashes or exits is no fault of mirscope's, and leaves no verdict.
    const outcome = bareOutcome("unsupported", `the process that runs the native libraries ${how}`);
    runner.onMessage?.(end ?? { kind: "end", outcome, steps: 0 });
  };
  child.on("error", (error) => die(`could not start: ${error.message}`));
  child.on("close", (code, signal) => die(signal ? `was killed by ${signal}` : `exited with code ${code}`));
  return runner;
}
