/** What this layer needs of the machine, and of the checkers that are attached to memory. */
import type { Allocation } from "../common/allocation";
import type { Fault } from "../common/fault";
import type { Width } from "../common/integers";
import type { MachineOptions } from "../common/options";
import type { Pointer } from "../common/pointer";
import type { Streams } from "../common/random";
import type { Ranges } from "../common/ranges";
import type { Arena } from "../common/store";
import type { Tag } from "../common/tag";
import type { FunctionItem, Global, Module, Vtable } from "../ir/items";
import type { Rules } from "../ir/rules";
import type { Shared } from "../ir/shared";
import type { Type } from "../ir/types";
import type { AddressSpace } from "./addresses";

/** What memory asks of the race detector. It is absent until there is a second thread. */
export interface RaceDetector {
  /** Sets `m.epoch` for the running thread. */
  refresh(m: MemoryContext): void;
  allocated(m: MemoryContext, allocation: Allocation): void;
  freed(m: MemoryContext, allocation: Allocation): void;
  /** `retagged` is the pointee when the access is only implied by a retag. */
  read(m: MemoryContext, allocation: Allocation, offset: number, size: number, retagged: Type | null): void;
  /** A shared retag, which reads all of the range but its `cells`. */
  readAround(m: MemoryContext, allocation: Allocation, start: number, size: number, cells: Ranges, pointee: Type): void;
  write(m: MemoryContext, allocation: Allocation, offset: number, size: number, retagged: Type | null): void;
  /** Gives what `reuseAddress` needs to order another thread's allocation after this free. */
  releaseAddress(m: MemoryContext): unknown;
  /** False if it cannot, and the address must be left alone. */
  reuseAddress(m: MemoryContext, released: unknown): boolean;
  /** Whether those two would change the running thread's clock. */
  freeReleases(m: MemoryContext): boolean;
  reuseAcquires(m: MemoryContext, released: unknown): boolean;
}

/** What memory asks of the aliasing model. Every range is in bounds of a live allocation. */
export interface AccessChecker {
  /** Sets up a new allocation's state and gives its first tag. */
  root(m: MemoryContext, allocation: Allocation): Tag;
  read(m: MemoryContext, allocation: Allocation, offset: number, size: number, tag: Tag): void;
  write(m: MemoryContext, allocation: Allocation, offset: number, size: number, tag: Tag): void;
  free(m: MemoryContext, allocation: Allocation, tag: Tag): void;
}

/** Hears of each event just after its checks have passed. It is no part of the run, and must not change it. */
export interface MemoryObserver extends Shared {
  allocated(m: MemoryContext, allocation: Allocation): void;
  /** Comes while the allocation still has its contents. */
  freed(m: MemoryContext, allocation: Allocation, tag: Tag): void;
  accessed(m: MemoryContext, allocation: Allocation, offset: number, size: number, tag: Tag, write: boolean): void;
}

/** Hears whenever the program looks at the address in a pointer. */
export interface AddressObserver {
  sawAddress(m: MemoryContext, pointer: Pointer): void;
}

export interface MemoryProgram {
  readonly module: Module;
  readonly rules: Rules;
  readonly usize: Width;
  readonly isize: Width;
  /** Those that some run has made a pointer to. */
  readonly vtablesInUse: Set<Vtable>;
  /** Makes a static that the system provides. */
  externStatic(m: MemoryContext, declaration: Global): Pointer;
  hasStatic(m: MemoryContext, name: string): boolean;
}

/** `machine/machine.ts` explains each field. */
export interface MemoryContext {
  readonly options: Readonly<MachineOptions>;
  readonly program: MemoryProgram;
  readonly thread: { readonly id: number; readonly locals: Map<Global, Pointer> };
  readonly random: Streams;
  at: number;
  cursor: number;
  nextAllocationId: number;
  readonly arena: Arena;
  readonly addresses: AddressSpace;
  readonly heap: Set<Allocation>;
  readonly globals: Map<Global, Pointer>;
  readonly items: Map<FunctionItem | Vtable | string, Pointer[]>;
  readonly borrows: AccessChecker;
  races: RaceDetector | null;
  epoch: unknown;
  observer: MemoryObserver | null;
  addressObserver: AddressObserver | null;
  report(fault: Fault): void;
  warnOnce(key: string | number, message: string, notes?: string[]): void;
  spend(bytes: number): void;
}
