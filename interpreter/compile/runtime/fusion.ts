/** What the compiler knows of the optimiser. `optimizer/fusion.ts` implements it. */
import type { Shared } from "../../ir/shared";
import type { Machine } from "../../machine/machine";
import type { Runner } from "../../machine/program";

/** The optimiser's state for one function or one loop. */
export interface Fusion extends Shared {
  /** Plain code counts this down at each call or round, and calls `warm` or `repeat` when it runs out. */
  countdown: number;
  /** The fused code, if there is some and it may run. */
  readonly run: Runner | null;
  /** What a fused call falls back on. */
  plain: Runner;
  /** Fuses it, if that can be done. */
  warm(m: Machine): void;
  /** Runs as many rounds as fused code can, on the frame's slots. The next round is the plain code's. */
  repeat(m: Machine, slots: unknown[]): unknown[];
  /** Must follow each change of the hooked functions. */
  review(): void;
}
