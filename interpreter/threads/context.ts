/** What this layer needs of the machine. `machine/machine.ts` explains each field. */
import type { FindingContext } from "../findings/context";
import type { Control } from "./control";
import type { SyncObserver } from "./observer";
import type { Detector } from "./race-detector";
import type { Thread } from "./thread";

export interface ThreadContext extends FindingContext {
  readonly thread: Thread;
  readonly threads: Thread[];
  races: Detector | null;
  control: Control | null;
  readonly syncObserver: SyncObserver | null;
  readonly atTurningPoint: boolean;
  preemptAt: number;
  preemptBy: number;
  preemptSoon(): void;
  publish(): void;
  switchTo(thread: Thread): void;
}
