/** What the Borrows view and its page say to each other. */
import type { AllocationSummary, BorrowState, Position, Timeline } from "../../adapter/protocol/debug";
import type { ToAnyPage } from "../views/messages";

export type ToPage =
  | ToAnyPage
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
  | { kind: "timeline"; timeline: Timeline | string };

/** What only this page sends. */
export type OwnMessage =
  { kind: "select"; allocation: number } | { kind: "travel"; position: Position; fatal: boolean };
