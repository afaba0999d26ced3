/**
 * An atomic variable: bytes that have been accessed atomically as one unit. It keeps its recent stores, so that a load
 * can return any that the C++20 rules allow.
 *
 * The order of `SeqCst` accesses and fences is the order of execution. So is the modification order, until a `SeqCst` load
 * needs another. Such a load may not read a store that precedes an earlier `SeqCst` access, as the load of 1 would here:
 *
 *     A: x.store(1, Relaxed);    B: x.store(2, SeqCst);    C: x.load(SeqCst)
 *
 * But nothing has shown yet that 1 precedes 2, so C may read it, and the store of 1 then moves to the end of the order.
 * Had B first loaded 1, or heard from A in any other way, it could not move, and C must read 2.
 */
import type { Int } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import { Epochs, SHORT_LIST, type Epoch, type Stamp, type ThreadClock } from "./clock";
import { nextAge } from "./times";

/** A variable keeps at least this many stores, and at most twice as many. */
const KEPT_STORES = 64;
/** Only this many of the latest stores can move. */
const MOST_MOVABLE = 4;

export class Version {
  /** Filled in when it is overwritten, since memory has it until then. Undefined for uninitialised bytes. */
  value: Int | Pointer | undefined = undefined;
  /** Loads of it that do not follow from its store or from one another. */
  private loads: Epochs | null = null;
  /** Their slots, once they are many, as when thousands of threads spin on a lock. */
  private loaders: Set<number> | null = null;
  private readonly age = nextAge();
  /** Its place among `SeqCst` accesses, from the first that stored or loaded it; 0 if none has. */
  rank = 0;
  /** Under control, the number of the event that stored it. */
  event = -1;

  constructor(
    /** Null for the value that the variable began with. */
    readonly epoch: Epoch | null,
    /** What an acquiring load of it learns. */
    readonly stamp: Stamp | null,
    public older: Version | null,
  ) {}

  /** Whether its store, or a load of it, happens before now. Coherence then forbids reading anything older. */
  isKnownTo(clock: ThreadClock): boolean {
    if (this.epoch === null || clock.follows(this.epoch)) return true;
    if (this.loaders !== null) {
      if (this.loaders.has(clock.epoch.slot)) return true;
      if (!clock.mayHaveHeardSince(this.age)) return false;
    }
    for (let load = this.loads; load !== null; load = load.rest) if (clock.follows(load.epoch)) return true;
    return false;
  }

  noteLoad(clock: ThreadClock): void {
    if (this.isKnownTo(clock)) return;
    this.loads = new Epochs(clock.epoch, this.loads, 0);
    if (this.loaders !== null) this.loaders.add(clock.epoch.slot);
    else if (this.loads.length > SHORT_LIST) {
      this.loaders = new Set();
      for (let load: Epochs | null = this.loads; load !== null; load = load.rest) this.loaders.add(load.epoch.slot);
    }
  }

  /** Whether reading something older would put a `SeqCst` load before an earlier `SeqCst` access or fence. */
  boundsSeqCst(lastFence: Stamp | null): boolean {
    if (this.rank !== 0 || this.epoch === null) return true;
    if (lastFence === null) return false;
    for (let load = this.loads; load !== null; load = load.rest) if (lastFence.covers(load.epoch)) return true;
    return lastFence.covers(this.epoch);
  }
}

export class Variable {
  /** The latest atomic accesses, for finding races. */
  loads: Epochs | null = null;
  stores: Epochs | null = null;
  newest = new Version(null, null, null);
  private versions = 1;
  /** The stores that nothing has ordered before a later one, except one of the same thread. */
  private movable: Version[] = [];

  constructor(readonly size: number) {}

  /** Forgets its past values. Whatever reads it next either follows the change of its bytes, or races with that. */
  restart(): void {
    this.push(new Version(null, null, null));
  }

  /** `version.older` is the newest so far, or null to forget the past. One that is `SeqCst` or modifies another cannot move. */
  push(version: Version, isMovable = false): void {
    this.newest = version;
    if (version.older === null) this.movable = [];
    else if (isMovable && this.movable.push(version) > MOST_MOVABLE) this.movable.shift();
    if (version.older === null) this.versions = 1;
    else if (++this.versions === 2 * KEPT_STORES) {
      let last = version;
      for (this.versions = 1; this.versions < KEPT_STORES; this.versions++) last = last.older as Version;
      last.older = null;
    }
  }

  /** By coherence, the stores that a thread knows of precede the one that it now loads, or with null the one that it stores. */
  orderBefore(clock: ThreadClock, loaded: Version | null): void {
    const { movable } = this;
    for (let index = movable.length - 1; index >= 0; index--) {
      const version = movable[index];
      const staysBefore = loaded === null ? version.epoch?.slot === clock.epoch.slot : version === loaded;
      if (!staysBefore && version.isKnownTo(clock)) movable.splice(index, 1);
    }
  }

  /** A read-modify-write follows it at once, so it stays where it is. */
  fixNewest(): void {
    if (this.movable.at(-1) === this.newest) this.movable.pop();
  }

  /** The stores after `version`, newest first. */
  private after(version: Version): Version[] {
    const later: Version[] = [];
    for (let next = this.newest; next !== version; next = next.older as Version) later.push(next);
    return later;
  }

  /** A store takes the later ones of its thread along. */
  private canMove(version: Version, lastFence: Stamp | null): boolean {
    const isFree = (one: Version): boolean => this.movable.includes(one) && !one.boundsSeqCst(lastFence);
    return (
      isFree(version) && this.after(version).every((one) => one.epoch?.slot !== version.epoch?.slot || isFree(one))
    );
  }

  /** Whether a `SeqCst` load that has chosen this store must `move` it. */
  mustMove(version: Version, lastFence: Stamp | null): boolean {
    return this.after(version).some((one) => one.boundsSeqCst(lastFence));
  }

  /** Puts a store, and the later ones of its thread, at the end of the modification order. */
  move(version: Version): void {
    const later = this.after(version).reverse();
    const follows = (one: Version): boolean => one.epoch?.slot === version.epoch?.slot;
    const order = [...later.filter((one) => !follows(one)), version, ...later.filter(follows)];
    this.newest = order.reduce((older, one) => Object.assign(one, { older }), version.older as Version);
    // The read-modify-write that `fixNewest` waits for can only follow the last.
    this.movable.sort((a, b) => order.indexOf(a) - order.indexOf(b));
  }

  /**
   * The stores that a load may read, newest first; null if it must read the newest. `lastFence` is what the last `SeqCst` fence of any thread knew.
   * `mayMove` is false if the newest value may have been seen other than by an atomic of this size.
   */
  readable(clock: ThreadClock, seqCst: boolean, lastFence: Stamp | null, mayMove: boolean): Version[] | null {
    if (this.newest.isKnownTo(clock)) return null;
    const allowed: Version[] = [];
    let isBounded = false;
    for (let version: Version | null = this.newest; version !== null; version = version.older) {
      if (!isBounded || this.canMove(version, lastFence)) allowed.push(version);
      if (version.isKnownTo(clock) || (version.rank !== 0 && version.rank <= clock.seqCstSeen)) break;
      isBounded ||= seqCst && version.boundsSeqCst(lastFence);
      if (isBounded && (!mayMove || this.movable.length === 0)) break;
    }
    return allowed.length === 1 ? null : allowed;
  }
}
