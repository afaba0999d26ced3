/** What the analyses need to know of a program and of a function. */
import type { CompileOptions } from "../common/option-effects";
import type { Terminator } from "../ir/body";
import type { DefinedFunction, Module } from "../ir/items";
import type { Type } from "../ir/types";
import type { FunctionAnalysis } from "./function";

export interface AnalysedProgram {
  readonly module: Module;
  readonly options: CompileOptions;
  /** Whether a retag may be left out where its tag could not be told from its parent. */
  readonly reusesTags: boolean;
  codec(type: Type): { readonly hasReferences: boolean };
  /** Whether the function may be suspended inside this terminator and go on after it. Most intrinsics cannot. */
  suspends(terminator: Terminator): boolean;
}

export interface AnalysedFunction {
  readonly program: AnalysedProgram;
  readonly item: DefinedFunction;
  readonly analysis: FunctionAnalysis;
}
