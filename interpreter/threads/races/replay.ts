/** A plain run knows only the epoch of a race's earlier access. A replay watches that epoch, to say where it was. */
import { now } from "../../findings/remark";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import type { Allocation } from "../../memory/allocation";
import { Epoch } from "./clock";
import { clockOf, Detector, isPrimordial } from "./detector";
import { Wanted, type Access, type Witness } from "./report";
import type { AccessKind } from "./shadow";
import type { Variable } from "./variable";

/** Of the accesses that race alike, one that the program spelled out explains best. */
function plainness({ cause }: Access): number {
  return cause === "allocation" ? 0 : cause === null || typeof cause === "string" ? 2 : 1;
}

const UNMATCHED = new Epoch(-1, 0, 0);

export class WatchingDetector extends Detector {
  private readonly watched: Witness;

  constructor(m: Machine) {
    super(m);
    this.watched = m.part(Wanted).witness as Witness;
  }

  protected override get witness(): Witness {
    return this.watched;
  }

  /** No allocation is to match, so that every access comes here. */
  override refresh(m: Machine): void {
    super.refresh(m);
    m.epoch = UNMATCHED;
  }

  private see(
    m: Machine,
    allocation: Allocation,
    kind: AccessKind,
    cause: Access["cause"],
    offset: number,
    size: number,
  ): void {
    const { watched } = this;
    if (allocation.id !== watched.allocation) return;
    const { conflict } = watched;
    const { slot, time } = clockOf(m).epoch;
    if (kind !== conflict.kind || slot !== conflict.epoch.slot || time !== conflict.epoch.time) return;
    if (conflict.offset < offset || conflict.offset >= offset + size || (conflict.size ?? size) !== size) return;
    const access = { kind, cause, offset, size };
    if (watched.seen === null || plainness(access) > plainness(watched.seen.access))
      watched.seen = { access, moment: now(m) };
  }

  override allocated(m: Machine, allocation: Allocation): void {
    if (!isPrimordial(allocation.kind)) this.see(m, allocation, "write", "allocation", 0, allocation.size);
    super.allocated(m, allocation);
  }

  override read(m: Machine, allocation: Allocation, offset: number, size: number, retagged: Type | null): void {
    this.see(m, allocation, "read", retagged, offset, size);
    super.read(m, allocation, offset, size, retagged);
  }

  override write(m: Machine, allocation: Allocation, offset: number, size: number, retagged: Type | null): void {
    this.see(m, allocation, "write", retagged, offset, size);
    super.write(m, allocation, offset, size, retagged);
  }

  override atomic(
    m: Machine,
    allocation: Allocation,
    offset: number,
    size: number,
    kind: AccessKind,
    cause: Access["cause"] = null,
  ): Variable {
    this.see(m, allocation, kind, cause, offset, size);
    return super.atomic(m, allocation, offset, size, kind, cause);
  }
}
