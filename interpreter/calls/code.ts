/** A function of the program and a way to call it, as the layers below the compiler know them. */
import type { FunctionAnalysis, Outline } from "../analysis/function";
import type { DefinedFunction } from "../ir/items";
import type { Shared } from "../ir/shared";
import type { Value } from "../values/value";
import type { CallContext, CallProgram } from "./context";
import type { CodeFrame, Result } from "./frames";

export interface Code extends Shared {
  readonly program: CallProgram;
  readonly item: DefinedFunction;
  /** Its sites are numbered from this on. */
  readonly firstSite: number;
  readonly outline: Outline;
  /** This reads the body, which a function that was lowered by an earlier run can mostly do without. */
  readonly analysis: FunctionAnalysis;
  siteOf(block: number, index: number): number;
  callSiteOf(block: number): number;
  labelOfBlock(block: number): number;
  /** Unlike `labelOfBlock`, for any block. */
  labelBefore(block: number): number;
  siteOfLabel(label: number): number;
  resume(m: CallContext, frame: CodeFrame): Result;
}

/** Binds a call to what it calls. `run` is replaced when the callee is first called, and when it changes its form. */
export interface Link extends Shared {
  run(m: CallContext, ...args: Value[]): Result;
}
