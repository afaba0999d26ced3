/** A plain run knows only the epoch of a race's earlier access. A replay watches that epoch, to say where it was. */
import type { Allocation } from "../common/allocation";
import { now } from "../findings/remark";
import { present } from "../ir/present";
import type { Type } from "../ir/types";
import { Epoch } from "./clocks/clock";
import type { AccessKind } from "./clocks/shadow";
import type { Variable } from "./clocks/variable";
import type { ThreadContext } from "./context";
import { clockOf, Detector, isPrimordial } from "./race-detector";
import { Wanted, type Access, type EarlierAccess } from "./race-report";

/** Of the accesses that race alike, one that the program spelled out explains best. */
function plainness({ cause }: Access): number {
  return cause === "allocation" ? 0 : cause === null || typeof cause === "string" ? 2 : 1;
}

const UNMATCHED = new Epoch(-1, 0, 0);

export class WatchingDetector extends Detector {
  private readonly watched: EarlierAccess;

  constructor(m: ThreadContext) {
    super(m);
    this.watched = present(m.part(Wanted).earlierAccess);
  }

  protected override get earlierAccess(): EarlierAccess {
    return this.watched;
  }

  /** No allocation is to match, so that every access comes here. */
  override refresh(m: ThreadContext): void {
    super.refresh(m);
    m.epoch = UNMATCHED;
  }

  private see(
    m: ThreadContext,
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
    watched.count++;
    const access = { kind, cause, offset, size };
    if (watched.seen === null || plainness(access) > plainness(watched.seen.access))
      watched.seen = { access, moment: now(m) };
  }

  override allocated(m: ThreadContext, allocation: Allocation): void {
    if (!isPrimordial(allocation.kind)) this.see(m, allocation, "write", "allocation", 0, allocation.size);
    super.allocated(m, allocation);
  }

  override read(m: ThreadContext, allocation: Allocation, offset: number, size: number, retagged: Type | null): void {
    this.see(m, allocation, "read", retagged, offset, size);
    super.read(m, allocation, offset, size, retagged);
  }

  override write(m: ThreadContext, allocation: Allocation, offset: number, size: number, retagged: Type | null): void {
    this.see(m, allocation, "write", retagged, offset, size);
    super.write(m, allocation, offset, size, retagged);
  }

  override atomic(
    m: ThreadContext,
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
