/** What the Borrows view and its page say to each other. */
import type { AllocationSummary, BorrowState, Location, Position, Timeline } from "../../adapter/protocol/debug";
import type { Side } from "../../adapter/protocol/timeline";

/** How much of a timeline is there. */
export interface Extent {
  /** The sides on which there may be more events. */
  lacking: Side[];
  /** The share of the run that has been searched. */
  searched: number;
  isLoading: boolean;
}

export type ToPage =
  /** There is nothing to draw, for this reason. */
  | { kind: "idle"; text: string }
  /** The program runs, so what is drawn is out of date. */
  | { kind: "running" }
  /** `state` is a sentence where the allocation has none at this moment. */
  | {
      kind: "state";
      allocations: AllocationSummary[];
      selected: number;
      state: BorrowState | string;
      now: Position;
      atFinding: boolean;
    }
  /** Follows a `state`, and comes again as more is loaded. A sentence stands in for a missing one. */
  | { kind: "timeline"; timeline: Timeline | string }
  | { kind: "extent"; extent: Extent };

export type FromPage =
  | { kind: "ready" }
  | { kind: "select"; allocation: number }
  | { kind: "load"; side: Side }
  | { kind: "cancel" }
  | { kind: "reveal"; location: Location }
  | { kind: "travel"; position: Position; fatal: boolean };
