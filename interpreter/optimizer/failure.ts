/** What may be thrown while code is traced, and while fused code tests its guards. */
import { Fault } from "../common/fault";
import { IrError } from "../ir/error";
import type { Machine } from "../machine/machine";

/** Whether the program is to blame, so that the plain code will meet the same and report it. */
export function isProgramsFault(error: unknown): boolean {
  return error instanceof Fault || error instanceof IrError;
}

/** Anything else is a bug in the optimiser. Nothing has changed yet, so the plain code can still give the verdict. */
export function optimizerFailed(m: Machine, error: unknown): void {
  if (!m.host.survivesOwnFaults) throw error;
  m.warnOnce("optimizer", "mirscope's optimiser failed, so some code runs more slowly; the verdict is not affected", [
    `this is a fault in mirscope: ${error instanceof Error ? error.stack : String(error)}`,
  ]);
}
