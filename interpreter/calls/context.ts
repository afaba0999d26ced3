/** What this layer needs of the machine. `machine/machine.ts` explains each field. */

import type { Pointer } from "../common/pointer";
import type { FunctionItem, Global } from "../ir/items";
import type { ValueContext, ValueProgram } from "../values/context";
import type { Value } from "../values/value";
import type { Link } from "./code";
import type { Frame } from "./frames";
import type { Site } from "./site";

/** A thread's calls that are under way. `threads/thread.ts` explains each field. */
export interface CallThread {
  readonly id: number;
  readonly name: string | null;
  readonly locals: Map<Global, Pointer>;
  readonly frames: Frame[];
  readonly calls: number[];
  readonly panics: Value[];
  unwinding: boolean;
}

export interface CallProgram extends ValueProgram {
  /** Index 0 is no site. */
  readonly sites: readonly Site[];
  /** For a call with the function's own signature, such as the machine's to one that rustc picked. */
  linkExactly(item: FunctionItem): Link;
  /** For a shim's call to a function that the program gave it. The types are primitives, by name. */
  linkAs(item: FunctionItem, convention: string, params: readonly string[], result: string): Link;
}

export interface CallContext extends ValueContext {
  readonly program: CallProgram;
  readonly thread: CallThread;
  depth: number;
  readonly packed: Frame[];
  release(depth: number): void;
}
