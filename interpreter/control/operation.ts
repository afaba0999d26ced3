/** Visible operations: the places where threads can switch under control, and what each of them touches. */
import type { Allocation } from "../common/allocation";
import { Pointer } from "../common/pointer";
import { SHARED } from "../ir/shared";
import { getInt, isData, wholePointer } from "../memory/contents";
import type { Value } from "../values/value";

/**
 * How an operation uses an object. A `WEAK_READ` may return any recent store, so a store neither changes nor forbids what it
 * could do before, and only adds an alternative. Two `COUNT`s add to a reference count without bringing it to zero.
 */
export const WEAK_READ = 0;
export const READ = 1;
export const WRITE = 2;
export const COUNT = 3;
export type Mode = typeof WEAK_READ | typeof READ | typeof WRITE | typeof COUNT;

export interface Access {
  /** A `SharedObject`'s id, or one of the two below. */
  readonly object: number;
  readonly mode: Mode;
}

/** All that the system keeps. */
export const SYSTEM = 0;
/** The order of `SeqCst` operations: fences write it, and accesses read it. */
export const SEQ_CST_ORDER = 1;
export const FIRST_OBJECT = 2;

/** Whether the order of two accesses to one object matters. */
export function conflict(a: Mode, b: Mode): boolean {
  return a === WRITE || b === WRITE || (a === COUNT) !== (b === COUNT);
}

/** Something that two values of an atomic have in common only if they are the same. Undefined if there is no value. */
export type Content = number | bigint | string | undefined;

export function contentOf(value: Value): Content {
  if (!(value instanceof Pointer)) return value as number | bigint;
  return value.allocation.kind === "none" ? value.offset : `${value.allocation.id}+${value.offset}`;
}

/** An atomic variable, or the freed addresses of one size. */
export class SharedObject {
  /** How often each thread has changed its value. */
  private readonly changesBy: number[] = [];
  private changes = 0;
  isCounted = false;
  /** It has had a store that is not `SeqCst`. */
  hasWeakStore = false;
  /** For the count of a scope's threads, the events that its end follows. */
  readonly released: number[] = [];

  constructor(
    readonly id: number,
    readonly allocation: Allocation | null,
    readonly offset: number,
    public size: number,
  ) {}

  /** Looking is no access, and gives no pointer an address. */
  peek(): Value | undefined {
    const { allocation, offset, size } = this;
    if (!allocation?.store || size === 0 || offset + size > allocation.limit) return undefined;
    const { store, storeOffset } = allocation;
    if (store.touched !== null) store.touch(offset, size);
    const at = storeOffset + offset;
    if (isData(store, at, size)) return getInt(store, at, size, false);
    return (size === store.pointerSize ? wholePointer(store, at) : null) ?? undefined;
  }

  content(): Content {
    const value = this.peek();
    return value === undefined ? undefined : contentOf(value);
  }

  noteChange(thread: number): void {
    while (this.changesBy.length <= thread) this.changesBy.push(0);
    this.changesBy[thread]++;
    this.changes++;
  }

  changesByOthers(thread: number): number {
    return this.changes - (this.changesBy.at(thread) ?? 0);
  }
}

export type OperationKind =
  | "load"
  | "store"
  | "update"
  | "exchange"
  | "increment"
  | "decrement"
  | "fence"
  | "allocate"
  | "free"
  | "futex"
  | "clock"
  | "system"
  | "exit";

/** What a thread is about to do. */
export class Operation {
  /** What a compare-exchange expects. */
  expected: Value = null;
  /** Whether it is `SeqCst`, and for a compare-exchange also when it fails. */
  isSeqCst = false;
  failsSeqCst = false;
  /** The standard library's own code chose to make it, and so how. */
  isStds = false;
  /** It adds or subtracts, so a loop that changes nothing has another operation to be known by. */
  isArithmetic = false;
  /** A load that gets no choice of old values. */
  readsNewest = false;
  /** A look at a mutex after it was found locked. */
  isContended = false;
  /** The words that a system call is given pointers to. */
  pointees: readonly SharedObject[] = [];

  constructor(
    readonly kind: OperationKind,
    readonly object: SharedObject | null,
    /** A hash of the call stack. */
    readonly stack: number,
    /** The innermost site outside the standard library, or 0. */
    readonly site: number,
  ) {}
}

/** An operation that has run, with all that its thread did until its next one. */
export class Event {
  /** The event whose store it read, if that matters and it had one. */
  readFrom = -1;

  constructor(
    readonly thread: number,
    readonly accesses: readonly Access[],
    /** Events of other threads without which it could not have run, as when they started or woke its thread. */
    readonly after: readonly number[],
    /** For a decrement of a reference count, the count before it. For an increment -1, and otherwise 0. */
    readonly count: number,
    readonly isLoad: boolean,
    /** The index of the choice that picked its thread. */
    readonly choice: number,
  ) {}

  /** Only the last one still changes, and no snapshot is taken while it does. */
  get [SHARED](): true {
    return true;
  }
}
