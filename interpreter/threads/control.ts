/** What makes the choices of a run in place of the seed, for `--explore` and `--schedule`. `control/` implements it. */
import type { Allocation } from "../common/allocation";
import type { Value } from "../values/value";
import type { Version } from "./clocks/variable";
import type { Reason, Thread } from "./thread";

/** An atomic intrinsic or a foreign function, as far as it is known when the call is linked. */
export interface Callee {
  readonly name: string;
  /** Of an atomic, in bytes. 0 for a fence or a foreign function. */
  readonly size: number;
  /** The orderings of an atomic. A compare-exchange has two. */
  readonly orders: readonly number[];
}

export interface Control {
  /** From the program's first spawn on. Until then the seed decides, but no thread is preempted. */
  readonly isActive: boolean;
  /** Whether the running thread must suspend, and make the call when it is next resumed. */
  stopsBefore(callee: Callee, args: readonly Value[]): boolean;
  /** Takes the place of `schedule`. Gives false to pause the run. */
  schedule(): boolean;
  /** Of the stores that a load may read, newest first. */
  chooseStore(allowed: readonly Version[]): Version;
  loaded(version: Version): void;
  stored(version: Version): void;
  failsSpuriously(): boolean;
  /** Of the threads that a wake may take, longest waiting first. */
  chooseWaiter(waiters: readonly Thread[]): Thread;
  /** Whether a wait that is about to begin times out at once. */
  timesOut(deadline: bigint): boolean;
  /** It is about to write or free memory that it has not written in this epoch. */
  changes(allocation: Allocation): void;
  spawned(thread: Thread): void;
  woken(thread: Thread, reason: Reason, timedOut: boolean): void;
  joined(thread: Thread): void;
  /** The main thread is about to suspend, and to end the program when it is next resumed. */
  lingers(): void;
}

export function activeControl({ control }: { readonly control: Control | null }): Control | null {
  return control?.isActive ? control : null;
}
