/** The loop under all generated code. `calls/frames.ts` explains how frames get here. */
import { collectIfWorthIt } from "../borrows/collection";
import { CodeFrame, type Frame, type Result } from "../calls/frames";
import { unwindInto } from "../calls/unwind";
import { Fault } from "../common/fault";
import { mayOptimize } from "../common/option-effects";
import { endOfSchedule } from "../control/replay";
import { present } from "../ir/present";
import { watchForLoop } from "../loops/watch";
import { MAX_CALL_DEPTH, NESTING, type Machine } from "../machine/machine";
import { catchesPanic, endOfInjection } from "../panics/injector";
import { schedule } from "../threads/scheduler";
import { executeAltered } from "./alter";

/** Fuel must stay a small integer for the generated code to be fast. */
const MOST_FUEL = 1 << 29;
/** Fused code does not count its calls, so near their limit only plain code runs. */
const DEEPEST_FUSED = MAX_CALL_DEPTH - 2 * NESTING;
/** What a driver gives `Machine.room` for each slice. */
export const SLICE_BYTES = 1 << 24;

/** Why `execute` came back. A run ends by throwing, with every frame packed. */
export type Pause = "steps" | "hook" | "host";

/** Runs to the first safepoint at or after the step `until`, or after `Machine.room` is used up. */
export function execute(m: Machine, until: number): Pause {
  return m.answers.alterations.length === 0 ? run(m, until) : executeAltered(m, until, run);
}

function run(m: Machine, until: number): Pause {
  const optimizes = mayOptimize(m.options);
  for (;;) {
    if (m.room < 0) until = Math.min(until, m.steps);
    // Between a hook and its statement nothing else may happen, or a debugged run would differ from a plain one.
    if (!m.pastHook) {
      const safepoint = m.paused === "safepoint";
      if (safepoint) attend(m);
      if (safepoint && m.steps >= until) return "steps";
      m.paused = null;
      if (!schedule(m, safepoint)) return "host";
    }
    const { steps, thread, options } = m;
    m.paused = null;
    m.fuses = optimizes && m.addressObserver === null && steps < m.plainFrom;
    const latest = Math.min(
      until,
      m.fuses ? m.plainFrom : Infinity,
      m.preemptBy,
      m.collectAt,
      m.progressAt,
      m.loopCheckAt + m.loopCheckWait,
      options.maxSteps || Infinity,
      steps + MOST_FUEL,
    );
    m.deadline = Math.min(latest, Math.max(Math.min(m.preemptAt, m.loopCheckAt), steps));
    m.fuel = (m.deadline - steps) | 0;
    m.floor = (m.deadline - latest) | 0;
    const frame = present(thread.frames.pop());
    m.standAt(frame);
    m.fuses &&= m.depth < DEEPEST_FUSED;
    try {
      const result = resume(m, frame);
      if (result !== undefined) thread.result = result;
    } catch (error) {
      // It was not generated code that threw, so no frame says where the run stands.
      if (m.packed.length === 0) m.packed.push(frame);
      m.caught(error);
    }
    while (m.packed.length > 0) thread.frames.push(present(m.packed.pop()));
    m.standAt(thread.frames.at(-1));
    if (m.thrown !== null) throw endOfInjection(m, endOfSchedule(m, m.thrown.error));
    if (m.pastHook) return "hook";
  }
}

function resume(m: Machine, frame: Frame): Result {
  if (m.thread.unwinding) return m.options.injectsPanics && catchesPanic(m, frame) ? undefined : unwindInto(m, frame);
  if (frame instanceof CodeFrame) return frame.code.resume(m, frame);
  return frame.routine.resume(m, frame.state, m.takeResult());
}

/** What is due at this safepoint. Each goes by the step count alone. */
function attend(m: Machine): void {
  const { steps, options } = m;
  if (m.depth > MAX_CALL_DEPTH) throw new Fault("limit", `calls are nested more than ${MAX_CALL_DEPTH} deep`);
  if (options.maxSteps > 0 && steps >= options.maxSteps) {
    throw new Fault("limit", `the run has reached its limit of ${options.maxSteps} steps`);
  }
  if (steps >= m.collectAt) collectIfWorthIt(m);
  if (steps >= m.loopCheckAt + (m.atTurningPoint ? 0 : m.loopCheckWait)) watchForLoop(m);
  if (steps >= m.progressAt) {
    m.progressAt = steps + options.progressEvery;
    m.journal.note(m, `progress: ${steps} steps so far`);
  }
}
