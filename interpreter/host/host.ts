import type { Notice } from "../common/finding";
import type { Module } from "../ir/items";
import type { NativeLoader } from "./native";
import type { System } from "./system";

/**
 * Instructions and fused code that outlive the process, by the function's index and the name of the `variant`. `notes` is text that comes back
 * as it was given. What is taken may have been compiled from another file, for a function of the same key (`ItemKeys`).
 * So code may depend on all that its function mentions, at any remove, and on the options key, but on nothing else.
 */
export interface CodeCache {
  take(index: number, variant: string): { notes: string; factory: unknown } | undefined;
  /** Compiles as `Host.compile` does, and remembers the result. */
  keep(index: number, variant: string, notes: string, parameters: readonly string[], source: string): unknown;
  takeInstructions(index: number): string | undefined;
  /** `write` is called when the cache is saved, and its text replaces any that the function had. */
  keepInstructions(index: number, write: () => string): void;
}

/** All that the interpreter needs from outside. It does no I/O of its own. */
export interface Host {
  /** Turns generated source into a function of `parameters`, as `new Function` does. */
  compile(parameters: readonly string[], source: string): unknown;
  /** The code cache of a module, if it may have one. `optionsKey` stands for what else its code depends on. */
  codeCache?(module: Module, optionsKey: string): CodeCache | undefined;
  /** The program's output. The bytes are the host's to keep. */
  write(stream: "stdout" | "stderr", bytes: Uint8Array): void;
  /** Whether its reader has gone, as `head` does. */
  isClosed?(stream: "stdout" | "stderr"): boolean;
  notify(notice: Notice): void;
  /** The text of a source file, for naming the expressions in a finding. */
  source(file: string): string | undefined;
  /** Milliseconds, for the budget of a finding's history. Without it there is no such budget. */
  readonly clock?: () => number;
  /** Whether a run keeps its verdict, and says so, when the optimiser or a finding's replay fails. Otherwise that is an internal error. */
  readonly survivesOwnFaults?: boolean;
  /** Used only when isolation is off, and only through `host/answers.ts`. */
  readonly system?: System;
  /** Native code may crash, so a run that uses it needs a process of its own. */
  readonly loadNative?: NativeLoader;
}
