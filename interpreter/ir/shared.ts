/**
 * Marks an object that is no part of any one run's state: it belongs to the program, or it never changes. A snapshot
 * refers to such an object instead of copying it, and a walk over the machine's state does not enter it.
 */
export const SHARED = Symbol("shared");

export interface Shared {
  readonly [SHARED]: true;
}
