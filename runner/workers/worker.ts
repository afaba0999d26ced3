/** Runs one job at a time, in a worker thread or, when C code is involved, in a process of its own. */
import { writeSync } from "node:fs";
import { parentPort } from "node:worker_threads";
import { systemError } from "../../exporter/system-error";
import { badIr, IrError, Recorder, Run, type Outcome } from "../../interpreter";
import { FileCodeCache } from "../code-cache/file-cache";
import { runInputs } from "../fuzz/batch";
import { NodeHost, type Outlet } from "../host/node-host";
import type { Batch, Job } from "../jobs/types";
import { MemoryGauge, releaseMemory } from "./memory-gauge";
import { bareOutcome, timeLimitMessage, type Emission, type Ending, type FromWorker, type ToWorker } from "./messages";
import { loadModule } from "./modules";
import { searchPanics } from "./panic-trials";
import { runTrials } from "./trials";
import { warmUp } from "./warm-up";

/** How long the machine runs before messages and limits are looked at. */
const sliceMs = 50;
/** Enough for a short program or test. Later slices are sized by the clock. */
const firstSliceSteps = 20_000;
/** About how many bytes may be on their way before the program has to wait for its reader. */
const maxUntaken = 1 << 20;
const noticeWeight = 4096;
/** Saving the code cache takes longer than a short test. The pool asks for the rest after the last. */
const saveEveryMs = 3000;

function send(message: FromWorker, then?: () => void): void {
  if (parentPort) parentPort.postMessage(message);
  else process.send?.(message, undefined, undefined, then);
}

class Mailbox implements Outlet {
  interruption: string | undefined;
  private emissions: Emission[] = [];
  private chunks: Uint8Array[] = [];
  private stream: "stdout" | "stderr" = "stdout";
  private unsent = 0;
  private untaken = 0;
  private closed: readonly string[] = [];
  private wake: (() => void) | undefined;

  write(stream: "stdout" | "stderr", bytes: Uint8Array): void {
    if (!parentPort) {
      // C code writes straight to these descriptors, and the order must hold.
      for (let at = 0; at < bytes.length;) at += writeSync(stream === "stdout" ? 1 : 2, bytes, at);
      return;
    }
    if (stream !== this.stream) this.joinChunks();
    this.stream = stream;
    this.chunks.push(bytes);
    this.unsent += bytes.length;
  }

  isClosed(stream: "stdout" | "stderr"): boolean {
    return this.closed.includes(stream);
  }

  notify: Outlet["notify"] = (notice) => {
    this.joinChunks();
    this.emissions.push({ kind: "notice", notice });
    this.unsent += noticeWeight;
  };

  private joinChunks(): void {
    if (this.chunks.length === 0) return;
    this.emissions.push({ kind: "output", stream: this.stream, bytes: Buffer.concat(this.chunks.splice(0)) });
  }

  /** Sends what has gathered, and gives its weight. */
  flush(): number {
    this.joinChunks();
    const weight = this.unsent;
    if (this.emissions.length > 0) send({ kind: "emissions", emissions: this.emissions.splice(0), weight });
    this.untaken += weight;
    this.unsent = 0;
    return weight;
  }

  receive(message: Exclude<ToWorker, { kind: "run" | "warm-up" | "save" }>): void {
    if (message.kind === "taken") this.untaken -= message.weight;
    else if (message.kind === "closed") this.closed = message.streams;
    else this.interruption ??= message.message;
    this.wake?.();
  }

  /** Lets messages in, and waits while the reader is behind. Gives the time lost to the reader, in ms. */
  async pause(): Promise<number> {
    await new Promise(setImmediate);
    const started = performance.now();
    while (this.untaken > maxUntaken && this.interruption === undefined) {
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    return performance.now() - started;
  }
}

/** Keeps the pool told of what a run has found, in case the worker is killed or runs out of memory. */
class Found {
  private sent = "";

  constructor(private readonly run: Run) {}

  send(): void {
    const outcome = this.run.found;
    const text = JSON.stringify(outcome?.findings.map(({ message, notes }) => [message, notes]) ?? "");
    if (outcome !== undefined && text !== this.sent) send({ kind: "found", outcome });
    this.sent = text;
  }
}

const postponed = bareOutcome("limit", "the run was given up, to be made again");

async function advanceToEnd(run: Run, job: Job, mailbox: Mailbox, memory: MemoryGauge): Promise<Outcome> {
  let deadline = performance.now() + (job.timeLimit ?? Infinity) * 1000;
  const postponeAt = performance.now() + (job.postponeAfter ?? Infinity) * 1000;
  let reported = performance.now();
  const found = new Found(run);
  for (let steps = firstSliceSteps; ;) {
    const started = performance.now();
    const stepsBefore = run.steps;
    const outcome = run.advance(steps);
    if (outcome) return outcome;
    const now = performance.now();
    const excess = Math.max((now - started) / sliceMs, mailbox.flush() / maxUntaken);
    found.send();
    // A slice that ended early says nothing for a longer one.
    steps = Math.min(steps, Math.max(run.steps - stepsBefore, firstSliceSteps));
    steps = Math.min(Math.ceil(steps / Math.max(excess, 0.5)), 10_000_000);
    if (now - reported >= 1000) {
      reported = now;
      send({ kind: "progress", steps: run.steps });
    }
    // A machine that took no step is waiting for the host.
    if (run.steps === stepsBefore && !run.isExplaining) await new Promise((resolve) => setTimeout(resolve, 1));
    deadline += await mailbox.pause();
    const late = performance.now() > deadline ? timeLimitMessage(job.timeLimit ?? 0) : undefined;
    const reason = mailbox.interruption ?? late ?? memory.complaint();
    if (reason !== undefined) return run.interrupt(reason);
    if (now > postponeAt && run.hasThreads && run.found === undefined && !run.isExplaining) return postponed;
  }
}

function outcomeOfError(error: unknown, job: Job): Outcome {
  if (error instanceof IrError) return badIr(error);
  if (!(error instanceof Error)) return bareOutcome("internal", String(error));
  if (systemError(error).path !== job.path) return bareOutcome("internal", error.stack ?? error.message);
  return bareOutcome("bad-input", `cannot read the program, which may have been rebuilt meanwhile: ${error.message}`);
}

async function runBatch(job: Job, batch: Batch, mailbox: Mailbox): Promise<Ending> {
  const memory = new MemoryGauge(undefined);
  let complaint: string | undefined;
  const results = await runTrials(
    job,
    batch,
    () => (mailbox.interruption ?? (complaint = memory.complaint())) !== undefined,
  );
  if (complaint !== undefined) return { outcome: bareOutcome("limit", complaint), steps: 0 };
  return { outcome: { kind: "exit", code: 0 }, steps: 0, results };
}

async function runJob(job: Job, mailbox: Mailbox): Promise<Ending> {
  try {
    if (job.batch) return await runBatch(job, job.batch, mailbox);
    if (job.searchesPanics) return await searchPanics(job, mailbox, send);
    if (job.inputs) return await runInputs(job, job.inputs, mailbox, send);
    const module = loadModule(job.path);
    const memory = new MemoryGauge(job.memoryLimit);
    const run = new Run(module, job.options, new NodeHost(job, mailbox));
    const recorder = job.record && new Recorder(run.machine, job.record, performance);
    const outcome = await advanceToEnd(run, job, mailbox, memory);
    const { steps, optimizedSteps, story, hasThreads } = run;
    const isPostponed = outcome === postponed;
    return { outcome, steps, optimizedSteps, story, hasThreads, isPostponed, measurements: recorder?.finish() };
  } catch (error) {
    return { outcome: outcomeOfError(error, job), steps: 0 };
  } finally {
    mailbox.flush();
  }
}

let savedAt = performance.now();

function save(): void {
  FileCodeCache.saveAll();
  savedAt = performance.now();
}

function finish(ending: Ending): void {
  const unsaved = parentPort !== null && performance.now() - savedAt < saveEveryMs;
  if (!unsaved) save();
  // Exiting is what flushes C's own buffers.
  send({ kind: "end", ...ending, unsaved }, () => process.exit(0));
  if (parentPort) releaseMemory();
}

let mailbox = new Mailbox();
let state: "cold" | "warming" | "working" = "cold";

function receive(message: ToWorker): void {
  if (message.kind === "warm-up") {
    if (state !== "cold") return;
    state = "warming";
    // No check depends on it, so a file that is missing or damaged only ends it.
    return void warmUp(message.path, () => state === "working").catch(() => undefined);
  }
  if (message.kind === "save") {
    save();
    return send({ kind: "saved" });
  }
  if (message.kind !== "run") return mailbox.receive(message);
  state = "working";
  mailbox = new Mailbox();
  void runJob(message.job, mailbox).then(finish);
}

if (parentPort) {
  parentPort.on("message", receive);
} else {
  process.on("message", receive).on("disconnect", () => process.exit(1));
  // Ctrl-C reaches the whole process group. The parent turns it into an interruption, which has a backtrace.
  process.on("SIGINT", () => undefined);
}
