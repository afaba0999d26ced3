/** It is made once, since it is thrown often and its stack is of no use. */
export const BAIL_OUT = new Error("this path cannot be fused");

/** Gives up on the path that is being traced. A run that takes it falls back on the plain code. */
export function bailOut(): never {
  throw BAIL_OUT;
}
