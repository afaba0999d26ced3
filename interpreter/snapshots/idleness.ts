/**
 * Since when a suspended frame has not run. A frame that runs is packed anew, so one that is the same object at two
 * snapshots has stood still between them, and a search for its statements can leave that stretch out.
 */
import { CodeFrame, type Frame } from "../calls/frames";
import type { Machine } from "../machine/machine";

/** The step of the first snapshot that held each frame. */
const firstSeen = new WeakMap<Frame, number>();

/** Frames further from the bottom of a stack are not followed. */
const MOST_FRAMES = 1000;

/** By thread, then by frame. */
export type Idleness = readonly (readonly number[])[];

/** For a snapshot that is being taken. */
export function noteIdleness(m: Machine): Idleness {
  const since = m.threads.map(({ frames }) =>
    frames.slice(0, MOST_FRAMES).map((frame) => firstSeen.get(frame) ?? m.steps),
  );
  restoreIdleness(since, m);
  return since;
}

export function restoreIdleness(since: Idleness, { threads }: Machine): void {
  since.forEach((steps, thread) => steps.forEach((step, index) => firstSeen.set(threads[thread].frames[index], step)));
}

/** A step at a safepoint from which no function of the thread has run at this depth or less, if one is known. */
export function idleSince(m: Machine, thread: number, depth: number): number | undefined {
  const frame = m.threads.at(thread)?.frames.find((one) => one instanceof CodeFrame && one.depth >= depth);
  return frame && firstSeen.get(frame);
}
