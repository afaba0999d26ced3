/**
 * The state machine of Tree Borrows, for one tag at one byte. An access is local to the tag that it goes through and
 * to that tag's ancestors, and foreign to all others. https://plf.inf.ethz.ch/research/pldi25-tree-borrows.html
 */

/** A shared borrow of bytes in an `UnsafeCell`: nothing affects it. */
export const CELL = 0;
/** A mutable borrow that was not written through yet. */
export const RESERVED = 1;
/** The same after a foreign read under its protector, which forbids writing until the protector ends. */
export const CONFLICTED = 2;
/** An unprotected `RESERVED` of bytes in an `UnsafeCell`, which foreign writes leave alone. */
export const RESERVED_CELL = 3;
export const UNIQUE = 4;
export const FROZEN = 5;
export const DISABLED = 6;

export type Perm = 0 | 1 | 2 | 3 | 4 | 5 | 6;

export function allows(perm: Perm, write: boolean, isProtected: boolean): boolean {
  if (perm === DISABLED) return false;
  return !write || (perm !== FROZEN && !(perm === CONFLICTED && isProtected));
}

/** After a local access that it `allows`. */
export function afterLocal(perm: Perm, write: boolean): Perm {
  return write && perm !== CELL ? UNIQUE : perm;
}

export function afterForeign(perm: Perm, write: boolean, isProtected: boolean): Perm {
  if (perm === CELL || perm === RESERVED_CELL) return perm;
  if (write) return DISABLED;
  if (perm === UNIQUE) return isProtected ? DISABLED : FROZEN;
  return perm === RESERVED && isProtected ? CONFLICTED : perm;
}

/** A protector objects to its tag being disabled, but only at bytes that the tag has accessed. */
export function breaksProtector(next: Perm, isProtected: boolean, accessed: boolean): boolean {
  return next === DISABLED && isProtected && accessed;
}
