/** What this layer needs of the machine. `machine/machine.ts` explains each field. */
import type { HostContext } from "../host/context";
import type { Journal } from "./journal";

export interface FindingContext extends HostContext {
  readonly journal: Journal;
  part<State>(kind: new (m: this) => State): State;
}
