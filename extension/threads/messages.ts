/** What the Threads view and its page say to each other. */
import type { LaneEvent, Lanes, Position } from "../../adapter/protocol/debug";
import type { ToAnyPage } from "../views/messages";

export type ToPage =
  | ToAnyPage
  | { kind: "stop"; now: Position; atFinding: boolean }
  /** Follows a `stop`, and comes again as more is loaded. Without `lanes`, those of another run are to be forgotten. */
  | { kind: "lanes"; lanes?: Lanes };

/** What only this page sends. */
export type OwnMessage = { kind: "travel" } & Pick<LaneEvent, "position" | "thread" | "finding">;
