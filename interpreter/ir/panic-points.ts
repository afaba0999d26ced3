/** What an export for `--inject-panics` says of its calls. `exporter/driver/src/panics/` works it out. */
import type { DefinedFunction, FunctionItem } from "./items";
import type { Type } from "./types";

/**
 * How a callee is reached. `unknown` is library code that holds no choice of its caller's, as far as is known.
 * `excluded` is a call that safe code outside the library could not make.
 */
export type Reached = CallingContext | "unknown" | "excluded";

export interface CallEdge {
  readonly next: Reached;
  /** Whether the library's caller chose the callee, so that it may panic. */
  readonly isPoint: boolean;
}

/** A function, with what is known of how it was reached. */
export interface CallingContext {
  readonly function: FunctionItem;
  /** `client` code is a test, `main` or a helper of theirs. A `catcher` is client code that may catch a panic. */
  readonly role: "library" | "client" | "catcher";
  /** By block. Any other call leads to `unknown`. */
  readonly edges: ReadonlyMap<number, CallEdge>;
}

export interface PanicPoints {
  /** Tells the standard library that a panic is over. */
  readonly endPanic: FunctionItem;
  /** The client functions that `unknown` code may call. Each is either a point or excluded. */
  readonly callbacks: ReadonlyMap<FunctionItem, CallingContext | "excluded">;
  /** For each function in which a panic may be raised, the one that runs in its place. */
  readonly standIns: ReadonlyMap<FunctionItem, DefinedFunction>;
  /** The types whose values are counted, by their `Drop::drop`. */
  readonly counted: ReadonlyMap<FunctionItem, Type>;
}
