/** Turns what a replay's threads do into events, and folds away what would bury those. */
import type { Site } from "../../calls/site";
import { callStack, guiltySite, placeOf } from "../../calls/stack";
import type { Position } from "../../common/finding";
import { isHarnessThread } from "../../control/controller";
import type { Machine } from "../../machine/machine";
import { ACQUIRE, RELEASE } from "../../threads/atomics";
import type { Version } from "../../threads/clocks/variable";
import { describeWait } from "../../threads/deadlock";
import type { SyncObserver } from "../../threads/observer";
import { TIMED_OUT } from "../../threads/scheduler";
import type { Reason, Thread } from "../../threads/thread";
import type { Recorder } from "../pages";
import type { LaneEvent } from "./events";
import { OperationListener, type AtomicOperation } from "./operations";
import { purposeOf, type Purpose } from "./purpose";
import { STACK_DEPTH, Turns } from "./turns";
import { atomicText, orderingName, Receivers } from "./words";

/** A spin whose round has more operations than this is not folded. */
const LONGEST_ROUND = 16;

/** An event that points to others by reference, since more are yet to be put between them. */
export interface Note extends Omit<LaneEvent, "source"> {
  source?: { thread: number; note?: Note };
}

type Details = Omit<Note, "thread" | "position" | "location">;

class Lane {
  /** Its events since the last that changed anything, by their call stacks. */
  readonly round = new Map<string, Note>();
  /** The call of the standard library that it is in, with the site of that call and the stack of its first operation. */
  call: { note: Note; caller: Site | undefined; first: string; hasWritten: boolean } | undefined;
  /** Set during a wait that is shown. */
  waits: Reason | undefined;
  hasEnded = false;
}

function keyOf(stack: readonly Site[]): string {
  return stack.map(({ id }) => id).join();
}

function callerIn(stack: readonly Site[]): Site | undefined {
  return stack.find(({ code }) => code.item.crate.origin !== "std");
}

function ownSite(stack: readonly Site[]): Site | undefined {
  return guiltySite(stack) ?? callerIn(stack);
}

export class LaneRecorder extends OperationListener implements Recorder {
  readonly notes: Note[] = [];
  readonly isOver = false;
  readonly turns: Turns;
  /** The step at which it began. */
  readonly start: number;
  readonly syncObserver: SyncObserver = {
    ...this.atomics,
    blocked: () => this.blocked(),
    woken: (thread) => this.woken(thread),
    switching: (next) => this.switching(next),
  };
  private readonly receivers: Receivers;
  private readonly lanes = new Map<Thread, Lane>();
  private readonly stores = new WeakMap<Version, Note>();
  private threadCount: number;
  /** The thread of the last event, and where it was last switched from. That is shown only if another has the next event. */
  private active: { thread: number; left?: Note } | undefined;

  constructor(m: Machine) {
    super(m);
    [this.turns, this.receivers] = [new Turns(m), new Receivers(m)];
    [this.start, this.threadCount] = [m.steps, m.threads.length];
    for (const thread of m.threads) {
      if (thread.ended) this.laneOf(thread).hasEnded = true;
      else if (thread.waits !== null && ownSite(callStack(m, thread, STACK_DEPTH)))
        this.laneOf(thread).waits = thread.waits;
    }
  }

  private laneOf(thread: Thread): Lane {
    const lane = this.lanes.get(thread) ?? new Lane();
    this.lanes.set(thread, lane);
    return lane;
  }

  private get stack(): Site[] {
    return callStack(this.m, this.m.thread, STACK_DEPTH);
  }

  private noteAt(stack: readonly Site[], details: Details, position: Position = this.turns.now()): Note {
    const site = ownSite(stack);
    return { ...details, thread: this.m.thread.id, position, location: site && placeOf(site) };
  }

  /** While a test runs on a thread of its own, the main thread only waits for it. */
  private push(note: Note): void {
    if (note.thread !== 0 || !isHarnessThread(this.m, { id: 1 })) this.notes.push(note);
  }

  /** Adds an event of the running thread. Unless it `onlyReads`, nothing before it can be a round of the same spin. */
  private add(note: Note, onlyReads = false): Note {
    const { active } = this;
    const lane = this.laneOf(this.m.thread);
    if (active?.left !== undefined && active.thread !== note.thread) this.push(active.left);
    this.active = { thread: note.thread };
    if (!onlyReads || lane.round.size >= LONGEST_ROUND) lane.round.clear();
    lane.call = undefined;
    this.push(note);
    return note;
  }

  /** Nothing tells of a spawn, so this comes before each other event, and at the end. */
  noteSpawns(): void {
    for (const { id, origin } of this.m.threads.slice(this.threadCount)) {
      if (origin !== null && ownSite(origin.stack))
        this.add(this.noteAt(origin.stack, { kind: "spawn", text: "starts", other: id }, origin.position));
    }
    this.threadCount = this.m.threads.length;
  }

  protected performed(operation: AtomicOperation): void {
    this.noteSpawns();
    const { stack } = this;
    const purpose = purposeOf(stack);
    let note: Note | undefined;
    if (purpose?.kind === "atomic") note = this.atomic(operation, purpose, stack);
    else if (purpose?.kind === "lock") this.lock(operation, purpose, stack);
    else if (purpose?.kind === "call") note = this.call(operation, purpose, stack);
    else if (purpose?.kind === "panic") this.add(this.noteAt(stack, { kind: "panic", text: "panics" }));
    if (note !== undefined && operation.written) this.stores.set(operation.written, note);
  }

  private sourceOf({ read }: AtomicOperation): Note["source"] {
    const thread = read?.epoch?.thread;
    return read && thread !== undefined && thread !== this.m.thread.id
      ? { thread, note: this.stores.get(read) }
      : undefined;
  }

  private subjectOf(stack: readonly Site[]): string | undefined {
    const site = callerIn(stack);
    return site && this.receivers.of(site);
  }

  private atomic(operation: AtomicOperation, purpose: Extract<Purpose, { kind: "atomic" }>, stack: Site[]): Note {
    const { kind, order, variable, keepsValue, isStale } = operation;
    const value = operation.value === undefined ? undefined : atomicText(operation.value, purpose.isBool);
    const source = this.sourceOf(operation);
    const onlyReads = kind === "load" || kind === "fence" || keepsValue === true;
    const { round } = this.laneOf(this.m.thread);
    const key = `${keyOf(stack)} ${variable}`;
    const earlier = onlyReads ? round.get(key) : undefined;
    // Threads that spin with `swap` read each other's stores, and learn nothing by that.
    const readsSame = keepsValue === true || (earlier?.source?.note === source?.note && !earlier?.isStale === !isStale);
    if (earlier?.kind === kind && earlier.value === value && readsSame) {
      earlier.count = (earlier.count ?? 1) + 1;
      return earlier;
    }
    if (earlier !== undefined) round.clear();
    const [text, subject, ordering] = [purpose.method ?? kind, this.subjectOf(stack), orderingName(order)];
    const details = { kind, text, subject, variable, ordering, value, source, isStale: isStale || undefined };
    const note = this.add(this.noteAt(stack, details), onlyReads);
    if (onlyReads) round.set(key, note);
    return note;
  }

  /** std's futex locks are taken by an `Acquire` update, and given back by a `Release` one. */
  private lock(operation: AtomicOperation, { type, method }: Extract<Purpose, { kind: "lock" }>, stack: Site[]): void {
    const { kind, order, old, variable } = operation;
    const unlocks = method.endsWith("unlock");
    if (kind !== "update" || order !== (unlocks ? RELEASE : ACQUIRE)) return;
    // A thread that finds a `Mutex` locked marks it as contended, also with `Acquire`.
    if (type === "Mutex" && !unlocks && old !== 0) return;
    // `Condvar::wait` gives back and takes a lock that is not its receiver.
    const isDirect = !unlocks && !stack.some(({ code }) => code.item.name.includes("Condvar"));
    const subject = isDirect ? this.subjectOf(stack) : undefined;
    const text = unlocks ? "unlock" : method;
    this.add(this.noteAt(stack, { kind: unlocks ? "unlock" : "lock", text, subject, variable }));
  }

  /** A call is one event. It is another once it starts over after a write, or hears of a store that came after it began. */
  private call(
    operation: AtomicOperation,
    { method, receives }: Extract<Purpose, { kind: "call" }>,
    stack: Site[],
  ): Note {
    const lane = this.laneOf(this.m.thread);
    const caller = callerIn(stack);
    const heard = receives && operation.order & ACQUIRE ? this.sourceOf(operation) : undefined;
    const source = heard?.note && heard;
    const { call } = lane;
    const isSameCall = call !== undefined && call.caller === caller;
    const isNews = (note: Note): boolean =>
      source?.note !== undefined && this.notes.lastIndexOf(source.note) > this.notes.lastIndexOf(note);
    const writes = operation.kind === "store" || operation.kind === "update";
    if (isSameCall && !(call.hasWritten && call.first === keyOf(stack)) && !isNews(call.note)) {
      call.hasWritten ||= writes;
      call.note.source = source ?? call.note.source;
      return call.note;
    }
    const note = this.add(this.noteAt(stack, { kind: "call", text: method, subject: this.subjectOf(stack), source }));
    lane.call = { note, caller, first: isSameCall ? call.first : keyOf(stack), hasWritten: writes };
    return note;
  }

  private blocked(): void {
    this.noteSpawns();
    const { m, stack } = this;
    if (ownSite(stack) === undefined) return;
    this.add(this.noteAt(stack, { kind: "wait", text: describeWait(m, m.thread) ?? "waits" }));
    this.laneOf(m.thread).waits = m.thread.waits ?? undefined;
  }

  private woken(thread: Thread): void {
    this.noteSpawns();
    const { m } = this;
    const lane = this.laneOf(thread);
    const { waits } = lane;
    if (waits === undefined) return;
    lane.waits = undefined;
    const isTimeout = thread.result === TIMED_OUT;
    if (!isTimeout && waits.joins === m.thread) this.ended();
    const other = isTimeout || waits.host ? undefined : m.thread.id;
    const text = isTimeout ? "wakes, as its time is up" : "is woken";
    const note = this.noteAt(callStack(m, thread, STACK_DEPTH), { kind: "wake", text, other });
    const left = this.active?.left;
    // It goes after a switch that may yet be shown, so that one is shown now.
    if (left !== undefined) {
      this.push(left);
      this.active = undefined;
    }
    this.push({ ...note, thread: thread.id });
  }

  private ended(): void {
    const { m } = this;
    const lane = this.laneOf(m.thread);
    if (!lane.hasEnded && !isHarnessThread(m, m.thread)) this.add(this.noteAt([], { kind: "end", text: "ends" }));
    lane.hasEnded = true;
  }

  private switching(next: Thread): void {
    this.noteSpawns();
    const { m, active } = this;
    const { thread } = m;
    if (thread.ended) this.ended();
    else if (active?.thread === thread.id && thread.waits === null) {
      const note = this.noteAt(this.stack, { kind: "switch", text: "is switched out" });
      active.left = note.location && note;
    }
    this.turns.switchTo(next);
  }

  /** The last switch, if the events that follow are to be another thread's. */
  switchBefore(thread: number): Note | undefined {
    return this.active?.thread === thread ? undefined : this.active?.left;
  }
}
