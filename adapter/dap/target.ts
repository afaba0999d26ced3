/** The program under the debugger, as the worker drives it: it is stopped, runs in slices, or has ended. */
import { existsSync } from "node:fs";
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { Outcome, Remark } from "../../interpreter";
import {
  Debuggee,
  positionOf,
  Recording,
  Refusal,
  type AllocationSummary,
  type Alteration,
  type Stop,
  type Task,
} from "../../interpreter/debug";
import { usableMemory } from "../../runner/host/memory";
import { NodeHost } from "../../runner/host/node-host";
import { exitCodes } from "../../runner/report/model";
import { MemoryGauge } from "../../runner/workers/memory-gauge";
import { readModule } from "../../runner/workers/modules";
import { defaultHistoryBudget, type CustomEvents } from "../protocol/debug";
import { BreakpointSets } from "./breakpoint-sets";
import { Client } from "./client";
import type { Console } from "./console";
import { failureOf, NotStopped } from "./failures";
import type { Opening } from "./messages";
import { StopState } from "./stop-state";
import { restoreWatches } from "./watches";

/** One finding of a run, or the unsupported operation or limit that ended it. */
export interface Ending {
  readonly kind: string;
  readonly filter: "finding" | "unsupported";
  readonly remark: Remark;
  /** The run could not go on from it. */
  readonly isFatal: boolean;
}

function verdictsOf(outcome: Outcome | undefined): Ending[] {
  if (outcome === undefined || outcome.kind === "exit") return [];
  if (outcome.kind !== "finding")
    return [{ kind: outcome.kind, filter: "unsupported", remark: outcome.remark, isFatal: true }];
  const { findings, after } = outcome;
  const found = findings.map((remark, index): Ending => {
    return {
      kind: remark.kind,
      filter: "finding",
      remark,
      isFatal: after === undefined && index === findings.length - 1,
    };
  });
  return [...found, ...verdictsOf(after)];
}

/** Where a motion ends. Without a `stop`, the session does. */
export interface Landing {
  readonly stop?: Stop;
  /** An index of `verdicts`. */
  readonly verdict?: number;
  readonly description?: string;
}

/** DAP's ids start at 1. */
export function threadIdOf(id: number): number {
  return id + 1;
}

export class Target {
  readonly debuggee: Debuggee;
  readonly client: Client;
  readonly sets: BreakpointSets;
  readonly irBytes: Uint8Array;
  /** Those that the client has been told of, which it may ask about when they are not yet or no longer there. */
  readonly allocations = new Map<number, AllocationSummary>();
  /** Set while it is stopped. */
  stopState: StopState | undefined;
  /** Where it is stopped, or last was. */
  landing: Landing = {};
  verdicts: Ending[] = [];
  /** The one whose story the user has last followed. */
  lastVerdict = 0;
  isStarted = false;
  private readonly memory = new MemoryGauge(undefined);
  private motion: Task<Landing> | undefined;
  private exitCode: number | undefined;
  private announced = new Set([0]);
  private hasStopped = false;

  constructor(
    readonly opening: Opening,
    readonly console: Console,
    progress: Debuggee["progress"],
  ) {
    const { job, attributes, client } = opening;
    const { bytes, module } = readModule(job.path);
    this.irBytes = bytes;
    const budget = Math.min((attributes.historyBudget ?? defaultHistoryBudget) * 2 ** 20, usableMemory() / 8);
    const recording = new Recording(module, job.options, new NodeHost(job, console), budget, () => performance.now());
    this.debuggee = new Debuggee(recording, (text) => console.write("console", `${text}\n`), progress);
    this.debuggee.entersStd = attributes.stepIntoStd ?? false;
    this.client = new Client(client, module, console.style.sources, opening.file ?? job.path);
    this.sets = new BreakpointSets(this.debuggee, attributes.noDebug ?? false, console);
    this.showIr(false);
  }

  *open(): Task<undefined> {
    yield* this.debuggee.player.begin();
    const { watches, isRestart } = this.opening;
    const goesBack = this.debuggee.recording.obstacle === undefined;
    if (!goesBack || isRestart)
      this.console.event("capabilities", {
        capabilities: { supportsStepBack: goesBack, supportsRestartFrame: goesBack },
      });
    if (watches !== undefined) restoreWatches(this, watches);
    this.console.flush();
  }

  /** An IR file that was launched is its own source when that is `wanted`, or when its Rust source is not here. */
  showIr(wanted: boolean): void {
    const { job, file } = this.opening;
    const { entry } = this.debuggee.recording.module;
    const main = entry.kind === "main" ? entry.main : entry.start;
    this.debuggee.lines.showIr(
      file === job.path && (wanted || (main.kind === "defined" && !existsSync(main.span.file))),
    );
  }

  get isMoving(): boolean {
    return this.motion !== undefined;
  }

  get verdict(): Ending | undefined {
    return this.landing.verdict === undefined ? undefined : this.verdicts[this.landing.verdict];
  }

  stopped(): StopState {
    if (this.stopState !== undefined) return this.stopState;
    if (this.isMoving) throw new NotStopped("The program is running.");
    throw new Refusal(this.isStarted ? "The program has ended." : "The program has not started.");
  }

  /** Begins a motion, which `advance` carries on. */
  move(motion: Task<Landing>): void {
    [this.motion, this.stopState, this.isStarted] = [motion, undefined, true];
  }

  /** Runs a motion of the debuggee, and then goes to the run's verdicts if it reached the end. */
  *follow(motion: Task<Stop>, description?: string): Task<Landing> {
    const stop = yield* motion;
    return stop.reason === "end" ? yield* this.tellFrom(0) : { stop, description };
  }

  /** Stops at the first verdict from `index` on that the exception filters want. */
  *tellFrom(index: number): Task<Landing> {
    const { debuggee, console } = this;
    if (this.exitCode === undefined && debuggee.ending !== undefined) {
      const { outcome } = debuggee.ending;
      this.verdicts = verdictsOf(outcome);
      this.exitCode = console.conclude(this.opening.job, outcome, debuggee.recording.answers.alterations);
      if (outcome.kind === "finding") this.event("mirscope/findings", { findings: outcome.findings });
    }
    const next = this.verdicts.findIndex(({ filter }, other) => other >= index && this.sets.filters.has(filter));
    return next < 0 ? {} : yield* this.visit(next);
  }

  *visit(verdict: number): Task<Landing> {
    const { remark, isFatal } = this.verdicts[verdict];
    return { stop: yield* this.debuggee.visit(remark, isFatal), verdict };
  }

  /** Makes an alteration, and forgets all that the client was told of the run after it. */
  alter(alteration: Alteration): void {
    const { debuggee, console, client } = this;
    const isInPast = debuggee.player.now < debuggee.recording.frontier;
    debuggee.alter(alteration);
    this.stopState = this.stopped().renewed();
    [this.verdicts, this.lastVerdict, this.exitCode] = [[], 0, undefined];
    this.landing = { ...this.landing, verdict: undefined };
    for (const id of this.allocations.keys()) if (id >= alteration.nextAllocationId) this.allocations.delete(id);
    console.say(`${alteration.description}.${isInPast ? " The run takes a new course from here." : ""}\n`);
    this.sets.forgetAfter(alteration);
    this.event("mirscope/findings", { findings: [] });
    this.event("mirscope/altered", { position: alteration.position });
    if (client.says.supportsInvalidatedEvent) console.event("invalidated", { areas: ["variables"] });
  }

  /** Gives up the motion under way. */
  pause(): void {
    const { debuggee } = this;
    if (this.motion === undefined) return;
    this.move(this.follow(debuggee.pause()));
  }

  /** Does a slice of the motion, or of the chores of a stop. */
  advance(): "busy" | "idle" | "done" {
    try {
      if (this.motion === undefined) return (this.stopState && this.debuggee.chores.next().value) || "done";
      const { done, value } = this.motion.next();
      const complaint = this.memory.complaint();
      if (complaint !== undefined) this.debuggee.cutOff(complaint);
      if (!done) return value;
      this.land(value);
    } catch (error) {
      this.console.say(`${failureOf(error).message}\n`, "important");
      if (error instanceof Refusal) this.pause();
      else this.land({});
    } finally {
      this.console.flush();
    }
    return "busy";
  }

  event<Name extends keyof CustomEvents>(name: Name, body: CustomEvents[Name]): void {
    this.console.event(name, body);
  }

  private announceThreads(): void {
    const living = new Set(this.debuggee.m.threads.filter(({ id, ended }) => id === 0 || !ended).map(({ id }) => id));
    for (const id of new Set([...this.announced, ...living])) {
      const reason = !living.has(id) ? "exited" : this.announced.has(id) ? undefined : "started";
      if (reason !== undefined) this.console.event("thread", { reason, threadId: threadIdOf(id) });
    }
    this.announced = living;
  }

  private land(landing: Landing): void {
    const { debuggee, console } = this;
    const { stop } = landing;
    [this.motion, this.landing] = [undefined, landing];
    if (stop === undefined) {
      console.event("exited", { exitCode: this.exitCode ?? exitCodes.internal });
      return console.event("terminated");
    }
    const { verdict } = this;
    this.lastVerdict = landing.verdict ?? this.lastVerdict;
    this.stopState = new StopState(debuggee);
    this.announceThreads();
    const position = verdict?.remark.position ?? positionOf(debuggee.player.now);
    this.event("mirscope/position", { position, finding: verdict?.filter === "finding" ? landing.verdict : undefined });
    const stopped = { threadId: threadIdOf(stop.thread), allThreadsStopped: true, ...this.reasonOf(stop, landing) };
    console.event("stopped", stopped);
    // Helix 25.07 makes a session the active one only after its first stop, and so selects no thread or line for that.
    if (!this.hasStopped && this.client.says.clientID === "hx") console.event("stopped", stopped);
    this.hasStopped = true;
  }

  private reasonOf({ reason, hits }: Stop, { description }: Landing): DebugProtocol.StoppedEvent["body"] {
    const { verdict } = this;
    if (verdict !== undefined) {
      const altered = this.debuggee.recording.answers.alterations.length > 0 ? ", in an altered run" : "";
      return { reason: "exception", description: `Stopped on ${verdict.kind}${altered}`, text: verdict.remark.message };
    }
    const [hit] = hits;
    if (hit === undefined) return { reason: reason === "end" ? "pause" : reason, description };
    if (reason === "panic") return { reason: "exception", description: "Stopped on a panic", text: hit.event };
    const hitBreakpointIds = hits.map(({ breakpoint }) => breakpoint.id).filter((id) => id > 0);
    const tense = hit.culprit.time < this.debuggee.player.now || this.debuggee.stop.shown ? "was" : "is about to be";
    return { reason, hitBreakpointIds, description: hit.event && `${hit.breakpoint.subject} ${tense} ${hit.event}` };
  }
}
