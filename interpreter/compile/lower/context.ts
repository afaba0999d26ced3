/** What lowering needs to know of a program and of a function. */
import type { AnalysedProgram } from "../../analysis/context";
import type { Code } from "../../calls/code";
import type { Type } from "../../ir/types";
import type { Program } from "../../machine/program";
import type { Codec } from "../../values/codec";
import type { Descriptor } from "../descriptor";

export interface LoweredProgram extends Program, AnalysedProgram {
  /** Whether references and function pointers are validated where they are used, and not only where they are copied. */
  readonly checksUses: boolean;
  /** Whether plain code counts its calls and rounds for the optimiser. */
  readonly fuses: boolean;
  readonly descriptors: { keyOf(descriptor: Descriptor): string };
  codec(type: Type): Codec;
  /** Makes the object that a descriptor stands for. */
  captured(descriptor: Descriptor): unknown;
}

export interface LoweredFunction extends Code {
  readonly program: LoweredProgram;
  /** The indices of a block's retags and reborrows that are left out. */
  redundantIn(block: number): ReadonlySet<number>;
}

/**
 * The blocks in which the machine's hook is asked before each statement. Code with `"none"` is never entered at a
 * cleanup block, and leaves the brief temporaries out of its frames. All take the same steps.
 */
export type Hooks = "none" | "all" | ReadonlySet<number>;

/** What has been lowered of a function so far. */
export interface Instructions {
  readonly words: unknown[];
  /** The position of each label, or 0. */
  readonly starts: number[];
}

/** How a function uses its registers. */
export interface FrameShape {
  readonly size: number;
  /** How many of the first a suspended frame keeps. */
  readonly packed: number;
  readonly parameters: readonly number[];
  /** Nothing can stop the function or look at its frame, so it has none. */
  readonly frameless: boolean;
}
