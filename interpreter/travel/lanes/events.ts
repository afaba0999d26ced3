/** What the threads of a run do to each other, as plain data for an editor to draw. */
import type { Location, Position } from "../../common/finding";
import type { Stretch } from "../../inspect/views";

export interface LaneThread {
  /** The main thread is 0. DAP's id for it is one more. */
  id: number;
  name: string;
}

export interface LaneEvent {
  /**
   * - `load`, `store`, `update`, `fence`: an atomic operation outside the standard library. A failed compare-exchange is a load.
   * - `lock`, `unlock`: of a `Mutex` or `RwLock`.
   * - `call`: another of the standard library's ways to synchronise, such as a channel's `send`.
   * - `wait`, `wake`: the thread blocks, and becomes able to run again.
   * - `switch`: it could have gone on, but the next event is another thread's.
   * - `cause`: an earlier moment in the story of a finding, such as the other access of a race.
   */
  kind:
    | ("load" | "store" | "update" | "fence" | "lock" | "unlock" | "call")
    | ("spawn" | "end" | "wait" | "wake" | "switch" | "panic" | "cause" | "finding");
  thread: number;
  /** The method that is called, such as `fetch_add`. For the kinds from `spawn` on, a phrase such as "waits on a `Condvar`". */
  text: string;
  /** What the method is called on, as the source spells it. */
  subject?: string;
  /** The same for all operations on one atomic or lock. */
  variable?: string;
  ordering?: "Relaxed" | "Acquire" | "Release" | "AcqRel" | "SeqCst";
  /** What a load read, or what a store or an update wrote. */
  value?: string;
  /** Set if it read another thread's store. `event` is an index of `events`, if that store is among them. */
  source?: { thread: number; event?: number };
  /** Whether a newer store had been made than the one that it read. */
  isStale?: boolean;
  /** How often it happened, if later rounds of a spin are folded into it. */
  count?: number;
  /** The thread that a `spawn` starts, or that causes a `wake`. */
  other?: number;
  /** Of a `finding`, its index in `mirscope/findings`. */
  finding?: number;
  /** For `mirscope/travel`, with `thread`. Several events may have the same. */
  position: Position;
  /** The innermost frame outside the standard library. */
  location?: Location;
}

export interface Lanes {
  /** Those that the events name. */
  threads: LaneThread[];
  /** Oldest first. */
  events: LaneEvent[];
}

export type LanesPage = Lanes & Stretch;
