/** What the debug adapter adds to the Debug Adapter Protocol. Every editor can do without it. */
import type { Finding, Location, Position, RelatedRole } from "../../interpreter";
import type {
  AllocationSummary,
  BorrowState,
  InlineValue,
  LanesPage,
  PageRange,
  Timeline,
  TimelinePage,
} from "../../interpreter/debug";

export type {
  AllocationSummary,
  BorrowRangeView,
  BorrowRow,
  BorrowState,
  InlineValue,
  LaneEvent,
  Lanes,
  LanesPage,
  LaneThread,
  PageRange,
  Stretch,
  TagSummary,
  Timeline,
  TimelineEvent,
  TimelinePage,
} from "../../interpreter/debug";
export type { Finding, Location, Position, RelatedRole };

export const debugType = "mirscope";

export interface LaunchAttributes {
  /** A `.rs` or `.mir` file. */
  program?: string;
  /** The words after `cargo`: `["run", "--bin", "app"]` or `["test", "--lib"]`. `run` may be left out. */
  cargo?: { args?: string[] };
  /** A target of cargo-fuzz's in the package at `cwd`, and the file that it is given, from `cwd`. */
  fuzz?: { target: string; input: string };
  /** The full name of the one test to debug, in `program` or in what `cargo` selects. */
  test?: string;
  /** For the program, or for libtest. */
  args?: string[];
  cwd?: string;
  /** What the program reads on standard input, even while it is isolated. */
  stdin?: string;
  /** Instead of `stdin`, a file that holds it, from `cwd`. */
  stdinFile?: string;
  /** Set for the program, and for the tools that build it. Null takes a variable away. */
  env?: Record<string, string | null>;
  /** As on the command line. */
  flags?: string[];
  /** The version of Rust, such as `1.99`. It overrides `flags`. */
  rust?: string;
  stopOnEntry?: boolean;
  /** Whether stepping enters the standard library. */
  stepIntoStd?: boolean;
  /** The most memory for the snapshots that going backwards starts from, in MiB. */
  historyBudget?: number;
}

export const defaultHistoryBudget = 256;

/** The `id` of a failed request's error, for an editor to offer the remedy. */
export const errorIds = {
  /** The request makes no sense now, or as it is put. */
  refused: 1000,
  configuration: 1001,
  /** The toolchain is not set up, or a tool failed. */
  toolchain: 1002,
  /** rustc's own words have gone to the console. */
  compile: 1003,
  malformedIr: 1004,
  internal: 1070,
} as const;

/** Names a variable as `dataBreakpointInfo` does, or with `expression` as `evaluate` does. */
export type Subject = { variablesReference: number; name: string } | { expression: string; frameId?: number };

export interface Watchpoint {
  id: number;
  /** Such as "when `first` is invalidated". */
  description: string;
}

/** All but `watchpoints` and `unwatch` need the program to be stopped. Those that move are followed by `stopped`. */
export interface CustomRequests {
  /** Moves to a moment in the story of the finding that the run ended with, or to the finding itself. */
  "mirscope/goTo": { arguments: { role: RelatedRole | "finding"; finding?: number }; body: { position: Position } };
  /** Moves to just before the statement at a position, which may lie ahead. `thread` is a `LaneThread.id`, for the stop to show. */
  "mirscope/travel": { arguments: { position: Position; thread?: number }; body: Record<string, never> };
  /** The allocations that a frame's variables are or point into, the one that a finding concerns first. */
  "mirscope/allocations": { arguments: { frameId?: number }; body: { allocations: AllocationSummary[] } };
  /** For a subject that holds a pointer, its target; else its own memory. */
  "mirscope/borrows": { arguments: { allocation: number } | Subject; body: BorrowState };
  /** Found by running again, so it takes about as long as the allocation has lived. */
  "mirscope/timeline": { arguments: { allocation: number }; body: Timeline };
  /** Takes only as long as its own stretch of the run. It may have no events, and still be neither the first nor the last. */
  "mirscope/timelinePage": { arguments: { allocation: number } & PageRange; body: TimelinePage };
  /** The same for what the threads do to each other. It is refused until the program has started one. */
  "mirscope/lanesPage": { arguments: PageRange; body: LanesPage };
  "mirscope/inlineValues": { arguments: { frameId: number }; body: { values: InlineValue[] } };
  /** Stops, going either way, where the subject's pointer loses a permission or its memory is freed. */
  "mirscope/breakWhen": { arguments: Subject & { when: "invalidated" | "freed" }; body: Watchpoint };
  "mirscope/watchpoints": { arguments: Record<string, never>; body: { watchpoints: Watchpoint[] } };
  /** Without an id, removes them all. */
  "mirscope/unwatch": { arguments: { id?: number }; body: Record<string, never> };
}

export interface CustomEvents {
  /** All that the run has found so far. It comes before the `stopped` event of a finding, and empty at a restart or an alteration. */
  "mirscope/findings": { findings: Finding[] };
  /** Comes before each `stopped`. `finding` is an index of the last `findings`, when the run stands at one. */
  "mirscope/position": { position: Position; finding?: number };
  /** A value was set. All that was told of the run after this position is void, and its findings may not be the program's own. */
  "mirscope/altered": { position: Position };
}

/**
 * The `__vscodeVariableMenuContext` of a variable, which menus test as `debugProtocolVariableMenuContext`: it holds a
 * pointer, or else lies in memory.
 */
export type VariableMenuContext = "pointer" | "memory";
