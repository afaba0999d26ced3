/** What a run reports. All of it is plain data that crosses threads and becomes JSON. */

export const findingKinds = [
  "out-of-bounds",
  "use-after-free",
  "dangling",
  "bad-free",
  "read-only",
  "uninit",
  "misaligned",
  "invalid-value",
  "precondition",
  "abi",
  "aliasing",
  "data-race",
  "sync",
  "leak",
  "deadlock",
  "endless-loop",
  "abort",
] as const;

export type FindingKind = (typeof findingKinds)[number];

export function isUndefinedBehaviour(kind: string): boolean {
  return findingKinds.slice(0, findingKinds.indexOf("leak")).some((one) => one === kind);
}

/** Lines and columns start at 1, columns count code points, and the end is exclusive. */
export interface Location {
  file: string;
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}

export interface BacktraceFrame {
  function: string;
  crate: string;
  /** Whether the function belongs to the standard library. */
  std: boolean;
  location: Location;
}

/** A moment of a run, to which a replay can return: before statement `statement` of the block that is step `step`. */
export interface Position {
  step: number;
  statement: number;
}

export type RelatedRole =
  | "created"
  | "invalidated"
  | "protected"
  | "allocated"
  | "freed"
  | "other-access"
  | "waiting"
  | "running"
  | "locked"
  | "cycle"
  | "weak-ordering"
  | "panic"
  | "caught";

/** Another place in the story of a finding. */
export interface Related {
  role: RelatedRole;
  label: string;
  location: Location;
  backtrace: BacktraceFrame[];
  position?: Position;
}

/** What a thread was doing when its run was stopped. */
export interface ThreadState {
  /** The main thread is 0. */
  id: number;
  name?: string;
  /** A thread that only waits for its turn is running. */
  state: "running" | "waiting";
  /** Completes a sentence about the thread, as in "waits to lock a `Mutex`, held by thread 2". */
  doing: string;
  /** Its innermost frame in the user's own crates, or else outside the standard library. */
  location?: Location;
  /** The same, for the call that started it. */
  started?: Location;
}

/** Something said about one place in a run. */
export interface Remark {
  message: string;
  /** A few words to put under the guilty span. */
  label: string;
  /** The innermost frame that is neither in the standard library nor `#[track_caller]`. */
  location?: Location;
  /** The innermost frame in the user's own crates. */
  userLocation?: Location;
  related: Related[];
  notes: string[];
  /** Innermost first. */
  backtrace: BacktraceFrame[];
  thread?: string;
  position?: Position;
  /** The crates whose frames are the user's own. Any other outside the standard library is a dependency. */
  userCrates?: string[];
  /** At a limit, every thread that has not ended. */
  threads?: ThreadState[];
}

export interface Finding extends Remark {
  kind: FindingKind;
  /** How often it happened, in a run that carried on past it. */
  count?: number;
}

/** A warning, or a note that a tracking flag asked for. The run goes on. */
export interface Notice extends Remark {
  severity: "warning" | "note";
}

/** `float-choice` is any other freedom of floats than an error: the bits of a NaN, the sign of a zero, a fused product. */
export type InjectionKind = "float-error" | "float-choice" | "short-transfer";

/** Something allowed but unusual that the machine did on purpose, and that a flag turns off. */
export interface Injection {
  kind: InjectionKind;
  count: number;
  /** Where it first happened, in the user's own crates if they led to it. */
  location?: Location;
}

/** One line of the story of a schedule: a stretch of one thread, or something unusual that an operation did. */
export interface ScheduleStep {
  kind: "run" | "stale-read" | "spurious-failure" | "address-reuse" | "wake" | "timeout";
  /** The main thread is 0. */
  thread: number;
  /** A sentence that `location` completes, as in "thread 1 runs, and is preempted before a load". */
  text: string;
  location?: Location;
  /** The call in the user's own crates that led there, if `location` is in a dependency. */
  userLocation?: Location;
  position: Position;
}

/** How a run ends. */
export type Outcome =
  /** The program ended by itself and nothing was found. */
  | { kind: "exit"; code: number; injected?: Injection[] }
  /** `after` is how the run ended if it got past every finding, as it does past leaks and with `keepGoing`. `injected` is for a run that a finding ended. */
  | { kind: "finding"; findings: Finding[]; after?: Outcome; injected?: Injection[] }
  /** No verdict: the program did something that mirscope cannot run, or reached a limit. */
  | { kind: "unsupported" | "limit"; remark: Remark }
  /** The run reached malformed IR, or code that does not compile. `isLimit` if the IR is only too large or too deep. */
  | { kind: "bad-input"; remark: Remark; isLimit?: boolean }
  /** A fault in mirscope. */
  | { kind: "internal"; remark: Remark };
