import type { Allocation } from "../common/allocation";
import type { Tag } from "../common/tag";
import { SHARED } from "../ir/shared";
import type { MemoryObserver } from "../memory/context";
import type { BorrowContext } from "./context";
import type { Borrow } from "./model";

/** Hears of retags and protectors too. */
export interface Observer extends MemoryObserver {
  /** `tag` is `parent` where the model made no new one. */
  retagged(
    m: BorrowContext,
    allocation: Allocation,
    offset: number,
    size: number,
    parent: Tag,
    tag: Tag,
    how: Borrow,
  ): void;
  protectorEnded(m: BorrowContext, tag: Tag): void;
}

/** One observer that tells several. */
export function observeAll(given: readonly (Observer | null)[]): Observer | null {
  const all = given.filter((observer) => observer !== null);
  if (all.length <= 1) return all[0] ?? null;
  return {
    [SHARED]: true,
    allocated: (...event) => all.forEach((observer) => observer.allocated(...event)),
    freed: (...event) => all.forEach((observer) => observer.freed(...event)),
    accessed: (...event) => all.forEach((observer) => observer.accessed(...event)),
    retagged: (...event) => all.forEach((observer) => observer.retagged(...event)),
    protectorEnded: (...event) => all.forEach((observer) => observer.protectorEnded(...event)),
  };
}
