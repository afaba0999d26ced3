/**
 * A server's worker threads live in a process beside it. V8 may end a whole process when one thread runs out of memory,
 * and so may the system, and the server must be there to say so. Under Electron the threads of a process share one small
 * heap, so there each worker has a process of its own, on the command line too.
 */
import { type ChildProcess, fork } from "node:child_process";
import { join } from "node:path";
import { installRoot } from "../../exporter";
import { howItEnded } from "../../exporter/process";
import { isElectron } from "../host/memory";
import { type FromWorker, type ToWorker, bareOutcome } from "./messages";
import type { Runner } from "./runners";

/** Those with an `id` concern that thread. Sizes are in bytes. */
export type ToProcess =
  ({ id: number } & ({ start: string } | { message: ToWorker } | { kill: true })) | { memoryOfOthers: number };
export type FromProcess = ({ id: number } & ThreadNews) | { resident: number };
type ThreadNews = { message: FromWorker; alive: boolean };

/** What becomes of standard input and output. A server's carry its protocol. */
type Streams = "ignore" | "inherit";

const running = new Set<WorkerProcess>();

/** The limit on all runs together needs the sum over the processes. */
function tellSizes(): void {
  const total = [...running].reduce((sum, { resident }) => sum + resident, 0);
  for (const one of running) one.send({ memoryOfOthers: total - one.resident } satisfies ToProcess);
}

class WorkerProcess {
  readonly threads = new Map<number, (news: ThreadNews) => void>();
  readonly child: ChildProcess;
  resident = 0;

  constructor(streams: Streams) {
    this.child = fork(join(installRoot(), "dist", "worker-process.js"), [], {
      execArgv: [],
      serialization: "advanced",
      stdio: [streams, streams, "inherit", "ipc"],
    });
    running.add(this);
    this.child.on("message", (news: FromProcess) => {
      if ("id" in news) return this.threads.get(news.id)?.(news);
      this.resident = news.resident;
      tellSizes();
    });
    this.child.on("error", (error) => this.die(`could not start: ${error.message}`));
    this.child.on("exit", (code, signal) => this.die(`${howItEnded({ code, signal })}, perhaps for lack of memory`));
  }

  private die(how: string): void {
    this.retire();
    const outcome = bareOutcome("limit", `the process that runs the program ${how}`);
    for (const tell of this.threads.values()) tell({ message: { kind: "end", outcome, steps: 0 }, alive: false });
  }

  private retire(): void {
    if (running.delete(this)) tellSizes();
  }

  send(message: object): void {
    // If it has died, its `exit` says so.
    this.child.send(message, () => undefined);
  }

  /** It goes with its last thread. */
  forget(id: number): void {
    if (!this.threads.delete(id)) return;
    if (this.threads.size > 0) return this.send({ id, kill: true } satisfies ToProcess);
    this.retire();
    this.child.kill("SIGKILL");
  }
}

let lastId = 0;

export class ProcessRunner<Request extends { kind: "debug" } = never, Reply = never> implements Runner<Request, Reply> {
  onMessage?: (message: FromWorker | Reply) => void;
  private readonly workerProcess: WorkerProcess;
  private readonly id = ++lastId;

  constructor(script: string, streams: Streams = "ignore") {
    const shared = isElectron() ? undefined : [...running].at(0);
    this.workerProcess = shared ?? new WorkerProcess(streams);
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

  /** A process that is shared belongs to a server, which ends when its client says so, whatever is still open. */
  setIdle(idle: boolean): void {
    if (!isElectron()) return;
    const { child } = this.workerProcess;
    for (const handle of [child, child.channel]) handle?.[idle ? "unref" : "ref"]();
  }

  kill(): void {
    this.workerProcess.forget(this.id);
  }
}

/** For the command line under Electron, whose programs read its input and ask whether its output is a terminal. */
export class TerminalProcessRunner extends ProcessRunner {
  constructor(script: string) {
    super(script, "inherit");
  }
}
