import { Fault } from "../findings/fault";
import type { Outcome } from "../findings/finding";
import { verdict } from "./verdict/verdict";
import type { Host } from "../host";
import type { Module } from "../ir/items";
import type { MachineOptions } from "../options";
import { fusionFailure, LONGEST_TRACE, runAgain } from "./again";
import { createMachine, repeat } from "./create";
import { execute, SLICE_BYTES } from "./execute";
import type { Machine } from "../machine/machine";

/** One run of a program, taken in slices. */
export class Run {
  machine: Machine;
  private outcome: Outcome | undefined;

  constructor(
    module: Module,
    options: MachineOptions,
    private readonly host: Host,
  ) {
    this.machine = createMachine(module, options, host);
  }

  get steps(): number {
    return this.machine.steps;
  }

  /** Takes about that many more steps, or fewer if they take much memory. Gives the outcome once there is one, and never throws. */
  advance(steps: number): Outcome | undefined {
    this.machine.room = steps === Infinity ? Infinity : SLICE_BYTES;
    try {
      if (this.outcome === undefined) execute(this.machine, this.steps + steps);
    } catch (end) {
      this.end(end);
    }
    return this.outcome;
  }

  /** Ends the run as having reached a limit. */
  interrupt(message: string): Outcome {
    if (this.outcome !== undefined) return this.outcome;
    const { machine } = this;
    // While all threads wait for the host, the last to run may be one that has ended.
    if (machine.thread.ended) machine.switchTo(machine.threads.find(({ ended }) => !ended) ?? machine.thread);
    return this.end(new Fault("limit", message));
  }

  private end(end: unknown): Outcome {
    this.host.system?.close();
    const { machine } = this;
    const again = machine.spoiled ? runAgain(() => repeat(machine), machine.steps + LONGEST_TRACE) : null;
    if (again !== null) [this.machine, end] = [again.m, again.end ?? fusionFailure(end)];
    return (this.outcome = verdict(this.machine, end, () => repeat(this.machine)));
  }
}
