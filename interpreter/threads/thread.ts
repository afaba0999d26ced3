import type { Frame } from "../calls/frames";
import type { Pointer } from "../common/pointer";
import type { Tag } from "../common/tag";
import type { Moment } from "../findings/remark";
import type { Global } from "../ir/items";
import type { Shared } from "../ir/shared";
import type { Value } from "../values/value";
import type { ThreadClock } from "./clocks/clock";
import type { WaitQueue } from "./queue";
import type { Deadline } from "./time";

/** Why a thread is blocked. */
export interface Reason {
  /** Completes "it waits …", as in "to lock a mutex". */
  readonly what: string;
  /** The thread joins this queue, and leaves it when it is woken or times out. */
  readonly queue?: WaitQueue;
  /** The memory that it waits on. */
  readonly at?: Pointer;
  /** `at` is a lock of the system's, whose holders are known. */
  readonly isLock?: boolean;
  readonly joins?: Thread;
  /** Only the host can end the wait, so it is no deadlock. */
  readonly host?: boolean;
}

export class Thread {
  name: string | null = null;
  /** The packed frames, outermost first. Those that are running are not here. */
  readonly frames: Frame[] = [];
  /** At index `n`, the site from which the function at depth `n + 1` was called. Site 0 is "nowhere". */
  readonly calls: number[] = [];
  /** The tags that its frames protect, outermost first. */
  readonly protectedTags: Tag[] = [];
  /** What the innermost frame is resumed with. */
  result: Value = null;
  /** A panic is leaving the innermost frame's call. */
  unwinding = false;
  /** The payloads of the panics under way. */
  readonly panics: Value[] = [];
  /** Its copies of `#[thread_local]` statics. */
  readonly locals = new Map<Global, Pointer>();
  /** Where it was started. Null for the main thread. */
  origin: (Moment & Shared) | null = null;
  /** Set while it is blocked. */
  waits: Reason | null = null;
  deadline: Deadline | null = null;
  ended = false;
  /** Its place in the scheduler's list of the threads that can run, or -1. The main thread is the first there. */
  turn = 0;
  /** The thread that it has yielded to, until its frames are packed. */
  successor: Thread | null = null;
  /** The processors that it may use, as Linux spells them, if not all. The threads that it starts inherit them. */
  affinity: Uint8Array | null = null;
  /** Null until races are looked for, and once it has ended. */
  clock: ThreadClock | null = null;

  constructor(readonly id: number) {}
}

/** For use in a sentence. */
export function describeThread({ id, name }: Pick<Thread, "id" | "name">): string {
  return id === 0 ? "the main thread" : name === null ? `thread ${id}` : `thread \`${name}\``;
}
