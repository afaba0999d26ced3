/** What this layer needs of the machine. `machine/machine.ts` explains each field. */
import type { BorrowContext, BorrowProgram } from "../borrows/context";
import type { Type } from "../ir/types";
import type { Codec } from "./codec";
import type { Codecs } from "./codecs";

export interface ValueProgram extends BorrowProgram {
  readonly codecs: Codecs;
  codec(type: Type): Codec;
}

export interface ValueContext extends BorrowContext {
  readonly program: ValueProgram;
  readonly validatesPointees: boolean;
}
