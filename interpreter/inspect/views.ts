/** What inspection tells of memory and borrows. All of it is plain data that crosses threads and becomes JSON. */
import type { Location, Position } from "../common/finding";

export interface AllocationSummary {
  /** The same at every moment of the run. */
  id: number;
  /** The variable or static that it is, `*items` for a heap block that a variable points into, or `alloc17`. */
  name: string;
  /** `stack`, `heap` or `static`. */
  kind: string;
  size: number;
  freed: boolean;
}

export interface TagSummary {
  id: number;
  /** The variable that holds it, else the expression that made it, else `<17>`. */
  name: string;
  /** Where it was made. */
  location?: Location;
}

export interface BorrowRow {
  /** Null for the unknown bottom of a stack. */
  tag: TagSummary | null;
  /** Every variable that holds the tag now. */
  holders: string[];
  /** `Unique`, `SharedReadOnly`, `Reserved`, `Disabled`, … */
  permission: string;
  read: boolean;
  write: boolean;
  protector?: "weak" | "strong";
  exposed: boolean;
  /** The depth in a tree; always 0 in a stack. */
  depth: number;
}

export interface BorrowRangeView {
  start: number;
  end: number;
  /** The fields or elements that these bytes are, such as `.len` or `[2..5]`; empty for the whole, or if not known. */
  fields: string;
  /** A stack from the bottom up, or a tree with parents first. */
  rows: BorrowRow[];
  /** Tags that variables still hold for these bytes, and that are no longer in the stack. */
  lost: BorrowRow[];
}

export interface BorrowState {
  model: "stacked" | "tree" | "off";
  allocation: AllocationSummary;
  /** Empty once it is freed. */
  ranges: BorrowRangeView[];
  /** How many ranges there are beyond these. */
  moreRanges: number;
}

export interface TimelineEvent {
  /** A tag that is `invalidated` has lost reading or writing; one that is `changed` only has another permission. */
  kind: "allocated" | "created" | "read" | "write" | "invalidated" | "changed" | "unprotected" | "freed" | "fatal";
  /** An id in `Timeline.tags`; absent for a pointer that has no tag. */
  tag?: number;
  /** The parent of a `created` tag, or the tag whose use changed this one. */
  by?: number;
  start: number;
  end: number;
  /** What the tag may do afterwards, for `allocated`, `created`, `invalidated` and `changed`. */
  permission?: string;
  /** In a few words, such as "shared borrow" or "by a write through `items`". */
  detail: string;
  position: Position;
  /** The innermost frame outside the standard library. */
  location?: Location;
  /** Whether the statement itself is in the standard library. */
  std: boolean;
  thread: string;
}

/** The life of an allocation, up to the furthest moment that the run has reached. */
export interface Timeline {
  allocation: AllocationSummary;
  tags: TagSummary[];
  /** Oldest first. */
  events: TimelineEvent[];
  /** How many events were left out, from the middle, to keep to the limit. */
  omitted: number;
  /** Where the run stands. Events from here on have yet to happen. */
  now: Position;
}

/** The part of the run that a page of events covers. Pages whose `end` and `start` agree fit together with no gap. */
export interface Stretch {
  /** In steps. */
  start: number;
  end: number;
  /** Whether no event comes before these, or after them. */
  isFirst: boolean;
  isLast: boolean;
  /** The step just past the furthest moment that the run has reached. */
  horizon: number;
}

/** A page ends at the step `before`, or starts at the step `from`. With neither, it ends just after the current moment. */
export interface PageRange {
  before?: number;
  from?: number;
}

export type TimelinePage = Omit<Timeline, "omitted"> & Stretch;

/** A variable in scope. */
export interface InlineValue {
  name: string;
  /** Short. */
  value: string;
  /** Where it is declared. */
  location: Location;
  /** Set when it holds a pointer that may no longer be used, or has no value. */
  mark?: "invalidated" | "dangling" | "moved" | "uninit";
}
