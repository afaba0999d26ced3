/** What the Borrows view and its page say to each other. */
import type { AllocationSummary, BorrowState, Location, Position, Timeline } from "../../adapter/protocol/debug";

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
  /** Follows a `state`, unless the page has that allocation's timeline already. A sentence stands in for a missing one. */
  | { kind: "timeline"; timeline: Timeline | string };

export type FromPage =
  | { kind: "ready" }
  | { kind: "select"; allocation: number }
  | { kind: "reveal"; location: Location }
  | { kind: "travel"; position: Position; fatal: boolean };

export function comparePositions(first: Position, second: Position): number {
  return first.step - second.step || first.statement - second.statement;
}
