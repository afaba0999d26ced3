import { LEAST_RUNS } from "../borrows/collection";
import type { BorrowModel } from "../borrows/model";
import type { Observer } from "../borrows/observer";
import type { Code } from "../calls/code";
import { CodeFrame, type Frame, type Result } from "../calls/frames";
import type { Allocation } from "../common/allocation";
import type { Fault } from "../common/fault";
import type { InjectionKind } from "../common/finding";
import type { MachineOptions } from "../common/options";
import type { Pointer } from "../common/pointer";
import { streamsOf, type Streams } from "../common/random";
import { Arena } from "../common/store";
import { UNPROTECTED, type Tag } from "../common/tag";
import { recordInjection } from "../findings/injections";
import { Journal } from "../findings/journal";
import type { FloatContext } from "../floats/context";
import { AnswerLog } from "../host/answers";
import type { Host } from "../host/host";
import type { FunctionItem, Global, Vtable } from "../ir/items";
import { AddressSpace } from "../memory/addresses";
import type { AddressObserver } from "../memory/context";
import type { ThreadContext } from "../threads/context";
import type { Control } from "../threads/control";
import type { SyncObserver } from "../threads/observer";
import type { Detector } from "../threads/race-detector";
import { Thread } from "../threads/thread";
import type { Value } from "../values/value";
import type { Hook } from "./hook";
import type { Program } from "./program";

/** How many of the program's functions may be on the JavaScript stack at once. */
export const NESTING = 200;
export const MAX_CALL_DEPTH = 1_000_000;

/**
 * The state of one run. All of it is plain data that can be copied, except what is marked `SHARED` and the fields
 * `host` and `options`, which belong to whoever drives the run.
 */
export class Machine implements ThreadContext, FloatContext {
  /** Steps that may be taken before the next safepoint suspends. */
  fuel = 0;
  /** A safepoint that is no turning point lets the fuel fall this far, which is below zero while a preemption can wait. */
  floor = 0;
  /** The statement that is running, as an index of `program.sites`. */
  at = 0;
  /** The number of the program's functions on this thread's stack. */
  depth = 0;
  /** Where the bytes of the last checked access start in their store. */
  cursor = 0;
  nextTagId = 1;
  nextAllocationId = 1;
  /** The step count at which the fuel runs out. */
  deadline = 0;
  private nestingLimit = 0;
  /** The bytes that may still be allocated, copied or printed before the driver gets a turn. The driver sets it. */
  room = Infinity;

  /** The frames of the suspension under way, innermost first. */
  readonly packed: Frame[] = [];
  /** What ended the run, from when it is thrown until every frame is packed. */
  thrown: { error: unknown } | null = null;
  /** Why the last suspension began, if not for a shim: at a safepoint, or at the hook. */
  paused: "safepoint" | "hook" | null = null;
  /** The run stopped at the hook, and goes on from there without asking again. */
  pastHook = false;
  /** That safepoint is a turning point, as `threads/scheduler.ts` has it. */
  atTurningPoint = false;
  /** The step count from which the next turning point switches threads, and that from which any safepoint does. */
  preemptAt = Infinity;
  preemptBy = Infinity;
  /** The same for collecting tags, and for the note on progress. */
  collectAt = Infinity;
  progressAt = Infinity;
  /** The aliasing model counts this down with each tag that it makes. */
  tagsUntilCollection = 0;
  /** And this with each run of bytes that a wide access walks over. */
  runsUntilCollection = LEAST_RUNS;
  /** The step count from which a turning point looks for an endless loop, and how long other safepoints leave that to one. */
  loopCheckAt = Infinity;
  loopCheckWait = 0;
  /** Set while the proof of one is under way. */
  addressObserver: AddressObserver | null = null;
  /** Calls of shims that may tell the program something from outside its own state. */
  foreignCalls = 0;

  thread = new Thread(0);
  readonly threads: Thread[] = [this.thread];
  /** The running thread's `calls` and `protectedTags`, to save a step on every call. */
  private calls = this.thread.calls;
  private protectedTags = this.thread.protectedTags;

  readonly arena: Arena;
  readonly addresses = new AddressSpace();
  /** The live blocks that the program must free. */
  readonly heap = new Set<Allocation>();
  readonly globals = new Map<Global, Pointer>();
  readonly items = new Map<FunctionItem | Vtable | string, Pointer[]>();
  /** The values of constant operands, by `Program.constants` index. */
  readonly constants: (Value | undefined)[] = [];
  /** Memory that counts as reachable when leaks are looked for. */
  readonly roots: Pointer[] = [];
  races: Detector | null = null;
  /** Set if a schedule or a search makes the choices of threads. */
  control: Control | null = null;
  /** The detector need not hear of an access to an allocation whose `clocks` is this. */
  epoch: unknown = null;
  readonly random: Streams;
  readonly journal = new Journal();
  /** What the host has told this run, and how much of that this machine has heard. */
  answers = new AnswerLog();
  answered = 0;
  private writes = 0;
  private readonly parts = new Map<unknown, unknown>();
  readonly validatesPointees: boolean;

  /** Whether fused code may run, if there is no observer. */
  fuses = false;
  /** The steps that it has taken. Nothing in a run depends on this. */
  optimizedSteps = 0;
  /** The step from which it may not run. */
  plainFrom = Infinity;
  /** Fused code has met a fault while it committed, at `plainFrom`. Only a repeat of the run can tell of it properly. */
  faultInCommit = false;

  observer: Observer | null = null;
  syncObserver: SyncObserver | null = null;
  hook: Hook | null = null;

  constructor(
    readonly program: Program,
    readonly options: Readonly<MachineOptions>,
    public host: Host,
    readonly borrows: BorrowModel,
  ) {
    const { pointerSize, bigEndian } = program.module.target;
    this.arena = new Arena(1 << 16, pointerSize, !bigEndian);
    this.random = streamsOf(options.seed);
    this.validatesPointees = options.validation === "recursive";
  }

  /** The state that one part of the interpreter keeps for this run, made at first use. */
  part<State>(kind: new (m: this) => State): State {
    let state = this.parts.get(kind) as State | undefined;
    if (state === undefined) this.parts.set(kind, (state = new kind(this)));
    return state;
  }

  /** The steps taken. While a function runs, this lags by `Site.stepsAhead`. */
  get steps(): number {
    return this.deadline - this.fuel;
  }

  /** Makes the first safepoint at or after `step` suspend, at the latest. */
  suspendBy(step: number): void {
    if (step >= this.deadline - this.floor) return;
    if (step >= this.deadline) {
      this.floor = (this.deadline - step) | 0;
      return;
    }
    this.fuel -= this.deadline - step;
    this.deadline = step;
    this.floor = 0;
  }

  /** Makes the next turning point switch threads. */
  preemptSoon(): void {
    this.preemptAt = 0;
    if (this.fuel <= 0) return;
    this.deadline -= this.fuel;
    this.floor -= this.fuel;
    this.fuel = 0;
  }

  /** The thread has done what another may act on, so its next preemption must not wait. */
  publish(): void {
    this.preemptBy = this.preemptAt;
    this.floor = 0;
  }

  /** One step can take gigabytes, so a slice ends by bytes as well as by steps. */
  spend(bytes: number): void {
    if ((this.room -= bytes) < 0) this.suspendBy(this.steps);
  }

  /** Every frame must be packed. */
  switchTo(thread: Thread): void {
    if (thread !== this.thread) this.syncObserver?.switching?.(thread);
    this.thread = thread;
    this.calls = thread.calls;
    this.protectedTags = thread.protectedTags;
    this.races?.refresh(this);
    this.standAt(thread.frames.at(-1));
  }

  standAt(frame: Frame | undefined): void {
    this.at = frame?.site ?? 0;
    this.depth = frame?.depth ?? 0;
    this.nestingLimit = Math.min(this.depth + NESTING, MAX_CALL_DEPTH);
  }

  /** Reports a finding after which the run could soundly go on. It throws unless told to keep going. */
  report(fault: Fault): void {
    this.journal.report(this, fault);
  }

  /** Warns once for each `key`. */
  warnOnce(key: string | number, message: string, notes: string[] = []): void {
    this.journal.warnOnce(this, key, message, notes);
  }

  /** Notes that the program has got another result than it would with the flag that turns this kind off. */
  recordInjection(kind: InjectionKind): void {
    recordInjection(this, kind);
  }

  /** Gives false, and writes nothing, once the stream's reader has gone. A replay finds that at the same write. */
  output(stream: "stdout" | "stderr", bytes: Uint8Array): boolean {
    const { closedAfter } = this.answers;
    if (this.host.isClosed?.(stream)) closedAfter[stream] = Math.min(closedAfter[stream], this.writes);
    if (this.writes++ >= closedAfter[stream]) return false;
    this.spend(bytes.length);
    if (!this.options.muteOutput) this.host.write(stream, bytes);
    return true;
  }

  /** Protects a tag until the function that is running returns. */
  protect(tag: Tag, strength: number): void {
    tag.protector = strength;
    tag.protectorDepth = this.depth;
    this.protectedTags.push(tag);
  }

  /** Ends the protectors of the frames at `depth` and deeper. */
  release(depth: number): void {
    const tags = this.protectedTags;
    while (tags.length > 0 && tags[tags.length - 1].protectorDepth >= depth) {
      const tag = tags.pop() as Tag;
      this.borrows.release(this, tag);
      tag.protector = UNPROTECTED;
      if (this.observer !== null) this.observer.protectorEnded(this, tag);
    }
  }

  // The rest is called by the interpreter and by generated code.

  enter(): void {
    this.calls[this.depth++] = this.at;
    if (this.depth > this.nestingLimit) this.suspendBy(this.steps);
  }

  /** What a resumed frame is given. */
  takeResult(): Value {
    const { result } = this.thread;
    this.thread.result = null;
    return result;
  }

  /** Returns from a function. This is a safepoint, at which the value waits in the thread. */
  leave(value: Value): Result {
    this.at = this.calls[--this.depth];
    if (this.fuel > this.floor) return value;
    this.thread.result = value;
    this.atTurningPoint = false;
    this.paused = "safepoint";
    return undefined;
  }

  leaveLeaf(value: Value): Value {
    this.at = this.calls[--this.depth];
    return value;
  }

  /** Suspends a function: before the label `~pc` if `pc` is negative, else in the statement `at`. */
  pack(code: Code, pc: number, values: unknown[]): undefined {
    if (pc < 0) {
      this.paused ??= "safepoint";
      this.atTurningPoint = ~pc !== 0 || code.outline.turnsAtEntry;
    }
    this.packed.push(
      new CodeFrame(code, pc < 0 ? code.siteOfLabel(~pc) : this.at, this.depth, pc < 0 ? ~pc : -1, values),
    );
    this.at = this.calls[--this.depth];
    return undefined;
  }

  caught(error: unknown): void {
    this.thrown ??= { error };
  }

  /** Whether to suspend before the statement `site`. */
  stops(site: number): boolean {
    this.at = site;
    if (this.pastHook) return (this.pastHook = false);
    if (this.hook === null || !this.hook.before(this)) return false;
    this.paused = "hook";
    return (this.pastHook = true);
  }
}
