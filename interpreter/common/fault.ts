import type { Span } from "../ir/items";
import type { Allocation } from "./allocation";
import type { FindingKind, Related } from "./finding";
import type { Tag } from "./tag";

export type FaultKind = FindingKind | "unsupported" | "limit" | "bad-input";

/** What things are called in the program's own words. Known only once the run has stopped. */
export interface Names {
  /** In backticks where there is a name, such as "`first`"; else a phrase. */
  tag(tag: Tag): string;
  /** The same without backticks or articles, for a list. */
  short(tag: Tag): string;
  allocation(allocation: Allocation): string;
  /** What last took a permission from one of the fault's `tags`, such as "a write through `items`". */
  invalidation(tag: Tag): string | undefined;
}

export interface Wording {
  message?: string;
  /** A few words to put under the guilty span. */
  label?: string;
  notes?: string[];
}

/** The machine of a replay. */
export interface PartsOwner {
  part<State>(kind: new () => State): State;
}

/** A place in the signature of the function whose first site this is. */
export interface Declaration {
  readonly firstSite: number;
  readonly span: Span;
}

export interface FaultDetails extends Wording {
  /** The memory in question. The finding will say where it was allocated and freed. */
  allocation?: Allocation;
  /** The byte of `allocation` at which `tags` are of interest. */
  offset?: number;
  /** The finding will say where these were created and where they lost a permission. */
  tags?: Tag[];
  /** Better words, given names. */
  reword?: (names: Names) => Wording;
  related?: Related[];
  /** Makes a replay of the run record what this fault needs to be told in full when it is met again. */
  prepareReplay?(m: PartsOwner): void;
  /** Changes each time that such a replay records something, which it can do exactly only in plain code. */
  replayProgress?(m: PartsOwner): unknown;
  /** The steps at which it will, if they are known. */
  replaySteps?: readonly number[];
  /** A frame that was being entered, and so is not yet on the stack. */
  entering?: Declaration;
  /** The innermost function has returned in all but name, so the fault is told at its call. */
  leaving?: boolean;
}

/** Thrown by a failed check, before it has changed anything. The machine turns it into an outcome. */
export class Fault extends Error {
  /** The way from a value to its invalid part, such as `.next.0`. Codecs add to it as the fault passes. */
  path = "";
  /** The type of the value that `path` starts from. */
  whole = "";

  constructor(
    readonly kind: FaultKind,
    message: string,
    readonly details: FaultDetails = {},
  ) {
    super(message);
  }
}

/** Thrown when the program ends itself. It is no `Error`, whose stack trace would cost more than some short runs. */
export class Exit {
  constructor(
    readonly code: number,
    readonly checkLeaks: boolean,
  ) {}
}

export function countBytes(count: number | bigint): string {
  return count === 1 ? "1 byte" : `${count} bytes`;
}
