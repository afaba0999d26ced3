/**
 * A server's worker threads live in a process beside it. V8 may end a whole process when one thread runs out of memory,
 * and so may the system, and the server must be there to say so.
 */
import { type ChildProcess, fork } from "node:child_process";
import { join } from "node:path";
import { installRoot } from "../../exporter";
import { howItEnded } from "../../exporter/process";
import { type FromWorker, type ToWorker, bareOutcome } from "./messages";
import type { Runner } from "./runners";

/** Each concerns the thread `id`. */
export type ToProcess = { id: number } & ({ start: string } | { message: ToWorker } | { kill: true });
export type FromProcess = { id: number; message: FromWorker; alive: boolean };

class WorkerProcess {
  readonly threads = new Map<number, (news: Omit<FromProcess, "id">) => void>();
  readonly child: ChildProcess;

  constructor() {
    // A server's standard output carries its protocol.
    this.child = fork(join(installRoot(), "dist", "worker-process.js"), [], {
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    this.child.on("message", ({ id, ...news }: FromProcess) => this.threads.get(id)?.(news));
    this.child.on("error", (error) => this.die(`could not start: ${error.message}`));
    this.child.on("exit", (code, signal) => this.die(`${howItEnded({ code, signal })}, perhaps for lack of memory`));
  }

  private die(how: string): void {
    if (current === this) current = undefined;
    const outcome = bareOutcome("limit", `the process that runs the program ${how}`);
    for (const tell of this.threads.values()) tell({ message: { kind: "end", outcome, steps: 0 }, alive: false });
  }

  send(message: object): void {
    // If it has died, its `exit` says so.
    this.child.send(message, () => undefined);
  }

  /** It goes with its last thread. */
  forget(id: number): void {
    if (!this.threads.delete(id)) return;
    if (this.threads.size > 0) return this.send({ id, kill: true } satisfies ToProcess);
    if (current === this) current = undefined;
    this.child.kill("SIGKILL");
  }
}

let current: WorkerProcess | undefined;
let lastId = 0;

export class ProcessRunner<Request extends { kind: "debug" } = never, Reply = never> implements Runner<Request, Reply> {
  onMessage?: (message: FromWorker | Reply) => void;
  private readonly workerProcess = (current ??= new WorkerProcess());
  private readonly id = ++lastId;

  constructor(script: string) {
    this.workerProcess.threads.set(this.id, ({ message, alive }) => {
      if (!alive) this.kill();
      this.onMessage?.(message);
    });
    this.workerProcess.send({ id: this.id, start: script } satisfies ToProcess);
  }

  get alive(): boolean {
    return this.workerProcess.threads.has(this.id);
  }

  send(message: ToWorker | Request): void {
    this.workerProcess.send({ id: this.id, message });
  }

  /** A server ends when its client says so, whatever is still open. */
  setIdle(): void {}

  kill(): void {
    this.workerProcess.forget(this.id);
  }
}
