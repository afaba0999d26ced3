/**
 * Finding data races, as C++20 defines them: two accesses to the same byte, one of them a write and not both atomic
 * with the same size, of which neither happens before the other. Allocating, freeing and retagging count as accesses.
 *
 * `Allocation.clocks` is null if all its accesses precede every thread, an `Epoch` if all of it was last written then
 * (as it is when allocated), and otherwise a `Shadow`. So memory that one thread uses between two of its releases costs
 * one comparison for each access.
 */
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import type { RaceDetector } from "../../machine/observer";
import type { Allocation, AllocationKind } from "../../memory/allocation";
import { isContested } from "../scheduler";
import { Stamp, type Epoch, type ThreadClock } from "./clock";
import { pinFault, raceFault, type Access, type Witness } from "./report";
import { Shadow, type AccessKind } from "./shadow";
import type { Variable } from "./variable";

/** Memory that is made when first needed, but was there before any thread began. */
export function isPrimordial(kind: AllocationKind): boolean {
  return kind === "global" || kind === "thread-local" || kind === "machine" || kind === "runtime";
}

export function clockOf(m: Machine): ThreadClock {
  return m.thread.clock as ThreadClock;
}

export function shadowOf(allocation: Allocation): Shadow {
  const { clocks } = allocation;
  return clocks instanceof Shadow ? clocks : (allocation.clocks = new Shadow(allocation.size, clocks as Epoch | null));
}

export class Detector implements RaceDetector {
  /** Goes up each time that detection starts. */
  era = 0;
  /** How many `SeqCst` accesses have been ranked. */
  ranked = 0;
  /** What the last `SeqCst` fence published. */
  lastFence: Stamp | null = null;

  allocated(m: Machine, allocation: Allocation): void {
    if (allocation.kind === "stack" || !isPrimordial(allocation.kind)) allocation.clocks = clockOf(m).epoch;
  }

  freed(m: Machine, allocation: Allocation): void {
    const { clocks, size } = allocation;
    if (clocks !== clockOf(m).epoch && size > 0) this.plain(m, allocation, 0, size, "write", "free");
  }

  read(m: Machine, allocation: Allocation, offset: number, size: number, retagged: Type | null): void {
    if (allocation.clocks === clockOf(m).epoch || !allocation.writable) return;
    this.plain(m, allocation, offset, size, "read", retagged);
  }

  write(m: Machine, allocation: Allocation, offset: number, size: number, retagged: Type | null): void {
    if (allocation.clocks !== clockOf(m).epoch) this.plain(m, allocation, offset, size, "write", retagged);
  }

  private plain(
    m: Machine,
    allocation: Allocation,
    offset: number,
    size: number,
    kind: AccessKind,
    cause: Access["cause"],
  ): void {
    const clock = clockOf(m);
    const { clocks } = allocation;
    const write = kind === "write";
    const whole = write && size === allocation.size;
    if (whole && !(clocks instanceof Shadow) && (clocks === null || clock.follows(clocks as Epoch))) {
      allocation.clocks = clock.epoch;
      return;
    }
    const shadow = shadowOf(allocation);
    const end = offset + size;
    if (shadow.pins !== null && (cause === null || cause === "free")) {
      const pin = shadow.disturb(offset, end, write);
      if (pin !== null) throw pinFault(allocation, pin, { kind, cause, offset, size });
    }
    if (shadow.isFresh(clock, offset, end)) return;
    const conflict = shadow.checkPlain(clock, offset, end, write);
    if (conflict !== null) m.report(raceFault(m, allocation, { kind, cause, offset, size }, conflict, this.witness));
    if (whole && shadow.pins === null) allocation.clocks = clock.epoch;
    else if (write) shadow.write(clock, offset, end);
    else shadow.read(clock, offset, end);
  }

  /** Checks and records an atomic access. A read-modify-write counts as a store. */
  atomic(
    m: Machine,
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
    if (conflict !== null) m.report(raceFault(m, allocation, { kind, cause, offset, size }, conflict, this.witness));
    const variable = shadow.variableAt(offset, offset + size, store, this.era);
    if (store) variable.stores = clock.supersede(variable.stores);
    else variable.loads = clock.supersede(variable.loads);
    return variable;
  }

  /** What a replay has seen of the earlier access of a race. */
  protected get witness(): Witness | null {
    return null;
  }

  /** A release ends an epoch, and with it the cheap path. So a thread that runs alone offers its addresses without one. */
  releaseAddress(m: Machine): Stamp | Epoch {
    const clock = clockOf(m);
    return m.options.addressReuseAcrossThreadsRate > 0 && isContested(m) ? clock.release() : clock.epoch;
  }

  reuseAddress(m: Machine, released: unknown): boolean {
    if (released instanceof Stamp) clockOf(m).acquire(released);
    return released === undefined || clockOf(m).follows(released as Stamp | Epoch);
  }
}
