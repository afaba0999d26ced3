import type { Allocation } from "../common/allocation";
import type { Value } from "../values/value";
import type { Version } from "./clocks/variable";
import type { Thread } from "./thread";

export type AtomicKind = "load" | "store" | "update" | "fence";

/** An atomic access that the race detector has recorded. A failed compare-exchange is a load. */
export interface AtomicAccess {
  readonly allocation: Allocation;
  readonly offset: number;
  readonly size: number;
  readonly order: number;
  /** The store that it read, and the one that it made. A read-modify-write has both. */
  readonly read: Version | null;
  readonly written: Version | null;
  /** Whether a newer store than `read` had been made. */
  readonly isStale: boolean;
}

/**
 * Is told how the threads of a replay synchronise. Fused code tells it of neither orderings nor values, so whoever sets it
 * also sets `Machine.plainFrom`.
 */
export interface SyncObserver {
  /** Comes before each atomic operation, and gives the ordering that it is to have. */
  ordering?(kind: AtomicKind, order: number): number;
  /** The thread's clock has learnt all that the access teaches it. A releasing one has also ended the thread's epoch. */
  accessed?(access: AtomicAccess): void;
  /** Follows `accessed`, with what was loaded or stored. */
  moved?(value: Value): void;
  fenced?(order: number): void;
  /** The running thread is about to wait, as its `waits` says. */
  blocked?(): void;
  woken?(thread: Thread): void;
  /** Every frame is packed, and `Machine.thread` is about to become this one. */
  switching?(next: Thread): void;
}
