import type { Notice } from "./findings/finding";
import type { System } from "./system";

/** All that the interpreter needs from outside. It does no I/O of its own. */
export interface Host {
  /** Turns generated source into a function of `parameters`, as `new Function` does. */
  compile(parameters: readonly string[], source: string): unknown;
  /** The program's output. The bytes are the host's to keep. */
  write(stream: "stdout" | "stderr", bytes: Uint8Array): void;
  notify(notice: Notice): void;
  /** The text of a source file, for naming the expressions in a finding. */
  source(file: string): string | undefined;
  /** Used only when isolation is off, and only through `machine/answers.ts`. */
  readonly system?: System;
}
