/** What the emitter needs to know of a program and of a function. */
import type { AnalysedProgram } from "../../analysis/context";
import type { Code } from "../../calls/code";
import type { Type } from "../../ir/types";
import type { Program } from "../../machine/program";
import type { Codec } from "../../values/codec";
import type { Descriptor } from "./descriptor";

export interface EmittedProgram extends Program, AnalysedProgram {
  /** Whether references and function pointers are validated where they are used, and not only where they are copied. */
  readonly checksUses: boolean;
  /** Whether generated code counts its calls and rounds for the optimiser. */
  readonly fuses: boolean;
  readonly descriptors: { keyOf(descriptor: Descriptor): string };
  codec(type: Type): Codec;
}

export interface EmittedFunction extends Code {
  readonly program: EmittedProgram;
  /** The indices of a block's retags and reborrows that are left out. */
  redundantIn(block: number): ReadonlySet<number>;
}

/**
 * The `fast` variant has no cleanup blocks and cannot be resumed. The `resumed` one has the same blocks, and goes on where
 * a region starts. The `full` one has every block, asks the machine's hook before each statement, and can be resumed there.
 * All take the same steps.
 */
export type Variant = "fast" | "resumed" | "full";
