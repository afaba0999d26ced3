/**
 * Runs threads one visible operation at a time. A thread stops before each, and threads that have yet to reach one run until
 * they do, so every choice knows what each thread would do next. By default the same thread goes on for as long as it can,
 * and then the next by id; a load reads the newest store; and nothing fails, times out or is reused.
 */
import type { Allocation } from "../common/allocation";
import type { Pointer } from "../common/pointer";
import type { Deviation } from "../common/schedule";
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import type { Version } from "../threads/clocks/variable";
import type { Callee, Control } from "../threads/control";
import { isFutexWait } from "../threads/futex";
import { hasTimeouts, readyThreads, skipToNextTimeout, wakeTimedOut } from "../threads/scheduler";
import type { Reason, Thread } from "../threads/thread";
import { advanceClock, MILLISECOND, monotonicNow, stopClock } from "../threads/time";
import type { Value } from "../values/value";
import { callerOf, type Caller } from "./callers";
import { Choice, type ChoiceKind, type Choices, type Chooser } from "./chooser";
import { gaps, livelock } from "./limits";
import { accessesOf, kindOf, modeOf, SharedObjects } from "./objects";
import { Event, Operation, READ, WEAK_READ, type Access, type OperationKind } from "./operation";
import { SpinWatch, type Arrival, type Use, type Wait } from "./spinning";
import { checkOf, Story } from "./story";

/** After this many operations in a row, the default is another thread. */
const LONGEST_TURN = 512;
/** The operations that other threads get once the program could end. A wait that is given up counts as many. */
const LAST_OPERATIONS = 4096;
const COST_OF_WAIT = 64;
/** Each look at the clock takes the time of this many steps. */
const CLOCK_STEPS = 20;
/** A wait of up to this long can time out while other threads run, so many times for each thread. */
const SHORT_WAIT = 10n * MILLISECOND;
const EARLY_TIMEOUTS = 2;

const REPEATABLE: readonly OperationKind[] = ["load", "exchange", "update", "fence"];
const ON_SYSTEM: readonly OperationKind[] = ["futex", "clock", "system"];

class ThreadControl {
  /** Null while it runs towards its next. */
  pending: Operation | null = null;
  hasArrived = false;
  wait: Wait | null = null;
  readonly spin = new SpinWatch();
  operations = 0;
  lastEvent = -1;
  lastKind: OperationKind | null = null;
  /** For its next event. */
  after: number[] = [];
  /** The stack of a weak compare-exchange that has failed spuriously, and so will not the next time. */
  hasFailed = 0;
  earlyTimeouts = 0;

  /** The events that all it does from now on follows. */
  get frontier(): number[] {
    return this.lastEvent < 0 ? this.after : [this.lastEvent, ...this.after];
  }
}

export class Controller implements Control, Choices {
  isActive = false;
  readonly choices: Choice[] = [];
  readonly events: Event[] = [];
  readonly deviations: Deviation[] = [];
  /** What no search of this run's choices can reach. */
  readonly gaps = new Set<string>();
  /** A load has had a choice among the values of a reference count, so the order of their changes matters. */
  hasReadCount = false;
  eventCount = 0;
  preemptions = 0;
  story: Story | null = null;
  /** `schedule` pauses the run before the first choice of a thread from this index on. */
  pauseAt = Infinity;
  private choiceCount = 0;
  private readonly threads: ThreadControl[] = [];
  private readonly objects: SharedObjects;
  /** The thread of the last operation, and how many it has made in a row. */
  private last = 0;
  private turn = 0;
  private lingered = 0;
  private hasIdled = false;
  /** The step up to which the clock has been advanced. */
  private timedUntil = 0;
  /** The operation that is running. Its choices count from 1, and one that repeats a round has none. */
  private running: Operation | null = null;
  private use: Use | null = null;
  private slot = 0;
  private repeats: { read: Version | null } | null = null;

  constructor(
    private readonly m: Machine,
    public chooser: Chooser,
  ) {
    this.objects = new SharedObjects(m, this);
  }

  private of({ id }: Pick<Thread, "id">): ThreadControl {
    while (this.threads.length <= id) this.threads.push(new ThreadControl());
    return this.threads[id];
  }

  get isAltered(): boolean {
    return this.m.syncObserver?.ordering !== undefined;
  }

  accessesOf(id: number): readonly Access[] {
    return accessesOf(this.m, present(this.threads[id].pending));
  }

  checkOf({ kind }: Choice, value: number): number {
    return checkOf(this.m, present(kind === "thread" ? this.threads[value].pending : this.running));
  }

  stopsBefore(callee: Callee, args: readonly Value[]): boolean {
    const { m, objects } = this;
    const kind = kindOf(callee);
    if (kind === null || ((kind === "allocate" || kind === "free") && !objects.poolFor(kind, args))) return false;
    const caller = callerOf(m);
    if (caller.role === "user" && callee.size === m.arena.pointerSize) {
      objects.publish(objects.variable(args[0] as Pointer, callee.size).peek());
      objects.publish(args.at(-1));
    }
    if (!this.isActive) return false;
    this.finish();
    if (caller.role === "private" || caller.role === "scope") return this.passes(callee, args, caller);
    this.of(m.thread).pending = objects.operation(kind, callee, args, caller);
    return true;
  }

  /** An operation that keeps the books of threads is no choice. But the end of a scope does follow all of its threads. */
  private passes({ name, size }: Callee, [first]: readonly Value[], { isScopeItself }: Caller): false {
    if (!isScopeItself || size !== this.m.arena.pointerSize) return false;
    const count = this.objects.variable(first as Pointer, size);
    const own = this.of(this.m.thread);
    if (name === "atomic_xsub") count.released.push(...own.frontier);
    else if (name === "atomic_load" && count.peek() === 0) own.after.push(...count.released);
    return false;
  }

  /** Notes what the running operation has done, once its thread has gone on. */
  private finish(): void {
    const { use, running } = this;
    if (use?.object && running !== null && running.kind !== "load" && use.object.content() !== use.before) {
      use.changes = true;
      use.object.noteChange(this.last);
    }
    this.running = this.use = this.repeats = null;
  }

  schedule(): boolean {
    const { m } = this;
    const own = this.of(m.thread);
    if (m.thread.turn >= 0 && own.pending === null) {
      own.spin.resumes(m.thread);
      return true;
    }
    this.finish();
    if (own.pending !== null && !own.hasArrived && this.arrive(own, own.pending)) return true;
    for (;;) {
      wakeTimedOut(m);
      const ready = readyThreads(m);
      const next = ready.find((thread) => this.of(thread).pending === null) ?? this.next(ready);
      if (next === null) return false;
      if (next === undefined) continue;
      if (next !== m.thread) m.switchTo(next);
      return true;
    }
  }

  /** Gives true if the operation only repeats a round, and is to run at once. */
  private arrive(own: ThreadControl, operation: Operation): boolean {
    const { m } = this;
    own.hasArrived = true;
    if (!REPEATABLE.includes(operation.kind) || operation.isArithmetic) return false;
    const mode = modeOf(m, operation);
    const arrival: Arrival =
      operation.isContended && own.lastKind === "exchange"
        ? { kind: "wait", wait: own.spin.waitForLock() }
        : own.spin.arrive(m, operation, mode === READ || mode === WEAK_READ);
    if (arrival.kind === "wait") {
      own.wait = arrival.wait;
      this.chooser.waits?.(m.thread.id, arrival.wait);
    }
    if (arrival.kind !== "repeat") return false;
    if (!arrival.isBackOff) this.gaps.add(gaps.rounds(m, operation));
    this.begin(own, m.thread.id);
    this.repeats = { read: arrival.read };
    return true;
  }

  private begin(own: ThreadControl, id: number): void {
    const operation = (this.running = present(own.pending));
    own.pending = own.wait = null;
    own.hasArrived = false;
    own.lastKind = operation.kind;
    this.slot = 0;
    if (ON_SYSTEM.includes(operation.kind)) own.spin.forget();
    else this.use = own.spin.use(id, operation.object);
  }

  /** The thread whose operation is next. Null to pause, and undefined once time has passed and another look is needed. */
  private next(ready: readonly Thread[]): Thread | null | undefined {
    const { m, threads } = this;
    if (this.choiceCount >= this.pauseAt) return null;
    const exits = ready.find(({ id }) => threads[id].pending?.kind === "exit");
    const isEnabled = ({ id }: Thread): boolean =>
      threads[id].pending?.kind !== "exit" && (threads[id].wait?.isOver(id) ?? true);
    let enabled = ready.filter(isEnabled);
    if (exits !== undefined && this.lingered++ > LAST_OPERATIONS) {
      this.gaps.add(gaps.lingering);
      return this.perform([exits]);
    }
    const isBusy = enabled.length === 1 && this.turn % LONGEST_TURN === LONGEST_TURN - 1;
    if (enabled.length === 0) {
      this.chooser.idles?.();
      // A loop that counts may end by itself. They take turns, so that none keeps another from its end.
      enabled = ready.filter(({ id }) => threads[id].wait?.isExact === false);
      this.lingered += exits === undefined ? 0 : COST_OF_WAIT;
      this.turn = LONGEST_TURN;
      if (enabled.length > 0) enabled = [this.following(enabled)];
    }
    if ((isBusy || this.turn >= LONGEST_TURN) && enabled.length === 1 && this.letTimePass()) return undefined;
    if (enabled.length > 0) return this.perform(enabled);
    if (exits !== undefined) return this.perform([exits]);
    if (ready.length > 0 && !hasTimeouts(m)) {
      this.story?.switches(m, this.last, ready[0].id, "spins");
      m.switchTo(ready[0]);
      throw livelock(m, ready);
    }
    this.hasIdled = true;
    skipToNextTimeout(m);
    return undefined;
  }

  /** While the only thread that can run is busy, the clock runs as it does without control. Gives true if that woke another. */
  private letTimePass(): boolean {
    const { m } = this;
    advanceClock(m, m.steps - this.timedUntil);
    this.timedUntil = m.steps;
    const woke = wakeTimedOut(m);
    if (woke) this.gaps.add(gaps.timeouts);
    return woke;
  }

  private following(threads: readonly Thread[]): Thread {
    return threads.find(({ id }) => id > this.last) ?? threads[0];
  }

  private perform(enabled: readonly Thread[]): Thread {
    const { m, last } = this;
    const ids = enabled.map(({ id }) => id);
    const current = ids.includes(last) && this.turn < LONGEST_TURN ? last : -1;
    const index = this.choiceCount;
    const id = this.choose("thread", ids, current >= 0 ? current : this.following(enabled).id, current);
    const own = this.threads[id];
    const { kind, object, isSeqCst } = present(own.pending);
    const count = kind === "decrement" ? Number(object?.peek()) : kind === "increment" ? -1 : 0;
    const event = new Event(
      id,
      this.chooser.looksBack ? this.accessesOf(id) : [],
      own.after,
      count,
      kind === "load",
      index,
    );
    if (this.chooser.looksBack) this.events.push(event);
    this.chooser.performs?.(this, event);
    const isPreempted = current >= 0 && id !== current;
    if (id !== last) {
      const left = this.of({ id: last });
      this.story?.switches(
        m,
        last,
        id,
        left.wait !== null ? "spins" : isPreempted || left.pending?.kind === "exit" ? left.pending : null,
      );
    }
    if (isPreempted) this.preemptions++;
    own.lastEvent = this.eventCount++;
    own.after = [];
    own.operations++;
    if (id !== last || current < 0) [this.turn, this.timedUntil] = [0, m.steps];
    this.turn++;
    this.hasIdled = false;
    this.last = id;
    if (object !== null && count !== 0) object.isCounted = true;
    if (object !== null && kind !== "load" && !isSeqCst) object.hasWeakStore = true;
    if (kind === "clock") advanceClock(m, CLOCK_STEPS);
    this.begin(own, id);
    return m.threads[id];
  }

  private choose(kind: ChoiceKind, alternatives: readonly number[], byDefault: number, current = -1): number {
    const { last: thread } = this;
    const { operations: operation } = this.of({ id: thread });
    const slot = kind === "thread" ? 0 : ++this.slot;
    const choice = new Choice(kind, alternatives, byDefault, current, thread, operation, slot);
    const value = (choice.value = this.chooser.choose(this, choice));
    this.choiceCount++;
    if (this.chooser.looksBack) this.choices.push(choice);
    if (value !== byDefault)
      this.deviations.push({ thread, operation, slot, value, check: this.checkOf(choice, value) });
    return value;
  }

  /** A choice within the running operation, among so many alternatives. */
  private pick(kind: ChoiceKind, count: number): number {
    if (count < 2 || this.running === null || this.repeats !== null) return 0;
    return this.choose(kind, [...Array(count).keys()], 0);
  }

  chooseStore(allowed: readonly Version[]): Version {
    const { running, repeats, use } = this;
    if (running?.kind !== "load" || running.readsNewest || use === null) return allowed[0];
    this.hasReadCount ||= running.object?.isCounted === true;
    const oldest = this.chooser.oldestStore?.(this.last) ?? -1;
    const alternatives = [...allowed.keys()].filter((index) => index === 0 || allowed[index].event >= oldest);
    const again = repeats?.read ? Math.max(allowed.indexOf(repeats.read), 0) : 0;
    const index = repeats === null ? this.choose("store", alternatives, 0) : again;
    use.isStale = index > 0;
    if (index > 0 && repeats === null) this.story?.readsStale(this.m, allowed[index], present(running.object));
    return allowed[index];
  }

  loaded(version: Version): void {
    if (this.use === null) return;
    this.use.read = version;
    const event = this.events.at(-1);
    if (event !== undefined && this.repeats === null) event.readFrom = version.event;
  }

  stored(version: Version): void {
    if (this.running !== null) version.event = this.eventCount - 1;
  }

  failsSpuriously(): boolean {
    const { running, use, m } = this;
    // The standard library tries again wherever its own can fail.
    if (running === null || use === null || running.isStds || m.options.weakExchangeFailureRate === 0) return false;
    const own = this.of(m.thread);
    use.failsSpuriously = own.hasFailed !== running.stack && this.pick("spurious-failure", 2) === 1;
    own.hasFailed = use.failsSpuriously ? running.stack : 0;
    if (use.failsSpuriously) this.story?.tell(m, "spurious-failure", "has a weak compare-exchange fail spuriously");
    return use.failsSpuriously;
  }

  chooseAddress(count: number): number {
    const index = this.running?.kind === "allocate" ? this.pick("address", count) : 0;
    if (this.running?.kind === "allocate") this.running = null;
    if (index > 0) this.story?.tell(this.m, "address-reuse", "is given the address of a block that was freed");
    return index;
  }

  chooseWaiter(waiters: readonly Thread[]): Thread {
    const index = this.pick("waiter", waiters.length);
    if (index > 0) this.story?.wakes(this.m, waiters[index]);
    return waiters[index];
  }

  timesOut(deadline: bigint): boolean {
    const { m } = this;
    const left = deadline - monotonicNow(m);
    if (left <= 0n || left > SHORT_WAIT || this.running === null || readyThreads(m).length === 0) return false;
    const own = this.of(m.thread);
    if (own.earlyTimeouts === EARLY_TIMEOUTS) this.gaps.add(gaps.timeouts);
    if (own.earlyTimeouts === EARLY_TIMEOUTS || this.pick("timeout", 2) === 0) return false;
    own.earlyTimeouts++;
    this.story?.tell(m, "timeout", "has its wait end before another thread runs");
    return true;
  }

  changes(allocation: Allocation): void {
    this.of(this.m.thread).spin.changes(allocation);
  }

  spawned(thread: Thread): void {
    const { m } = this;
    this.of(thread).after = [...this.of(m.thread).frontier];
    this.of(m.thread).spin.forget();
    if (this.isActive || isHarnessThread(m, thread)) return;
    this.isActive = true;
    this.last = m.thread.id;
    this.timedUntil = m.steps;
    m.addresses.reuse = this.objects;
    stopClock(m);
  }

  woken(thread: Thread, reason: Reason, timedOut: boolean): void {
    const own = this.of(thread);
    // A thread that woke only because no other could go on follows them all.
    const causes = timedOut && this.hasIdled ? this.threads : [this.of(this.m.thread)];
    own.after.push(...causes.flatMap(({ frontier }) => frontier));
    // What a thread does on waking from any other wait is up to the system, and so an operation.
    if (!isFutexWait(reason) && reason.joins === undefined && reason.queue !== undefined) {
      own.pending = new Operation("system", null, 0, 0);
      own.hasArrived = true;
    }
  }

  joined(thread: Thread): void {
    this.of(this.m.thread).after.push(...this.of(thread).frontier);
  }

  /** The main thread has done all but end the program. It waits until no other thread can go on. */
  lingers(): void {
    this.of(this.m.thread).pending = new Operation("exit", null, 0, 0);
  }
}

/** Whether it is the thread on which a test runs, while the main one only waits for it. */
export function isHarnessThread(
  { options, program }: Pick<Machine, "options" | "program">,
  { id }: Pick<Thread, "id">,
): boolean {
  return id === 1 && options.onlyTest !== null && program.module.tests.length > 0;
}
