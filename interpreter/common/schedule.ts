/** The choices of one run, as plain data. `docs/exploring.md` describes the default that they deviate from. */

/** A choice that is made otherwise than by default. */
export interface Deviation {
  /** It comes in or just after this thread's operation of this number, which counts from 1. */
  readonly thread: number;
  readonly operation: number;
  /** 0 is the choice of the next thread. From 1 on, they are the choices within the operation. */
  readonly slot: number;
  /** A thread's id, or the index of an alternative. */
  readonly value: number;
  /** A byte of a hash of the operation, by which a changed program is noticed. */
  readonly check: number;
}

export interface Schedule {
  /** As the user gave it, for messages. */
  readonly token: string;
  readonly deviations: readonly Deviation[];
}
