import type { Target } from "../ir/items";
import type { Store } from "./store";
import { UNTAGGED, type Tag } from "./tag";

/** The allocators whose blocks the program frees itself, and leaks if it does not. */
export type HeapKind = "rust" | "malloc" | "miri" | "windows-heap" | "windows-local" | "mmap" | "runtime";

/**
 * `machine` is memory that mirscope makes for the program (arguments, `errno`). An `item` is a function, a vtable or
 * a type id: it has an address and no bytes.
 */
export type AllocationKind = HeapKind | "stack" | "global" | "thread-local" | "machine" | "item" | "none";

/** What few allocations have. */
class ExtraFields {
  /** The global or item that it stands for. */
  target: Target | null = null;
  /** The tags that were exposed; null while the allocation is not. */
  exposed: Tag[] | null = null;
  /** From `miri_promise_symbolic_alignment`. */
  promise: { offset: number; align: number } | null = null;
  /** Who holds the locks in it, as `threads/lock-holders.ts` keeps that. */
  lockHolders: unknown = null;
  /** The system's locks that lie in it, by offset. */
  locks: Map<number, unknown> | null = null;
  /** Every tag ever made, if the program can ask for its borrow state to be printed. */
  tags: Tag[] | null = null;
}

export class Allocation {
  /** The size while it is live and -1 after, so that one comparison checks bounds and life. */
  limit: number;
  writable = true;
  /** -1 until the program first needs it. */
  address = -1;
  /** The tag of the pointer that created it. */
  tag: Tag = UNTAGGED;
  /** The aliasing model's state. Null once freed. */
  borrows: unknown = null;
  /** The race detector's state. */
  clocks: unknown = null;
  extra: ExtraFields | null = null;

  constructor(
    /** Rises with each new allocation of a run. */
    readonly id: number,
    readonly kind: AllocationKind,
    readonly size: number,
    readonly align: number,
    /** Its bytes lie in `store` from `storeOffset` on. Null once freed, and for what has no bytes. */
    public store: Store | null,
    readonly storeOffset: number,
    /** The statement that made it. */
    readonly site: number,
  ) {
    this.limit = size;
  }

  get freed(): boolean {
    return this.limit < 0 && this.kind !== "none";
  }

  get ensuredExtra(): ExtraFields {
    return (this.extra ??= new ExtraFields());
  }
}

function placeholder(id: number): Allocation {
  const allocation = new Allocation(id, "none", 0, 0, null, 0, 0);
  allocation.limit = -1;
  allocation.address = 0;
  return allocation;
}

/** Stands in for the allocation of a pointer that has no provenance. Shared by all runs. */
export const NOWHERE = placeholder(0);
/** Stands in for that of a wildcard pointer, which is looked up by address at each use. Shared by all runs. */
export const ANYWHERE = placeholder(-1);
