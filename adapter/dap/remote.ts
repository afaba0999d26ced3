/** The worker that holds the machine, as the main thread sees it. */
import { join } from "node:path";
import { installRoot } from "../../exporter";
import type { Job } from "../../runner/jobs/types";
import { Allowance } from "../../runner/report/allowance";
import type { FromWorker } from "../../runner/workers/messages";
import { startProcessRunner, type Runner } from "../../runner/workers/runners";
import { ProcessRunner } from "../../runner/workers/worker-process";
import { errorIds } from "../protocol/debug";
import { MOST_OUTPUT } from "./console";
import { cancelled } from "./failures";
import type { Request, Failure, Reply } from "./messages";
import type { SavedWatches } from "./watches";

export interface Answer {
  body?: unknown;
  failure?: Failure;
}

export class Remote {
  onWatches: ((watches: SavedWatches | undefined) => void) | undefined;
  private readonly waiting = new Map<number, (answer: Answer) => void>();
  /** Set once it is gone. */
  private end: Failure | undefined;
  private ownSeq = 0;
  private readonly allowances = { stdout: new Allowance(MOST_OUTPUT), stderr: new Allowance(MOST_OUTPUT) };

  private constructor(
    private readonly runner: Runner<Request, Reply>,
    /** Resolves when the client has taken the event. */
    private readonly emit: (event: string, body?: unknown) => Promise<void>,
  ) {
    runner.onMessage = (message) => this.receive(message);
  }

  /** The worker loads while the job is still being built. */
  static async start(building: Promise<Job>, emit: Remote["emit"]): Promise<Remote> {
    const script = join(installRoot(), "dist", "dap-worker.js");
    const early = new ProcessRunner<Request, Reply>(script);
    const job = await building.catch((error: unknown) => {
      early.kill();
      throw error;
    });
    if (job.options.nativeLibraries.length === 0)
      return new Remote(early.alive ? early : new ProcessRunner(script), emit);
    early.kill();
    return new Remote(await startProcessRunner(script, job.cwd, false), emit);
  }

  /** `answer` is called exactly once, and before any event that the worker sent after the response. */
  ask(command: string, args: unknown, answer: (answer: Answer) => void, seq = --this.ownSeq): void {
    if (this.end !== undefined) return answer({ failure: this.end });
    this.waiting.set(seq, answer);
    this.runner.send({ kind: "debug", seq, command, args });
  }

  tell(command: "cancel" | "taken", args?: unknown): void {
    if (this.end === undefined) this.runner.send({ kind: "debug", command, args });
  }

  close(failure = cancelled): void {
    this.end ??= failure;
    this.runner.onMessage = undefined;
    this.runner.kill();
    for (const answer of this.waiting.values()) answer({ failure });
    this.waiting.clear();
  }

  private receive(message: Reply | FromWorker): void {
    if (message.kind === "response") {
      this.waiting.get(message.seq)?.(message);
      this.waiting.delete(message.seq);
    } else if (message.kind === "watches") this.onWatches?.(message.watches);
    else if (message.kind === "event") {
      const taken = this.emit(message.event, message.body);
      if (message.event === "output") void taken.then(() => this.tell("taken"));
    } else if (message.kind === "emissions") {
      // What C code writes to the descriptors of the worker's process.
      const [emission] = message.emissions;
      if (emission.kind !== "output") return;
      const output = this.allowances[emission.stream].admit(emission.bytes);
      const taken = output === "" ? Promise.resolve() : this.emit("output", { category: emission.stream, output });
      void taken.then(() => this.runner.send({ kind: "taken", weight: message.weight }));
    } else if (message.kind === "end") {
      const reason = "remark" in message.outcome ? message.outcome.remark.message : "the worker has ended";
      this.close({ id: errorIds.internal, message: `The debugger has lost its machine: ${reason}` });
      void this.emit("output", { category: "important", output: `${this.end?.message}\n` });
      void this.emit("terminated");
    }
  }
}
