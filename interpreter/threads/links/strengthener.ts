import { position } from "../../calls/stack";
import type { ThreadContext } from "../context";
import type { AtomicKind, SyncObserver } from "../observer";
import { Operations, type MissingLink } from "./link";

/** Gives the links what they lack, each time that they run from the step `from` on. */
export class Strengthener implements SyncObserver {
  private readonly operations: Operations;

  constructor(
    private readonly m: ThreadContext,
    private readonly links: readonly MissingLink[],
    private readonly from: number,
  ) {
    this.operations = new Operations(m);
  }

  ordering(kind: AtomicKind, order: number): number {
    const alike = this.links.filter((link) => link.kind === kind && link.order === order);
    if (alike.length === 0 || position(this.m).step < this.from) return order;
    const key = this.operations.current(kind, order)?.key;
    return order | (alike.find((link) => link.key === key)?.lacks ?? 0);
  }
}
