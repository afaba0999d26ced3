/**
 * Proving a loop endless. A quick hash is taken now and then. When one comes round again after some number of steps,
 * the whole state is taken, and again that many steps later. If the two are equal, and in between the program saw
 * nothing that the state leaves out, it must go round for ever. Only plain code can tell the latter, so the states are
 * first compared over a round at full speed.
 */
import type { CodeFrame } from "../calls/frames";
import type { Site } from "../calls/site";
import { callStack, guiltySite, locationOf } from "../calls/stack";
import { Fault } from "../common/fault";
import type { Pointer } from "../common/pointer";
import { relatedAt } from "../findings/remark";
import type { Machine } from "../machine/machine";
import { othersCanRun } from "../threads/scheduler";
import { DEPTH_OF_USE, revealsNothing } from "./address-use";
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
/** A sample waits this long for a turning point. A round has few, so two samples soon land on the same one. */
const LONGEST_WAIT = 20_000;
const MOST_SAMPLES = 1 << 14;
/** Steps to wait after a failed proof for each unit of its work, which keeps proofs to a small share of the time. */
const STEPS_PER_WORK = 400;
/** The safepoints at the start of an attempt whose lines are noted. */
const TRACED = 300;
const MOST_LINES = 8;

/** Counters that change whenever a run learns anything from outside its own state. */
function outside(m: Machine): string {
  const { weakMemory, floats, entropy, other } = m.random;
  return [m.foreignCalls, weakMemory.drawn, floats.drawn, entropy.drawn, other.drawn].join();
}

export class ProofAttempt {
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
  firstRepeat: ProofAttempt | null = null;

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

function attemptFrom(m: Machine, before: Fingerprint, period: number): ProofAttempt {
  return new ProofAttempt(before, outside(m), period, m.steps + period);
}

/** The state, if it is what it was when the attempt began. */
function repeated(m: Machine, { before, end, outside: then }: ProofAttempt): Fingerprint | null {
  if (m.steps !== end || outside(m) !== then) return null;
  const after = fingerprint(m);
  return after !== null && sameState(before, after) ? after : null;
}

function proves(m: Machine, attempt: ProofAttempt): boolean {
  const { before, revealed } = attempt;
  const after = repeated(m, attempt);
  if (after === null) return false;
  // An address may be used only if it is the same on every round.
  const lasting = new Set(before.allocations.filter((id, index) => id === after.allocations[index]));
  return [...revealed].every((id) => lasting.has(id));
}

function trace(m: Machine, attempt: ProofAttempt): void {
  const stack = callStack(m, m.thread, 64);
  const site = guiltySite(stack);
  if (site !== undefined && attempt.lines.size < MOST_LINES)
    attempt.lines.set(locationOf(site.origin.span).line, stack);
}

function backOff(m: Machine, samples: Samples, work: number): void {
  m.addressObserver = null;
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
  m.loopCheckWait = samples.firstRepeat === null && m.addressObserver === null ? LONGEST_WAIT : 0;
}

function look(m: Machine, samples: Samples): void {
  const { steps } = m;
  const attempt = m.addressObserver instanceof ProofAttempt ? m.addressObserver : null;
  // While another thread could run or wake, this one's state is not the whole story.
  const alone = !othersCanRun(m);
  // At one fixed distance, samples could meet the same two unequal states with equal hashes after every failure.
  m.loopCheckAt = steps + SAMPLE_EVERY + samples.failures * STEPS_PER_FAILURE;
  const { firstRepeat } = samples;
  if (firstRepeat !== null) {
    samples.firstRepeat = null;
    const state = alone ? repeated(m, firstRepeat) : null;
    if (state === null) return backOff(m, samples, firstRepeat.before.work);
    m.addressObserver = attemptFrom(m, state, firstRepeat.period);
    m.loopCheckAt = steps + 1;
  } else if (attempt === null) {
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
    samples.firstRepeat = attemptFrom(m, state, steps - earlier);
    m.loopCheckAt = samples.firstRepeat.end;
  } else if (alone && steps < attempt.end) {
    trace(m, attempt);
    m.loopCheckAt = ++attempt.traced < TRACED ? steps + 1 : attempt.end;
  } else if (alone && proves(m, attempt)) {
    const lines = [...attempt.lines].sort((a, b) => a[0] - b[0]);
    throw new Fault("endless-loop", "the program goes round the same states for ever", {
      label: "in this loop",
      notes: [
        `after ${attempt.period} steps it is exactly where it was, and nothing from outside can change its course`,
      ],
      related: lines.flatMap(([, stack]) => relatedAt({ stack }, "cycle", "part of the cycle")),
    });
  } else backOff(m, samples, attempt.before.work);
}
