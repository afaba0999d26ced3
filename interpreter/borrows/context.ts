/** What this layer needs of the machine. `machine/machine.ts` explains each field. */
import type { Tag } from "../common/tag";
import type { DefinedFunction } from "../ir/items";
import type { MemoryContext, MemoryProgram } from "../memory/context";
import type { BorrowModel } from "./model";
import type { Observer } from "./observer";

export interface BorrowProgram extends MemoryProgram {
  /** Whether the program can ask for borrow state to be printed, and so see every tag. */
  readonly showsTags: boolean;
  readonly sites: readonly { readonly code: { readonly item: DefinedFunction } }[];
}

export interface BorrowContext extends MemoryContext {
  readonly program: BorrowProgram;
  readonly borrows: BorrowModel;
  observer: Observer | null;
  readonly threads: readonly unknown[];
  readonly steps: number;
  nextTagId: number;
  collectAt: number;
  tagsUntilCollection: number;
  runsUntilCollection: number;
  suspendBy(step: number): void;
  protect(tag: Tag, strength: number): void;
}
