/** Runs the trials of a search on one machine, each from the latest snapshot that lies on its way. */
import { Exit } from "../common/fault";
import type { MachineOptions } from "../common/options";
import type { Deviation } from "../common/schedule";
import type { Task } from "../common/task";
import type { Choice, Choices, Chooser } from "../control/chooser";
import { Controller } from "../control/controller";
import type { Host } from "../host/host";
import type { Module } from "../ir/items";
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import { createMachine } from "../run/create";
import { execute, SLICE_BYTES } from "../run/execute";
import { lastDrafts, passedDrafts } from "../run/verdict/drafts";
import { ending } from "../run/verdict/ending";
import { copyMachine, restoreCopy, type MachineCopy } from "../snapshots/snapshot";
import { Checkpoints } from "./checkpoints";
import { Priorities } from "./priorities";
import { preemptions, reversals } from "./races";
import { MOST_THREADS, Path, PathChooser, REDUNDANT, SleepSets, type Branch } from "./sleep-sets";
import type { Failure, Fork, Trial, TrialResult } from "./trial";

const SLICE = 200_000;
/** The races of a longer run are not looked for. */
const MOST_EVENTS = 20_000;

/** A checkpoint is worth taking if it saves a step for each so many of its bytes. */
const BYTES_PER_STEP = 50;
const LARGEST_CHECKPOINT = 32 << 20;

type Systematic = Extract<Trial, { branches: readonly Branch[] }>;

const never = (): boolean => false;

class Given implements Chooser {
  readonly looksBack = false;
  private readonly values: Map<string, number>;

  constructor(deviations: readonly Deviation[]) {
    this.values = new Map(
      deviations.map(({ thread, operation, slot, value }) => [`${thread} ${operation} ${slot}`, value]),
    );
  }

  choose(_run: Choices, { thread, operation, slot, alternatives, byDefault }: Choice): number {
    const value = this.values.get(`${thread} ${operation} ${slot}`);
    return value !== undefined && alternatives.includes(value) ? value : byDefault;
  }
}

function chooserFor(trial: Trial): Chooser {
  if (trial.kind === "complete") return new SleepSets(new Path(trial.branches), trial.counts);
  if (trial.kind === "bounded") return new PathChooser(new Path(trial.branches));
  return trial.kind === "random" ? new Priorities(trial.seed, trial.length) : new Given(trial.deviations);
}

function forksOf(run: Choices, trial: Systematic): Fork[] {
  const { choices, events } = run;
  const branched = trial.branches.at(-1)?.index ?? -1;
  let count = 0;
  const before = choices.map(({ current, value }) => (current >= 0 && value !== current ? count++ : count));
  const from = events.findLastIndex(({ choice }) => choice <= branched);
  const found = trial.kind === "complete" ? reversals(run, from, trial.counts) : preemptions(run);
  const forks = found.map(({ index, threads, all }): Fork => {
    const { alternatives, value: taken, current } = choices[index];
    const values = alternatives.filter((id) => threads & (1 << id));
    return { index, values, all, taken, current, preemptions: before[index] };
  });
  for (let index = branched + 1; index < choices.length; index++) {
    const { kind, alternatives } = choices[index];
    if (kind !== "thread" && alternatives.length > 1)
      forks.push({
        index,
        values: alternatives.slice(1),
        all: true,
        taken: -1,
        current: -1,
        preemptions: before[index],
      });
  }
  return forks;
}

export interface ExplorerLimits {
  /** A run is given up after this many steps. */
  readonly steps: number;
  /** Whether the program is meant to exit with a code other than 0. */
  readonly expectsFailure: boolean;
}

export class Explorer {
  private readonly m: Machine;
  private readonly checkpoints = new Checkpoints();
  private start: MachineCopy | undefined;

  constructor(
    module: Module,
    options: MachineOptions,
    host: Host,
    private readonly limits: ExplorerLimits,
  ) {
    const m = (this.m = createMachine(module, { ...options, controlled: true, schedule: null }, host));
    m.control = new Controller(m, new Given([]));
  }

  private get controller(): Controller {
    return this.m.control as Controller;
  }

  /** Gives what ended the run, or undefined if it has paused or taken all its steps. */
  private *advance(): Task<{ thrown: unknown } | undefined> {
    const { m } = this;
    try {
      for (; m.steps < this.limits.steps; yield "busy") {
        m.room = SLICE_BYTES;
        if (execute(m, m.steps + SLICE) === "host") break;
      }
      return undefined;
    } catch (thrown) {
      return { thrown };
    }
  }

  private failure(thrown: unknown): Failure | undefined {
    const { m, controller } = this;
    const findings = [...passedDrafts(m), ...lastDrafts(m, thrown)].flatMap(({ bare }) => bare);
    let signature = findings.map(({ kind, location }) => `${kind} ${location?.file}:${location?.line}`).join();
    let isVerdict = true;
    if (findings.length === 0 && thrown instanceof Exit) {
      if ((thrown.code !== 0) === this.limits.expectsFailure) return undefined;
      signature = `exit ${thrown.code}`;
    } else if (findings.length === 0) {
      const outcome = ending(m, thrown);
      if (outcome.kind === "internal") throw thrown;
      signature = "remark" in outcome ? outcome.remark.message : outcome.kind;
      isVerdict = false;
    }
    return { signature, isVerdict, deviations: controller.deviations, preemptions: controller.preemptions };
  }

  /** Puts the machine before the first choice. */
  private *restart(): Task<void> {
    const { m } = this;
    if (this.start === undefined) {
      const fresh = present(yield* copyMachine(m, Infinity, never));
      this.controller.pauseAt = 0;
      const endsEarly = (yield* this.advance()) !== undefined;
      this.start = endsEarly ? fresh : present(yield* copyMachine(m, Infinity, never));
    }
    yield* restoreCopy(this.start, m);
  }

  /** Takes the machine to where the last of the branches leaves an earlier run, and keeps it there if that was far. */
  private *approach(trial: Systematic): Task<{ thrown: unknown } | undefined> {
    const { m, checkpoints } = this;
    const { branches } = trial;
    const search = trial.kind === "complete" ? `complete ${trial.counts}` : trial.kind;
    const found = checkpoints.find(search, branches);
    if (found === undefined) yield* this.restart();
    else yield* restoreCopy(found.copy, m);
    const { controller } = this;
    if (found === undefined) controller.chooser = chooserFor(trial);
    else (controller.chooser as PathChooser).path = new Path(branches);
    const last = branches.at(-1);
    if (last === undefined) return undefined;
    // A choice within an operation follows that of its thread.
    controller.pauseAt = last.index - (last.earlier === 0 ? 1 : 0);
    const from = m.steps;
    const end = yield* this.advance();
    const { size } = present(this.start);
    if (end !== undefined || m.steps - from < size / BYTES_PER_STEP || m.steps >= this.limits.steps) return end;
    const copy = yield* copyMachine(m, LARGEST_CHECKPOINT, never);
    if (copy !== null) checkpoints.add(search, branches, { copy, index: controller.choices.length });
    return undefined;
  }

  *run(trial: Trial): Task<TrialResult> {
    const { m } = this;
    let end: { thrown: unknown } | undefined;
    if ("branches" in trial) end = yield* this.approach(trial);
    else {
      yield* this.restart();
      this.controller.chooser = chooserFor(trial);
    }
    const { controller } = this;
    controller.pauseAt = Infinity;
    end ??= yield* this.advance();

    const isRedundant = end?.thrown === REDUNDANT;
    const isSystematic = "branches" in trial;
    const isTooLarge = isSystematic && (controller.events.length > MOST_EVENTS || m.threads.length > MOST_THREADS);
    return {
      forks: isSystematic && !isTooLarge ? forksOf(controller, trial) : [],
      failure: end === undefined || isRedundant ? undefined : this.failure(end.thrown),
      isRedundant,
      isCut: end === undefined || isTooLarge,
      gaps: [...controller.gaps],
      hasReadCount: controller.hasReadCount,
      steps: m.steps,
      operations: controller.eventCount,
    };
  }
}
