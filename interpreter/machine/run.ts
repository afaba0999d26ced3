import { Fault } from "../findings/fault";
import type { Outcome } from "../findings/finding";
import { verdict } from "../findings/verdict";
import type { Host } from "../host";
import type { Module } from "../ir/items";
import type { MachineOptions } from "../options";
import { createMachine } from "./create";
import { execute } from "./execute";
import type { Machine } from "./machine";

/** One run of a program, taken in slices. */
export class Run {
  readonly machine: Machine;
  private outcome: Outcome | undefined;

  constructor(
    private readonly module: Module,
    private readonly options: MachineOptions,
    private readonly host: Host,
  ) {
    this.machine = createMachine(module, options, host);
  }

  get steps(): number {
    return this.machine.steps;
  }

  /** Takes about that many more steps. Gives the outcome once there is one, and never throws. */
  advance(steps: number): Outcome | undefined {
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
    return (this.outcome = verdict(this.machine, end, () => this.replay()));
  }

  /** The same run from its start, with nothing that it does reaching the outside again. */
  private replay(): Machine | null {
    const { host, machine } = this;
    if (!machine.answers.complete) return null;
    const again = createMachine(this.module, this.options, {
      compile: (parameters, source) => host.compile(parameters, source),
      source: (file) => host.source(file),
      write: () => undefined,
      notify: () => undefined,
    });
    again.answers = machine.answers;
    return again;
  }
}
