/**
 * Runs inputs of a fuzz target, each from one snapshot that is taken just before the target is given its input.
 * Each takes the steps, ids and addresses that a `Run` with that `fuzzInput` does, so such a run repeats it.
 */
import { Exit, Fault } from "../common/fault";
import type { Outcome } from "../common/finding";
import type { MachineOptions } from "../common/options";
import type { Task } from "../common/task";
import { AnswerLog } from "../host/answers";
import type { Host } from "../host/host";
import type { Module } from "../ir/items";
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import { createMachine, repeat } from "../run/create";
import { execute, SLICE_BYTES } from "../run/execute";
import { BEFORE_INPUT, FuzzInput } from "../run/fuzz-target";
import { Budget } from "../run/verdict/budget";
import { Verdict } from "../run/verdict/verdict";
import { copyMachine, restoreCopy, type MachineCopy } from "../snapshots/snapshot";

const SLICE = 200_000;

export interface InputResult {
  /** Its findings have no history, but for leaks, which have no place without it. */
  outcome: Outcome;
  /** Those of the start-up too. */
  steps: number;
  /** The program called `exit`, where it should have returned. */
  hasExited: boolean;
}

/** Why the run must stop now, if it must. */
type Limit = () => string | undefined;

const never = (): boolean => false;

export class CorpusRunner {
  readonly machine: Machine;
  private readonly options: MachineOptions;
  /** Where every input starts, or how every input ends if the start-up does not get that far. */
  private start: MachineCopy | InputResult | undefined;
  private readonly buffers: ArrayBuffer[] = [];

  constructor(module: Module, options: MachineOptions, host: Host) {
    this.machine = createMachine(module, { ...options, fuzzInput: new Uint8Array() }, host);
    this.options = this.machine.options;
  }

  /** Gives what ended the run. */
  private *advance(limit: Limit): Task<unknown> {
    const m = this.machine;
    for (;;) {
      m.room = SLICE_BYTES;
      let waits: boolean;
      try {
        waits = execute(m, m.steps + SLICE) === "host";
      } catch (thrown) {
        return thrown;
      }
      yield waits ? "idle" : "busy";
      const reason = limit();
      if (reason === undefined) continue;
      if (m.thread.ended) m.switchTo(m.threads.find(({ ended }) => !ended) ?? m.thread);
      return new Fault("limit", reason);
    }
  }

  private *judge(end: unknown): Task<InputResult> {
    const m = this.machine;
    const verdict = new Verdict(m, end, () => repeat(m), new Budget(undefined, 0));
    const bare = verdict.outcome;
    const leaks = bare.kind === "finding" && bare.findings.some(({ kind }) => kind === "leak");
    if (leaks || m.faultInCommit) yield* verdict.improve();
    return { outcome: verdict.outcome, steps: m.steps, hasExited: end instanceof Exit && !end.checkLeaks };
  }

  private *startUp(limit: Limit): Task<MachineCopy | InputResult> {
    const m = this.machine;
    // What the start-up opens on the host, or does to a native library, is in no snapshot.
    if (this.options.isolation !== "off" && this.options.nativeLibraries.length === 0) {
      m.part(FuzzInput).pauses = true;
      const end = yield* this.advance(limit);
      if (end !== BEFORE_INPUT) return yield* this.judge(end);
      m.thrown = null;
    }
    return present(yield* copyMachine(m, Infinity, never));
  }

  /** Runs what all inputs share, unless that has been done. */
  *prepare(limit: Limit): Task<void> {
    this.start ??= yield* this.startUp(limit);
  }

  /** `prepare` comes first. `host` is this input's own. */
  *run(input: Uint8Array, host: Host, limit: Limit): Task<InputResult> {
    const [m, start] = [this.machine, present(this.start)];
    if ("outcome" in start) return start;
    yield* restoreCopy(start, m, this.buffers);
    this.options.fuzzInput = input;
    m.host = host;
    m.answers = new AnswerLog();
    const end = yield* this.advance(limit);
    host.system?.close();
    return yield* this.judge(end);
  }
}
