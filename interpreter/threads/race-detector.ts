/**
 * Finding data races, as C++20 defines them: two accesses to the same byte, one of them a write and not both atomic
 * with the same size, of which neither happens before the other. Allocating, freeing and retagging count as accesses.
 *
 * `Allocation.clocks` is null if all its accesses precede every thread that can still run, an `Epoch` if all of it was
 * last written then (as it is when allocated), and otherwise a `Shadow`. `Machine.epoch` is the value for which an access
 * can neither race nor add anything. So memory that one thread uses between two of its releases costs one comparison.
 */
import type { Allocation, AllocationKind } from "../common/allocation";
import type { Ranges } from "../common/ranges";
import type { Type } from "../ir/types";
import type { RaceDetector } from "../memory/context";
import { Stamp, type Epoch, type ThreadClock } from "./clocks/clock";
import { Shadow, type AccessKind } from "./clocks/shadow";
import type { Variable } from "./clocks/variable";
import type { ThreadContext } from "./context";
import { activeControl } from "./control";
import { pinFault, raceFault, type Access, type EarlierAccess } from "./race-report";
import { isContested } from "./scheduler";

/** Memory that is made when first needed, but was there before any thread began. */
export function isPrimordial(kind: AllocationKind): boolean {
  return kind === "global" || kind === "thread-local" || kind === "machine" || kind === "runtime";
}

export function clockOf(m: ThreadContext): ThreadClock {
  return m.thread.clock as ThreadClock;
}

export function shadowOf(allocation: Allocation): Shadow {
  const { clocks } = allocation;
  return clocks instanceof Shadow ? clocks : (allocation.clocks = new Shadow(allocation.size, clocks as Epoch | null));
}

export class Detector implements RaceDetector {
  /**
   * Only one thread is left. Every later one will follow all that it does, so its accesses need no record. They must
   * still be checked against those of the threads that have ended, in the allocations where it does not follow them.
   */
  private alone = false;
  /** What `clocks` becomes when the running thread writes all of an allocation. */
  private own: Epoch | null = null;
  /** Whether shadows keep what is `Recent`. A run that keeps going must see a race again at each statement. */
  private readonly remembers: boolean;
  /** How many `SeqCst` accesses have been ranked. */
  ranked = 0;
  /** What the last `SeqCst` fence published. */
  lastFence: Stamp | null = null;

  constructor({ options }: ThreadContext) {
    this.remembers = options.shortcuts && !options.keepGoing;
  }

  setAlone(m: ThreadContext, alone: boolean): void {
    // Under control, the watch for spinning must hear of writes.
    this.alone = alone && m.options.shortcuts && activeControl(m) === null;
    this.refresh(m);
  }

  refresh(m: ThreadContext): void {
    m.epoch = this.own = this.alone ? null : (m.thread.clock?.epoch ?? null);
  }

  /**
   * Ends the running thread's epoch, and gives what it publishes. A thread that is alone keeps its epoch, since none can
   * follow only part of it. So its time does not depend on when `ignores` drops a record, which a replay relies on.
   */
  release(m: ThreadContext): Stamp {
    const clock = clockOf(m);
    const { stamp } = clock;
    if (!this.alone) {
      clock.tick();
      this.refresh(m);
    }
    return stamp;
  }

  /** Whether accesses to the allocation need neither a check nor a record. It drops a record that no longer matters. */
  ignores(m: ThreadContext, allocation: Allocation): boolean {
    if (!this.alone) return false;
    const { clocks } = allocation;
    if (clocks === null) return true;
    if (!(clocks instanceof Shadow ? clocks.isBehind(clockOf(m)) : clockOf(m).follows(clocks as Epoch))) return false;
    allocation.clocks = null;
    return true;
  }

  allocated(_m: ThreadContext, allocation: Allocation): void {
    if (allocation.kind === "stack" || !isPrimordial(allocation.kind)) allocation.clocks = this.own;
  }

  freed(m: ThreadContext, allocation: Allocation): void {
    if (allocation.kind !== "stack") m.control?.changes(allocation);
    if (allocation.size > 0) this.plain(m, allocation, 0, allocation.size, "write", "free");
  }

  read(m: ThreadContext, allocation: Allocation, offset: number, size: number, retagged: Type | null): void {
    const { clocks } = allocation;
    if (clocks instanceof Shadow && clocks.hasRead(clockOf(m).epoch, offset, offset + size)) return;
    if (allocation.writable) this.plain(m, allocation, offset, size, "read", retagged);
  }

  readAround(
    m: ThreadContext,
    allocation: Allocation,
    start: number,
    size: number,
    cells: Ranges,
    pointee: Type,
  ): void {
    const { epoch } = clockOf(m);
    if (allocation.clocks instanceof Shadow && allocation.clocks.hasReadAround(epoch, start, start + size, cells))
      return;
    for (let index = 0; index <= cells.length; index += 2) {
      const from = index === 0 ? 0 : cells[index - 1];
      const to = index === cells.length ? size : cells[index];
      if (to > from) this.read(m, allocation, start + from, to - from, pointee);
    }
    const { clocks } = allocation;
    if (this.remembers && clocks instanceof Shadow && clocks.pins === null)
      clocks.noteBorrow(epoch, start, start + size, cells);
  }

  write(m: ThreadContext, allocation: Allocation, offset: number, size: number, retagged: Type | null): void {
    const { clocks } = allocation;
    m.control?.changes(allocation);
    if (clocks instanceof Shadow && clocks.hasWritten(clockOf(m).epoch, offset, offset + size)) return;
    this.plain(m, allocation, offset, size, "write", retagged);
  }

  private plain(
    m: ThreadContext,
    allocation: Allocation,
    offset: number,
    size: number,
    kind: AccessKind,
    cause: Access["cause"],
  ): void {
    const { clocks } = allocation;
    if (clocks === this.own || this.ignores(m, allocation)) return;
    const clock = clockOf(m);
    const write = kind === "write";
    const whole = write && size === allocation.size;
    if (whole && !(clocks instanceof Shadow) && (clocks === null || clock.follows(clocks as Epoch))) {
      allocation.clocks = this.own;
      return;
    }
    const shadow = shadowOf(allocation);
    const end = offset + size;
    if (shadow.pins !== null && (cause === null || cause === "free")) {
      const pin = shadow.disturb(offset, end, write);
      if (pin !== null) throw pinFault(allocation, pin, { kind, cause, offset, size });
    }
    if (!shadow.isFresh(clock, offset, end)) {
      const conflict = shadow.checkPlain(clock, offset, end, write);
      if (conflict !== null)
        m.report(raceFault(m, allocation, { kind, cause, offset, size }, conflict, this.earlierAccess));
      if (whole && shadow.pins === null) allocation.clocks = this.own;
      else if (write) shadow.write(clock, offset, end);
      else shadow.read(clock, offset, end);
    }
    if (this.remembers && shadow.pins === null) shadow.note(clock.epoch, offset, end, write);
  }

  /** Checks and records an atomic access. A read-modify-write counts as a store. */
  atomic(
    m: ThreadContext,
    allocation: Allocation,
    offset: number,
    size: number,
    kind: AccessKind,
    cause: Access["cause"] = null,
  ): Variable {
    const clock = clockOf(m);
    const shadow = shadowOf(allocation);
    const store = kind === "atomic store";
    const pin = shadow.pins === null ? null : shadow.disturb(offset, offset + size, store);
    if (pin !== null) throw pinFault(allocation, pin, { kind, cause, offset, size });
    const conflict = shadow.checkAtomic(clock, offset, offset + size, store);
    if (conflict !== null)
      m.report(raceFault(m, allocation, { kind, cause, offset, size }, conflict, this.earlierAccess));
    const variable = shadow.variableAt(offset, offset + size, store);
    if (store) variable.stores = clock.supersede(variable.stores);
    else variable.loads = clock.supersede(variable.loads);
    return variable;
  }

  /** What a replay has seen of the earlier access of a race. */
  protected get earlierAccess(): EarlierAccess | null {
    return null;
  }

  /** A release ends an epoch, and with it the cheap path. So a thread that runs alone offers its addresses without one. */
  freeReleases(m: ThreadContext): boolean {
    return !this.alone && m.control === null && m.options.addressReuseAcrossThreadsRate > 0 && isContested(m);
  }

  releaseAddress(m: ThreadContext): Stamp | Epoch {
    return this.freeReleases(m) ? this.release(m) : clockOf(m).epoch;
  }

  reuseAcquires(m: ThreadContext, released: unknown): boolean {
    return released instanceof Stamp && !clockOf(m).follows(released);
  }

  reuseAddress(m: ThreadContext, released: unknown): boolean {
    if (released instanceof Stamp) clockOf(m).acquire(released);
    return released === undefined || clockOf(m).follows(released as Stamp | Epoch);
  }
}
