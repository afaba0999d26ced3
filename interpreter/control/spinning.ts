/**
 * Telling when a thread only waits. It does once it comes to the same operation in the same state, and no other thread
 * has changed what it has read since:
 *
 *     while !ready.load(Acquire) {}                     // waits after one round
 *     while !*flag.lock().unwrap() {}                   // so does this: its writes cancel out
 *     while !ready.load(Acquire) { rounds += 1 }        // never the same state: see below
 *
 * A loop that only reads, but counts its rounds, could be left after any of them. Its later rounds run in one piece, with no
 * choices, and the search says so. The standard library's loops count only to back off, so they wait after one round.
 */
import { CodeFrame } from "../calls/frames";
import type { Allocation } from "../common/allocation";
import type { Machine } from "../machine/machine";
import type { Version } from "../threads/clocks/variable";
import type { Thread } from "../threads/thread";
import type { Content, Operation, SharedObject } from "./operation";
import { contentHash, LARGEST_HASHED, threadState } from "./thread-state";

/** The rounds of a counting loop that have their choices, unless it is the standard library's. */
const EXPLORED_ROUNDS = 4;
/** After this many it gives way to the other threads. The standard library's locks spin 100 times before they block. */
const ROUNDS_AT_ONCE = 128;
/** After this many operations, or writes to this many blocks, the watch starts afresh. */
const MOST_USES = 2048;
const MOST_BLOCKS = 64;

/** One operation of the thread. */
export class Use {
  /** It changed the value. */
  changes = false;
  isStale = false;
  failsSpuriously = false;
  read: Version | null = null;
  /** The index of the outermost frame that has run between it and the next. */
  outermost = Infinity;

  constructor(
    readonly object: SharedObject | null,
    readonly before: Content,
    readonly changesByOthers: number,
  ) {}

  get deviates(): boolean {
    return this.isStale || this.failsSpuriously;
  }
}

/** The last time that the thread was at some operation. */
class Visit {
  state: number | null = null;
  /** Its index among the uses. */
  use = 0;
  times = 0;
  /** How many rounds in a row have only read, and found nothing changed. */
  rounds = 0;
}

export class Wait {
  constructor(
    private readonly round: readonly Use[],
    /** The thread is in the very state that it was in before the round. */
    readonly isExact: boolean,
    /** Any run in which the thread goes on has a twin without this round. */
    readonly isRedundant: boolean,
  ) {}

  /** Whether another round could go differently. */
  isOver(thread: number): boolean {
    return this.round.some((use) => use.deviates || isOutdated(use, thread));
  }

  /**
   * Whether the round's deviation has led to nothing but this wait: it came last, or it was a spurious failure and the round
   * has only read that same atomic again.
   */
  get isOnlyDeviation(): boolean {
    const first = this.round.at(0);
    if (first === undefined) return false;
    const retries = first.failsSpuriously && this.round.every(({ object }) => object === first.object);
    return retries || this.round[this.round.length - 1].deviates;
  }
}

function isOutdated({ object, changesByOthers }: Use, thread: number): boolean {
  return object !== null && object.changesByOthers(thread) !== changesByOthers;
}

/** Whether the loop of a round, and all calls from there to the pending operation, are the standard library's. */
function liesInStd({ frames }: Thread, round: readonly Use[]): boolean {
  const loop = round.reduce((index, { outermost }) => Math.min(index, outermost), frames.length - 1);
  return frames.slice(loop).every((frame) => !(frame instanceof CodeFrame) || frame.code.item.crate.origin === "std");
}

function cancelsOut(round: readonly Use[]): boolean {
  const first = new Map(
    round
      .filter(({ changes }) => changes)
      .reverse()
      .map(({ object, before }) => [object, before]),
  );
  return [...first].every(([object, before]) => object?.content() === before);
}

/** What is to be done with an operation that a thread has come to. */
export type Arrival =
  | { readonly kind: "choose" }
  | { readonly kind: "wait"; readonly wait: Wait }
  /** It runs at once, and reads that store again. */
  | { readonly kind: "repeat"; readonly read: Version | null; readonly isBackOff: boolean };

const CHOOSE: Arrival = { kind: "choose" };

export class SpinWatch {
  private readonly visits = new Map<number, Visit>();
  private uses: Use[] = [];
  private readonly written = new Map<Allocation, number>();
  /** Counts the writes to blocks that are too large to compare. */
  private largeWrites = 0;

  /** The thread is about to go on in its innermost packed frame. */
  resumes({ frames }: Thread): void {
    const use = this.uses.at(-1);
    if (use !== undefined) use.outermost = Math.min(use.outermost, frames.length - 1);
  }

  changes(allocation: Allocation): void {
    if (this.visits.size === 0 || this.written.has(allocation)) return;
    if (allocation.size > LARGEST_HASHED) this.largeWrites++;
    else if (this.written.set(allocation, contentHash(allocation)).size > MOST_BLOCKS) this.forget();
  }

  /** No round that is under way counts as one that changes nothing. */
  forget(): void {
    this.visits.clear();
    this.written.clear();
    this.uses = [];
  }

  /** Call it as the operation runs. */
  use(thread: number, object: SharedObject | null): Use {
    const use = new Use(object, object?.content(), object?.changesByOthers(thread) ?? 0);
    this.uses.push(use);
    return use;
  }

  /** For a thread that has just failed to take a mutex. Had it come later, it would not have. */
  waitForLock(): Wait {
    return new Wait(this.uses.slice(-1), false, true);
  }

  /** For the running thread, with every frame packed. `onlyReads` if the operation, run now, would write nothing. */
  arrive(m: Machine, operation: Operation, onlyReads: boolean): Arrival {
    const { thread } = m;
    if (this.uses.length > MOST_USES) this.forget();
    const key = operation.stack + (operation.object?.id ?? 0);
    let visit = this.visits.get(key);
    const round = visit === undefined ? null : this.uses.slice(visit.use);
    if (visit === undefined) this.visits.set(key, (visit = new Visit()));
    visit.use = this.uses.length;

    const writes = round === null || round.some(({ changes }) => changes);
    const isIdle = !writes && onlyReads && !round.some((use) => isOutdated(use, thread.id));
    visit.rounds = isIdle ? visit.rounds + 1 : 0;

    // A loop that has often been seen to make progress is only looked at now and then.
    const before = visit.state;
    const state = visit.times < 4 || visit.times % 16 < 2 ? threadState(thread, this.written) : null;
    // What is drawn at random may differ in the next round.
    const { entropy, floats, other } = m.random;
    visit.state = state === null ? null : state + this.largeWrites + entropy.drawn + floats.drawn + other.drawn;
    visit.times++;
    // From a new epoch on, the race detector hears of the first write to each block.
    m.races?.release(m);
    if (round === null || round.length === 0) return CHOOSE;
    if (before !== null && before === visit.state && cancelsOut(round)) {
      visit.times = visit.rounds = 0;
      return { kind: "wait", wait: new Wait(round, true, !writes) };
    }
    const isBackOff = visit.rounds > 0 && liesInStd(thread, round);
    if (visit.rounds <= (isBackOff ? 0 : EXPLORED_ROUNDS)) return CHOOSE;
    if (visit.rounds % ROUNDS_AT_ONCE === (isBackOff ? 1 : 0))
      return { kind: "wait", wait: new Wait(round, false, isBackOff) };
    return { kind: "repeat", read: round[0].read, isBackOff };
  }
}
