/** What this layer needs of the machine. `machine/machine.ts` explains each field. */
import type { InjectionKind } from "../common/finding";
import type { MachineOptions } from "../common/options";
import type { Streams } from "../common/random";

export interface FloatContext {
  readonly options: Readonly<MachineOptions>;
  readonly random: Streams;
  recordInjection(kind: InjectionKind): void;
}
