/**
 * Proving a loop endless. A quick hash is taken now and then. When one comes round again after some number of steps,
 * the whole state is taken, and again that many steps later. If the two are equal, and in between the program saw
 * nothing that the state leaves out, it must go round for ever. Only plain code can tell the latter, so the states are
 * first compared over a round at full speed.
 */
import type { Site } from "../compile/code";
import { Fault } from "../findings/fault";
import { relatedAt } from "../findings/remark";
import type { CodeFrame } from "../machine/frames";
import type { Machine } from "../machine/machine";
import { callStack, guiltySite, locationOf } from "../machine/stack";
import type { Pointer } from "../memory/pointer";
import { DEPTH_OF_USE, revealsNothing } from "./address-use";
import { othersCanRun } from "../threads/scheduler";
import { fingerprint, MOST_WORK, sameState, type Fingerprint } from "./fingerprint";
import { hashedFrames, quickHash } from "./quick-hash";

/** No loop is looked for before this many steps. */
export const FIRST_LOOK = 3_000_000;
/**
 * The steps after a sample are at least this, and more for each frame in it. A function that is sampled for the first
 * time must be analysed, and compiled to be resumed, which adds steps by its size. That keeps samples to a
 * small share of the time.
 */
const SAMPLE_EVERY = 50_000;
const STEPS_PER_FRAME = 20_000;
const STEPS_PER_NEW_SITE = 40_000;
const STEPS_PER_FAILURE = 1009;
/** A sample waits this long for a turning point. A round has few of those, so two samples soon meet at the same. */
const LONGEST_WAIT = 20_000;
const MOST_SAMPLES = 1 << 14;
/** Steps to wait after a failed proof for each unit of its work, which keeps proofs to a small share of the time. */
const STEPS_PER_WORK = 400;
/** The safepoints at the start of a trial whose lines are noted. */
const TRACED = 300;
const MOST_LINES = 8;

/** All that a run can learn from outside its own state moves one of these. */
function outside(m: Machine): string {
  const { weakMemory, floats, entropy, other } = m.random;
  return [m.foreignCalls, weakMemory.drawn, floats.drawn, entropy.drawn, other.drawn].join();
}

export class Trial {
  /** The allocations whose address the program made real use of. */
  readonly revealed = new Set<number>();
  readonly lines = new Map<number, readonly Site[]>();
  private readonly verdicts = new Map<string, boolean>();
  traced = 0;

  constructor(
    readonly before: Fingerprint,
    readonly outside: string,
    readonly period: number,
    readonly end: number,
  ) {}

  sawAddress(m: Machine, { allocation, offset }: Pointer): void {
    if (allocation.kind === "none" || this.revealed.has(allocation.id)) return;
    const stack = callStack(m, m.thread, DEPTH_OF_USE);
    const key = `${stack.map((site) => site.id).join()} ${allocation.align}`;
    if (!this.verdicts.has(key)) this.verdicts.set(key, revealsNothing(stack, allocation.align));
    if (!this.verdicts.get(key) || offset > allocation.size) this.revealed.add(allocation.id);
  }
}

class Samples {
  /** The step at which each quick hash was last seen. */
  readonly seen = new Map<number, number>();
  /** The functions that have been sampled, by index. */
  readonly functions = new Set<number>();
  failures = 0;
  /** The last state that was to be compared was too large. */
  gaveUp = false;
  /** The round at full speed, while it is under way. */
  rehearsal: Trial | null = null;

  /** What a sample of these frames costs. */
  stepsFor(frames: readonly CodeFrame[]): number {
    let steps = frames.length * STEPS_PER_FRAME;
    for (const { code } of frames) {
      if (!this.functions.has(code.item.index)) steps += code.outline.siteCount * STEPS_PER_NEW_SITE;
      this.functions.add(code.item.index);
    }
    return steps;
  }
}

function trialFrom(m: Machine, before: Fingerprint, period: number): Trial {
  return new Trial(before, outside(m), period, m.steps + period);
}

/** The state, if it is what it was when the trial began. */
function repeated(m: Machine, { before, end, outside: then }: Trial): Fingerprint | null {
  if (m.steps !== end || outside(m) !== then) return null;
  const after = fingerprint(m);
  return after !== null && sameState(before, after) ? after : null;
}

function proves(m: Machine, trial: Trial): boolean {
  const { before, revealed } = trial;
  const after = repeated(m, trial);
  if (after === null) return false;
  // An address may be used only if it is the same on every round.
  const lasting = new Set(before.allocations.filter((id, index) => id === after.allocations[index]));
  return [...revealed].every((id) => lasting.has(id));
}

function trace(m: Machine, trial: Trial): void {
  const stack = callStack(m, m.thread, 64);
  const site = guiltySite(stack);
  if (site !== undefined && trial.lines.size < MOST_LINES) trial.lines.set(locationOf(site.origin.span).line, stack);
}

function backOff(m: Machine, samples: Samples, work: number): void {
  m.trial = null;
  samples.seen.clear();
  m.loopCheckAt += Math.ceil(STEPS_PER_WORK * work * ++samples.failures);
}

/** For a run that ends at a limit. */
export function notesOnLoops(m: Machine): string[] {
  return m.part(Samples).gaveUp
    ? ["the program seemed to repeat itself, but its state is too large to prove an endless loop"]
    : [];
}

/** Called once `m.loopCheckAt` has come. */
export function watchForLoop(m: Machine): void {
  const samples = m.part(Samples);
  look(m, samples);
  m.loopCheckWait = samples.rehearsal === null && m.trial === null ? LONGEST_WAIT : 0;
}

function look(m: Machine, samples: Samples): void {
  const { steps, trial } = m;
  // While another thread could run or wake, this one's state is not the whole story.
  const alone = !othersCanRun(m);
  // At one fixed distance, samples could meet the same two unequal states with equal hashes after every failure.
  m.loopCheckAt = steps + SAMPLE_EVERY + samples.failures * STEPS_PER_FAILURE;
  const { rehearsal } = samples;
  if (rehearsal !== null) {
    samples.rehearsal = null;
    const state = alone ? repeated(m, rehearsal) : null;
    if (state === null) return backOff(m, samples, rehearsal.before.work);
    m.trial = trialFrom(m, state, rehearsal.period);
    m.loopCheckAt = steps + 1;
  } else if (trial === null) {
    const frames = hashedFrames(m);
    m.loopCheckAt += samples.stepsFor(frames);
    const hash = quickHash(m, frames);
    const earlier = samples.seen.get(hash);
    if (samples.seen.size >= MOST_SAMPLES) samples.seen.clear();
    samples.seen.set(hash, steps);
    if (earlier === undefined || !alone) return;
    const state = fingerprint(m);
    samples.gaveUp = state === null;
    if (state === null) return backOff(m, samples, MOST_WORK);
    samples.rehearsal = trialFrom(m, state, steps - earlier);
    m.loopCheckAt = samples.rehearsal.end;
  } else if (alone && steps < trial.end) {
    trace(m, trial);
    m.loopCheckAt = ++trial.traced < TRACED ? steps + 1 : trial.end;
  } else if (alone && proves(m, trial)) {
    const lines = [...trial.lines].sort((a, b) => a[0] - b[0]);
    throw new Fault("endless-loop", "the program goes round the same states for ever", {
      label: "in this loop",
      notes: [`after ${trial.period} steps it is exactly where it was, and nothing from outside can change its course`],
      related: lines.flatMap(([, stack]) => relatedAt({ stack }, "cycle", "part of the cycle")),
    });
  } else backOff(m, samples, trial.before.work);
}
