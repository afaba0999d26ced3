import { SHARED } from "../ir/shared";
import type { Allocation } from "./allocation";

export const UNPROTECTED = 0;
/** Lets the memory be freed, as a `Box` argument may be. */
export const WEAK_PROTECTOR = 1;
export const STRONG_PROTECTOR = 2;

/** The identity that a retag gives a pointer. Each aliasing model adds its own state in a subclass. */
export class Tag {
  protector = UNPROTECTED;
  /** The call depth of the frame that protects it. */
  protectorDepth = 0;
  exposed = false;

  constructor(
    /** Rises with each new tag of a run. */
    readonly id: number,
    /** Null only for the two tags below. */
    readonly allocation: Allocation | null,
    /** The statement that made it. */
    readonly site: number,
  ) {}

  /** From `miri_pointer_name`, in a model that keeps names. */
  get givenName(): string | null {
    return null;
  }
}

class FixedTag extends Tag {
  readonly [SHARED] = true;
}

/** Of a pointer without provenance or into something that is not memory, and of all pointers when no model is on. */
export const UNTAGGED: Tag = new FixedTag(0, null, 0);
/** Of a pointer made from an integer: it may stand for any exposed tag. */
export const WILDCARD: Tag = new FixedTag(-1, null, 0);
