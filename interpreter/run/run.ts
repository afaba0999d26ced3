import { Fault } from "../common/fault";
import type { Finding, Outcome, ScheduleStep } from "../common/finding";
import type { MachineOptions } from "../common/options";
import type { Task } from "../common/task";
import { isHarnessThread } from "../control/controller";
import { storyOf } from "../control/replay";
import type { Host } from "../host/host";
import type { Module } from "../ir/items";
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import { createMachine, repeat } from "./create";
import { execute, SLICE_BYTES } from "./execute";
import { Budget, LEAST_STEPS } from "./verdict/budget";
import { passedDrafts } from "./verdict/drafts";
import { ending } from "./verdict/ending";
import { SLICE } from "./verdict/replay";
import { Verdict } from "./verdict/verdict";

/** One run of a program, taken in slices. The replays that explain its findings are taken in slices too. */
export class Run {
  machine: Machine;
  /** The steps that fused code took, before any replay. */
  optimizedSteps = 0;
  /** What its schedule has done, once the program has ended. */
  story: ScheduleStep[] | undefined;
  private runMs = 0;
  /** The findings that it has gone past, as far as `found` has been asked for them. */
  private passed: Finding[] = [];
  private explaining: { readonly verdict: Verdict; readonly task: Task<void> } | undefined;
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

  /** Whether the program has started a thread of its own. */
  get hasThreads(): boolean {
    const { machine } = this;
    return machine.threads.some((thread) => thread.id > 0 && !isHarnessThread(machine, thread));
  }

  /** The program has ended, and what was found is being explained. */
  get isExplaining(): boolean {
    return this.explaining !== undefined && this.outcome === undefined;
  }

  /** What has been found so far, for a driver that may not live to see the outcome. */
  get found(): Extract<Outcome, { kind: "finding" }> | undefined {
    const outcome = this.explaining?.verdict.outcome;
    if (outcome !== undefined) return outcome.kind === "finding" ? outcome : undefined;
    if (this.machine.journal.passed.size > this.passed.length) {
      this.passed = passedDrafts(this.machine).flatMap(({ bare }) => bare);
    }
    return this.passed.length === 0 ? undefined : { kind: "finding", findings: this.passed };
  }

  /** Takes about that many more steps, or fewer if they take much memory. Gives the outcome once there is one, and never throws. */
  advance(steps: number): Outcome | undefined {
    if (this.explaining === undefined) this.run(steps);
    else this.explain(steps);
    if (steps === Infinity) this.explain(steps);
    return this.outcome;
  }

  /** Ends the run as having reached a limit. What it has found is kept, with as much history as a moment more can give. */
  interrupt(message: string): Outcome {
    if (this.explaining === undefined) {
      const { machine } = this;
      // While all threads wait for the host, the last to run may be one that has ended.
      if (machine.thread.ended) machine.switchTo(machine.threads.find(({ ended }) => !ended) ?? machine.thread);
      this.end(new Fault("limit", message));
    }
    this.explain(LEAST_STEPS);
    return (this.outcome ??= present(this.explaining?.verdict).outcome);
  }

  private run(steps: number): void {
    const started = this.host.clock?.() ?? 0;
    let end: { thrown: unknown } | undefined;
    this.machine.room = steps === Infinity ? Infinity : SLICE_BYTES;
    try {
      execute(this.machine, this.steps + steps);
    } catch (thrown) {
      end = { thrown };
    }
    this.runMs += (this.host.clock?.() ?? 0) - started;
    this.optimizedSteps = this.machine.optimizedSteps;
    if (end !== undefined) this.end(end.thrown);
  }

  private end(thrown: unknown): void {
    const { machine, host } = this;
    host.system?.close();
    this.story = storyOf(machine, thrown);
    const verdict = new Verdict(machine, thrown, () => repeat(machine), new Budget(host.clock, this.runMs));
    this.explaining = { verdict, task: verdict.improve() };
    if (!machine.faultInCommit && verdict.outcome.kind !== "finding") this.outcome = verdict.outcome;
  }

  private explain(steps: number): void {
    if (this.explaining === undefined) return;
    const { verdict, task } = this.explaining;
    try {
      for (let left = steps; left > 0 && this.outcome === undefined; left -= SLICE) {
        if (task.next().done) this.outcome = verdict.outcome;
      }
    } catch (error) {
      this.outcome = ending(this.machine, error);
    }
    this.machine = verdict.m;
  }
}
