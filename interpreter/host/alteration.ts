/** A value that the user has set in the debugger. Like the host's answers, it is part of what decides a run. */
import type { Location, Position } from "../common/finding";
import type { DefinedFunction } from "../ir/items";
import type { Type } from "../ir/types";
import type { Value } from "../values/value";

/** A local that has no memory. */
export interface FrameSlot {
  readonly thread: number;
  readonly depth: number;
  readonly local: number;
}

export interface Alteration {
  /** It is made just before this statement, which is in `item`. */
  readonly position: Position;
  readonly item: DefinedFunction;
  /** The first safepoint from this step on comes before that statement. */
  readonly approachFrom: number;
  /** An allocation's id, or a local. */
  readonly target: number | FrameSlot;
  /** In bytes from the start of either. */
  readonly offset: number;
  /** A type without pointers or fields, and a valid value of it. */
  readonly type: Type;
  readonly value: Value;
  /** Such as "`count` was set to 5", and where. */
  readonly description: string;
  readonly location: Location;
  /** Ids from these on were yet to be given out, and may mean something else than in a run without it. */
  readonly nextTagId: number;
  readonly nextAllocationId: number;
}

/** How many of its run's alterations a machine has made. */
export class Altered {
  count = 0;
}
