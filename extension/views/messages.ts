/** What every view of a run's events and its page say to each other. */
import type { Location } from "../../adapter/protocol/debug";
import type { Side } from "../../adapter/protocol/timeline";

/** How much of a timeline is there. */
export interface Extent {
  /** The sides on which there may be more events. */
  lacking: Side[];
  /** The share of the run that has been searched. */
  searched: number;
  isLoading: boolean;
}

export interface ExtentMessage {
  kind: "extent";
  extent: Extent;
}

export type ToAnyPage =
  /** There is nothing to draw, for this reason. */
  | { kind: "idle"; text: string }
  /** The program runs, so what is drawn is out of date. */
  | { kind: "running" }
  | ExtentMessage;

export type FromAnyPage =
  { kind: "ready" } | { kind: "load"; side: Side } | { kind: "cancel" } | { kind: "reveal"; location: Location };
