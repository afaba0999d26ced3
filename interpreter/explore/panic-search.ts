/**
 * The search of `--inject-panics`. One run lists the points. A second stops at the chosen ones, and from a copy of it
 * another machine takes the panic: once to let it unwind, and once to catch it.
 */
import { Fault } from "../common/fault";
import { isUndefinedBehaviour } from "../common/finding";
import type { MachineOptions, PanicChoice } from "../common/options";
import type { Task } from "../common/task";
import type { Host } from "../host/host";
import type { Module } from "../ir/items";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import { walk, type Walked } from "../panics/contexts";
import { DoubleDrop, LiveValues } from "../panics/counting";
import { canBeCaught, Injector } from "../panics/injector";
import { createMachine } from "../run/create";
import { execute, SLICE_BYTES } from "../run/execute";
import { lastDrafts } from "../run/verdict/drafts";
import { ending } from "../run/verdict/ending";
import { copyMachine, restoreCopy, type MachineCopy } from "../snapshots/snapshot";
import { Pacing, placeOf, rankPoints, USUAL_TIMES } from "./panic-places";

const SLICE = 200_000;
/** The default budget is this many times the test's steps, and at least the second. */
const MULTIPLE = 3;
const LEAST_STEPS = 1_000_000;
/** By default, the points after so many steps are not listed: that takes plain code, which is several times slower. */
const MOST_SURVEYED = 20_000_000;
/** What any run may take after its panic, however small the test, and if it catches that, however many the places. */
const LEAST_AFTER_PANIC = 100_000;
const LEAST_AFTER_CATCH = 25_000;
/** Copying or restoring so many bytes takes as long as a step. */
const BYTES_PER_STEP = 50;

/** What the search of one test has covered. */
export interface Panics {
  /** The distinct places at which the test's libraries call something that it chose. */
  places: number;
  /** Those at which a panic was injected. */
  tried: number;
  runs: number;
  /** Why there may be more places. */
  gap?: string;
}

export interface PanicResults {
  readonly panics: Panics;
  /** One for each distinct finding. */
  readonly failures: PanicChoice[];
}

type End = { thrown: unknown } | "paused" | "cut";

function* advance(m: Machine, until: number): Task<End> {
  try {
    for (; m.steps < until; yield "busy") {
      m.room = SLICE_BYTES;
      const pause = execute(m, Math.min(m.steps + SLICE, until));
      if (pause !== "steps") return pause === "hook" ? "paused" : "cut";
    }
    return "cut";
  } catch (thrown) {
    // A fault of mirscope's own, or malformed IR, must not pass for a clean run.
    if (!(thrown instanceof Fault) && ["internal", "bad-input"].includes(ending(m, thrown).kind)) throw thrown;
    return { thrown };
  }
}

export class PanicSearch {
  readonly results: PanicResults = { panics: { places: 0, tried: 0, runs: 0 }, failures: [] };
  /** Of all its runs so far. */
  steps = 0;
  private readonly seen = new Set<string>();
  private trial: Machine | undefined;
  private trustsCounts = true;

  /** With `runs`, it makes that many if it can, however long they take. */
  constructor(
    private readonly module: Module,
    private readonly options: MachineOptions,
    private readonly host: Host,
    private readonly runs?: number,
  ) {}

  private machine(pausesAt: (point: number, walked: Walked) => boolean): Machine {
    const m = createMachine(this.module, { ...this.options, injectsPanics: true, keepGoing: false }, this.host);
    m.part(Injector).surveyor = { pausesAt, [SHARED]: true };
    return m;
  }

  /** Gives the points of each place, and the steps of the run. */
  private *survey(): Task<{ places: Map<string, number[]>; steps: number }> {
    const places = new Map<string, number[]>();
    const m = this.machine((point, walked) => {
      const place = placeOf(walked);
      if (!places.get(place)?.push(point)) places.set(place, [point]);
      return false;
    });
    const end = yield* advance(m, this.runs === undefined ? MOST_SURVEYED : Infinity);
    const { panics } = this.results;
    if (typeof end === "string") panics.gap = `only its first ${MOST_SURVEYED / 1e6} million steps were looked at`;
    else if (end.thrown instanceof Fault) panics.gap = `it was looked at only until this: ${end.thrown.message}`;
    panics.places = places.size;
    this.trustsCounts = m.part(LiveValues).miscounted.size === 0;
    return { places, steps: m.steps };
  }

  /** The client's own `unsafe`, and what it reaches through a private function, may count on nothing having panicked. */
  private judge(m: Machine, thrown: unknown, choice: PanicChoice): void {
    if (!(thrown instanceof Fault) || !isUndefinedBehaviour(thrown.kind)) return;
    if (thrown instanceof DoubleDrop && !this.trustsCounts) return;
    if (walk(m, present(this.module.panicPoints)).next === "excluded") return;
    const findings = lastDrafts(m, thrown).flatMap(({ bare }) => bare);
    const signature = findings.map(({ kind, location }) => `${kind} ${location?.file}:${location?.line}`).join();
    if (this.seen.size < this.seen.add(signature).size) this.results.failures.push(choice);
  }

  /** Gives the cost, in steps. */
  private *inject(copy: MachineCopy, choice: PanicChoice, mostSteps: number): Task<number> {
    const m = (this.trial ??= this.machine(() => false));
    yield* restoreCopy(copy, m);
    m.part(Injector).choice = choice;
    const from = m.steps;
    const end = yield* advance(m, from + mostSteps);
    this.results.panics.runs++;
    this.steps += m.steps - from;
    if (typeof end !== "string") this.judge(m, end.thrown, choice);
    return m.steps - from + copy.size / BYTES_PER_STEP;
  }

  *run(): Task<void> {
    const { runs, results } = this;
    const { places, steps } = yield* this.survey();
    const ranks = rankPoints(places.values(), runs ?? USUAL_TIMES);
    const budget = Math.max(MULTIPLE * steps, LEAST_STEPS);
    const pacing = new Pacing(ranks.values(), runs ?? budget);
    const whole = 2 * steps + LEAST_AFTER_PANIC;
    // After a catch comes the rest of the test, and the next use of what was damaged is mostly near.
    const afterCatch = runs === undefined ? Math.max(LEAST_AFTER_CATCH, Math.ceil(budget / ranks.size)) : whole;
    const tried = new Set<string>();
    let reached: { point: number; walked: Walked } | undefined;
    const m = this.machine((point, walked) => {
      reached = { point, walked };
      return ranks.has(point);
    });
    for (let left = ranks.size; left > 0 && (yield* advance(m, Infinity)) === "paused"; left--) {
      const { point, walked } = present(reached);
      if (!pacing.takes(present(ranks.get(point)))) continue;
      results.panics.tried = tried.add(placeOf(walked)).size;
      const copy = present(yield* copyMachine(m, Infinity, () => false));
      for (const isCaught of canBeCaught(walked) ? [false, true] : [false]) {
        if (results.panics.runs === runs) return;
        const cost = yield* this.inject(copy, { point, isCaught }, isCaught ? afterCatch : whole);
        pacing.spend(runs === undefined ? cost : 1);
      }
    }
  }
}
