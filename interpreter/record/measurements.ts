/** What a run can leave behind besides its verdict. All of it is plain data that crosses threads. */
import type { Location, Remark } from "../common/finding";
import type { BorrowSites } from "./borrow-sites";

export interface RecordOptions {
  /** The most calls to keep with their times; 0 keeps none. */
  calls: number;
  /** Counts the steps of each path of calls. */
  profile: boolean;
  /** Counts how often each statement of the user's crates runs. */
  coverage: boolean;
  /** Follows the tags that each expression of the user's crates makes. */
  borrowSites?: boolean;
  /** Keeps the backtraces of the last few panics. */
  panics?: boolean;
}

export interface RecordedFunction {
  name: string;
  crate: string;
  location: Location;
}

/** Calls that have ended, each before the one that made it. Times are milliseconds since `origin`. */
export interface CallTimeline {
  /** Milliseconds since 1970. */
  origin: number;
  /** When the first statement ran, and the last call ended. */
  first: number;
  last: number;
  threads: { id: number; name: string }[];
  /** Four numbers for each call: an index of `Measurements.functions`, the thread's id, its start and its end. */
  calls: Float64Array;
  /** How many calls were left out to stay within the limit. They are the shortest. */
  dropped: number;
}

/** A function, reached by one path of calls. */
export interface ProfileNode {
  function: number;
  /** An index of an earlier node, or -1 at the bottom of a stack. */
  parent: number;
  /** The steps taken in the function itself. */
  steps: number;
}

export interface Hit {
  /** Where the statement is written, or the macro that wrote it is called. */
  at: Location;
  inMacro?: Location;
  /** Whether it belongs to the crate that was exported. */
  local: boolean;
  count: number;
}

export interface Measurements {
  functions: RecordedFunction[];
  timeline?: CallTimeline;
  profile?: ProfileNode[];
  /** For each of the user's functions that was entered, its statements. */
  hits?: Hit[][];
  borrowSites?: BorrowSites;
  panics?: Remark[];
}
