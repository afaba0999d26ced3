/**
 * An atomic variable: bytes that have been accessed atomically as one unit. It keeps its
 * recent stores, so that a load can return any that the C++20 rules allow. The modification order and the
 * order of `SeqCst` accesses are both the order of execution.
 */
import type { Random } from "../../machine/random";
import type { Pointer } from "../../memory/pointer";
import type { Int } from "../../values/integers";
import { merge, type Epoch, type Epochs, type Stamp, type ThreadClock } from "./clock";

/** A variable keeps at least this many stores, and at most twice as many. */
const KEPT_STORES = 64;

export class Version {
  /** Filled in when it is overwritten, since memory has it until then. Undefined for uninitialised bytes. */
  value: Int | Pointer | undefined = undefined;
  /** Loads of it that do not follow from its store or from one another. */
  loads: Epochs | null = null;
  /** Its place among `SeqCst` accesses, from the first that stored or loaded it; 0 if none has. */
  rank = 0;
  loadedSeqCst = false;

  constructor(
    /** Null for the value that the variable began with. */
    readonly epoch: Epoch | null,
    /** What an acquiring load of it learns. */
    readonly stamp: Stamp | null,
    readonly seqCst: boolean,
    public older: Version | null,
  ) {}

  /** Whether its store, or a load of it, happens before now. Coherence then forbids reading anything older. */
  isKnownTo(clock: ThreadClock): boolean {
    if (this.epoch === null || clock.follows(this.epoch)) return true;
    for (let load = this.loads; load !== null; load = load.rest) if (clock.follows(load.epoch)) return true;
    return false;
  }
}

export class Variable {
  /** The latest atomic accesses, for finding races. */
  loads: Epochs | null = null;
  stores: Epochs | null = null;
  newest = new Version(null, null, false, null);
  private versions = 1;

  constructor(readonly size: number) {}

  /** Forgets its past values. Whatever reads it next either follows the change of its bytes, or races with that. */
  restart(): void {
    this.push(new Version(null, null, false, null));
  }

  /** `version.older` is the newest so far, or null to forget the past. */
  push(version: Version): void {
    this.newest = version;
    if (version.older === null) this.versions = 1;
    else if (++this.versions === 2 * KEPT_STORES) {
      let last = version;
      for (this.versions = 1; this.versions < KEPT_STORES; this.versions++) last = last.older as Version;
      last.older = null;
    }
  }

  /** Draws one of the stores that a load may read. `lastFence` is what the last `SeqCst` fence of any thread knew. */
  choose(clock: ThreadClock, seqCst: boolean, lastFence: Stamp | null, random: Random): Version {
    if (this.newest.isKnownTo(clock)) return this.newest;
    const allowed: Version[] = [];
    /** What the `SeqCst` stores passed so far knew. A `SeqCst` load reads nothing that they follow or outrank. */
    let hidden: Stamp | null = null;
    for (let version: Version | null = this.newest; version !== null; version = version.older) {
      const { epoch, rank } = version;
      if (hidden === null || !(version.seqCst || epoch === null || hidden.covers(epoch))) allowed.push(version);
      if (epoch === null || version.isKnownTo(clock) || (rank !== 0 && rank <= clock.seqCstSeen)) break;
      if (!seqCst) continue;
      if (version.loadedSeqCst || lastFence?.covers(epoch)) break;
      if (version.seqCst) hidden = merge(hidden, version.stamp);
    }
    return allowed.length === 1 ? allowed[0] : allowed[random.below(allowed.length)];
  }
}
