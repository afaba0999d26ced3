/** What this layer needs of the machine. `machine/machine.ts` explains each field. */
import type { CallContext } from "../calls/context";
import type { AnswerLog } from "./answers";
import type { Host } from "./host";

export interface HostContext extends CallContext {
  readonly host: Host;
  readonly answers: AnswerLog;
  answered: number;
}
