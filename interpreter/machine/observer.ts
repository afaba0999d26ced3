import type { Borrow } from "../borrows/model";
import type { Tag } from "../borrows/tag";
import type { Type } from "../ir/types";
import type { Allocation } from "../memory/allocation";
import type { Ranges } from "../values/layout";
import type { Machine } from "./machine";

/** Hears of each memory event just after its checks have passed. It is no part of the run, and must not change it. */
export interface Observer {
  readonly shared: true;
  allocated(m: Machine, allocation: Allocation): void;
  /** Comes while the allocation still has its contents. */
  freed(m: Machine, allocation: Allocation, tag: Tag): void;
  accessed(m: Machine, allocation: Allocation, offset: number, size: number, tag: Tag, write: boolean): void;
  /** `tag` is `parent` where the model made no new one. */
  retagged(m: Machine, allocation: Allocation, offset: number, size: number, parent: Tag, tag: Tag, how: Borrow): void;
  protectorEnded(m: Machine, tag: Tag): void;
}

/** One observer that tells several. */
export function observeAll(given: readonly (Observer | null)[]): Observer | null {
  const all = given.filter((observer) => observer !== null);
  if (all.length <= 1) return all[0] ?? null;
  return {
    shared: true,
    allocated: (...event) => all.forEach((observer) => observer.allocated(...event)),
    freed: (...event) => all.forEach((observer) => observer.freed(...event)),
    accessed: (...event) => all.forEach((observer) => observer.accessed(...event)),
    retagged: (...event) => all.forEach((observer) => observer.retagged(...event)),
    protectorEnded: (...event) => all.forEach((observer) => observer.protectorEnded(...event)),
  };
}

/** Asked before each statement of a function that runs in its full variant. It must not change the run. */
export interface Hook {
  readonly shared: true;
  /** Whether to stop before the statement `m.at`. It is not asked again when the run goes on from there. */
  before(m: Machine): boolean;
}

/** What memory asks of the race detector. It is absent until there is a second thread. */
export interface RaceDetector {
  /** Sets `m.epoch` for the running thread. */
  refresh(m: Machine): void;
  allocated(m: Machine, allocation: Allocation): void;
  freed(m: Machine, allocation: Allocation): void;
  /** `retagged` is the pointee when the access is only implied by a retag. */
  read(m: Machine, allocation: Allocation, offset: number, size: number, retagged: Type | null): void;
  /** A shared retag, which reads all of the range but its `cells`. */
  readAround(m: Machine, allocation: Allocation, start: number, size: number, cells: Ranges, pointee: Type): void;
  write(m: Machine, allocation: Allocation, offset: number, size: number, retagged: Type | null): void;
  /** Gives what `reuseAddress` needs to order another thread's allocation after this free. */
  releaseAddress(m: Machine): unknown;
  /** False if it cannot, and the address must be left alone. */
  reuseAddress(m: Machine, released: unknown): boolean;
  /** Whether those two would change the running thread's clock. */
  freeReleases(m: Machine): boolean;
  reuseAcquires(m: Machine, released: unknown): boolean;
}
