/** Running part of the run again on a second machine, while the first stays where it is. */
import type { Observer } from "../borrows/observer";
import type { Site } from "../calls/site";
import { guiltySite, locationOf } from "../calls/stack";
import type { Location } from "../common/finding";
import type { Task } from "../common/task";
import type { Machine } from "../machine/machine";
import type { Debuggee } from "./debuggee";
import { neverStop, Player, type StopCondition } from "./player";
import { startOfStep, type Time } from "./time";

/** What a machine and a snapshot have in common. */
export type Counters = Pick<Machine, "steps" | "nextTagId" | "nextAllocationId">;

/** What records a replay. While one listens, all code is plain. */
export type Listener = Observer & Pick<StopCondition, "prepare" | "syncObserver">;

/** Runs on until the safepoint that starts the step `until`, or until `limit`. `isDone` is asked between slices. */
export function* runOn(
  player: Player,
  until: number,
  limit: Time,
  observer?: Listener,
  isDone = (): boolean => false,
): Task<void> {
  const condition: StopCondition = observer
    ? { ...neverStop, observer, syncObserver: observer.syncObserver, prepare: (m) => observer.prepare?.(m) }
    : neverStop;
  player.shortenSlices();
  const safepoint = startOfStep(until);
  for (const state of safepoint < limit ? player.run(condition, safepoint, null) : player.run(condition, limit)) {
    if (isDone()) return;
    yield state;
  }
}

/**
 * A second machine, stopped shortly before `early` turns false and no later than `limit`. An observer makes a run ten
 * times slower, so one replay without it finds the step, and another runs to that step.
 */
export function* approach(
  { recording, progress }: Debuggee,
  early: (counters: Counters) => boolean,
  limit: Time,
): Task<Player> {
  const snapshot = recording.snapshots.latest((one) => early(one) && startOfStep(one.steps) < limit);
  const scout = yield* Player.from(recording, snapshot);
  let { steps } = snapshot;
  yield* runOn(scout, Infinity, limit, undefined, () => {
    progress(0);
    if (early(scout.m)) ({ steps } = scout.m);
    return !early(scout.m);
  });
  const player = yield* Player.from(recording, snapshot);
  yield* runOn(player, steps, limit);
  return player;
}

/** The innermost place outside the standard library, if there is one. */
export function placeOf(stack: readonly Site[]): Location | undefined {
  const site = guiltySite(stack) ?? stack.at(0);
  return site && locationOf(site.origin.span);
}
