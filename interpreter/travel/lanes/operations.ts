/**
 * Hears of each atomic operation of a replay, as a whole. The race detector says which store was read, but it is silent when it
 * is off and while one thread is alone. So the place comes from the memory access, which is always told.
 */
import type { Observer } from "../../borrows/observer";
import type { Allocation } from "../../common/allocation";
import type { Int } from "../../common/integers";
import { DATA } from "../../common/store";
import { SHARED } from "../../ir/shared";
import type { Machine } from "../../machine/machine";
import { readInt } from "../../memory/contents";
import type { AtomicAccess, AtomicKind, SyncObserver } from "../../threads/observer";
import type { Value } from "../../values/value";

export interface AtomicOperation extends Partial<Pick<AtomicAccess, "read" | "written" | "isStale">> {
  readonly kind: AtomicKind;
  readonly order: number;
  /** The rest is absent for a fence. */
  readonly variable?: string;
  readonly value?: Value;
  /** What an update found, as an unsigned integer, unless that is a pointer. */
  readonly old?: Int;
  /** Whether an update left that as it was. */
  readonly keepsValue?: boolean;
}

export abstract class OperationListener implements Observer {
  readonly [SHARED] = true;
  private place: { allocation: Allocation; offset: number; size: number } | undefined;
  private begun: Pick<AtomicOperation, "kind" | "order" | "old"> = { kind: "load", order: 0 };
  private access: AtomicAccess | undefined;

  constructor(protected readonly m: Machine) {}

  protected abstract performed(operation: AtomicOperation): void;

  /** To be part of the `SyncObserver`. */
  protected readonly atomics: SyncObserver = {
    ordering: (kind, order) => {
      [this.begun, this.access] = [{ kind, order, old: kind === "update" ? this.integer() : undefined }, undefined];
      if (kind === "fence") this.performed(this.begun);
      return order;
    },
    accessed: (access) => void (this.access = access),
    moved: (value) => {
      const { begun, access, place } = this;
      const keepsValue = begun.old !== undefined && begun.old === this.integer();
      const variable = place && `${place.allocation.id}+${place.offset}`;
      const { read, written, isStale } = access ?? {};
      this.performed({ ...begun, variable, value, keepsValue, read, written, isStale });
    },
  };

  /** What memory holds at the last access. Reading a pointer as an integer could give it an address. */
  private integer(): Int | undefined {
    if (this.place === undefined) return undefined;
    const { allocation, offset, size } = this.place;
    const [{ store }, at] = [allocation, allocation.storeOffset + offset];
    const isData = store?.states.subarray(at, at + size).every((state) => state === DATA);
    return store && isData ? readInt(this.m, store, at, size, false) : undefined;
  }

  accessed(_m: unknown, allocation: Allocation, offset: number, size: number): void {
    this.place = { allocation, offset, size };
  }

  allocated(): void {}
  freed(): void {}
  retagged(): void {}
  protectorEnded(): void {}
}
