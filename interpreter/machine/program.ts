/** A module with all that has been compiled of it, as the machine knows it. `compile/program.ts` implements it. */
import type { Code } from "../calls/code";
import type { CallProgram } from "../calls/context";
import type { Result } from "../calls/frames";
import type { CompileOptions } from "../common/option-effects";
import type { DefinedFunction } from "../ir/items";
import type { Shared } from "../ir/shared";
import type { Value } from "../values/value";
import type { Machine } from "./machine";

/** With `blocks`, whether the hook must be asked in these blocks of a function that it is asked in. */
export type HookFilter = (item: DefinedFunction, blocks?: ReadonlySet<number>) => boolean;

export interface Program extends CallProgram, Shared {
  readonly options: CompileOptions;
  /** How many constant operands have been given a place in `Machine.constants`. */
  readonly constantCount: number;
  code(item: DefinedFunction): Code;
  readonly wantsHook: HookFilter;
  /** Chooses the functions that ask the hook, from their next call or resumption on. */
  setHooked(wanted: HookFilter): void;
}

export type Runner = (m: Machine, ...args: Value[]) => Result;
