import type { Link } from "../../calls/code";
import { SHARED } from "../../ir/shared";
import type { Runner } from "../../machine/program";

export class CallLink implements Link {
  readonly [SHARED] = true;
  /** While `run` only starts the interpreter, the `Bytecode` that it gives it. The interpreter goes there directly. */
  interpreted: unknown = null;

  constructor(public run: Runner) {}
}
