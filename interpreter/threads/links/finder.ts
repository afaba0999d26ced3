/**
 * Follows a replay from a race's earlier access on, and keeps facts of one form: whoever follows this epoch would follow
 * the access, if the links of this chain were stronger. The first fact is the access's own epoch, with no links.
 *
 *     A: data = 1; flag.store(1, Relaxed);    B: flag.load(Relaxed); lock.unlock();    C: lock.lock(); read(data)
 *
 * A's store carries the chain [store], and B's load makes the fact (B's epoch, [store, load]). The order that the run
 * really has needs no tracking: C's clock follows B's epoch, and so the fact holds for C.
 */
import { now } from "../../findings/remark";
import { ACQUIRE, RELEASE } from "../atomics";
import type { Epoch } from "../clocks/clock";
import type { Version } from "../clocks/variable";
import type { ThreadContext } from "../context";
import type { AtomicAccess, AtomicKind, SyncObserver } from "../observer";
import { clockOf } from "../race-detector";
import type { EarlierAccess } from "../race-report";
import { best, byPreference, extended, includes, type Chain } from "./chain";
import { Operations, type MissingLink } from "./link";

const MOST_FACTS_PER_THREAD = 8;

interface Fact {
  readonly epoch: Epoch;
  chain: Chain;
}

class ThreadState {
  /** Those of its own epochs. */
  facts: Fact[] = [];
  /** What its loads have read without acquiring, for its next fence. */
  pending: Chain[] = [];
  /** What its last atomic operation would have released, if that was a fence which did not. */
  fenced: Chain[] = [];
}

export class LinkFinder implements SyncObserver {
  private readonly operations: Operations;
  private readonly threads = new Map<number, ThreadState>();
  /** What acquiring a store would teach, besides its stamp. */
  private carried = new WeakMap<Version, Chain[]>();
  private accesses = 0;
  private time = 0;

  constructor(
    private readonly m: ThreadContext,
    private readonly earlier: EarlierAccess,
  ) {
    this.operations = new Operations(m);
  }

  /** The chains that lead to where the running thread stands, the best first. */
  get chains(): Chain[] {
    const clock = clockOf(this.m);
    return this.hasStarted() ? this.chainsTo((epoch) => clock.follows(epoch)) : [];
  }

  /** An epoch may make the same access again. Only a path from the last of them orders them all, so each starts afresh. */
  private hasStarted(): boolean {
    const { count, conflict } = this.earlier;
    if (count !== this.accesses) {
      this.accesses = count;
      this.threads.clear();
      this.carried = new WeakMap();
      this.stateOf(conflict.epoch.thread).facts.push({ epoch: conflict.epoch, chain: { links: [], time: 0 } });
    }
    return count > 0;
  }

  private stateOf(thread: number): ThreadState {
    const state = this.threads.get(thread) ?? new ThreadState();
    this.threads.set(thread, state);
    return state;
  }

  private chainsTo(follows: (epoch: Epoch) => boolean): Chain[] {
    const chains: Chain[] = [];
    for (const { facts } of this.threads.values()) {
      for (const { epoch, chain } of facts) if (follows(epoch)) chains.push(chain);
    }
    return best(chains);
  }

  /** The chains, with the running operation as their next link. */
  private through(chains: readonly Chain[], kind: AtomicKind, order: number, lacks: number): Chain[] {
    const operation = chains.length === 0 ? undefined : this.operations.current(kind, order);
    const link: MissingLink | undefined = operation && { ...operation, lacks, moment: now(this.m) };
    return extended(chains, link);
  }

  private learn(epoch: Epoch, chains: readonly Chain[]): void {
    const state = this.stateOf(epoch.thread);
    const time = ++this.time;
    for (const { links } of chains) {
      const chain = { links, time };
      const known = state.facts.find((fact) => includes(chain, fact.chain));
      if (known === undefined) state.facts.push({ epoch, chain });
      else if (includes(known.chain, chain)) known.chain = chain;
    }
    state.facts = state.facts.sort((a, b) => byPreference(a.chain, b.chain)).slice(0, MOST_FACTS_PER_THREAD);
  }

  private loaded(version: Version, epoch: Epoch, kind: AtomicKind, order: number): void {
    const carried = this.carried.get(version) ?? [];
    if (order & ACQUIRE) return this.learn(epoch, carried);
    const offered = best([...carried, ...this.chainsTo((other) => version.stamp?.covers(other) === true)]);
    const state = this.stateOf(epoch.thread);
    state.pending = best([...offered, ...state.pending]);
    this.learn(epoch, this.through(offered, kind, order, ACQUIRE));
  }

  accessed({ order, read, written }: AtomicAccess): void {
    if (!this.hasStarted()) return;
    const kind = written === null ? "load" : read === null ? "store" : "update";
    const state = this.stateOf(this.m.thread.id);
    // Whoever reads an update also gets what the update read, so that needs no link here.
    const own = written === null || order & RELEASE ? [] : this.chains;
    if (read !== null) this.loaded(read, written?.epoch ?? clockOf(this.m).epoch, kind, order);
    if (written !== null) {
      const inherited = (read && this.carried.get(read)) ?? [];
      this.carried.set(written, best([...state.fenced, ...this.through(own, kind, order, RELEASE), ...inherited]));
    }
    state.fenced = [];
  }

  /** A fence is seen before it acts, since a releasing one ends the epoch in which it acquires. */
  ordering(kind: AtomicKind, order: number): number {
    if (kind !== "fence" || !this.hasStarted()) return order;
    const { epoch } = clockOf(this.m);
    const state = this.stateOf(epoch.thread);
    this.learn(epoch, order & ACQUIRE ? state.pending : this.through(state.pending, kind, order, ACQUIRE));
    if (order & ACQUIRE) state.pending = [];
    state.fenced = order & RELEASE ? [] : this.through(this.chains, kind, order, RELEASE);
    return order;
  }
}
