/** Running part of the run again on a second machine, while the first stays where it is. */
import type { Site } from "../compile/code";
import type { Location } from "../findings/finding";
import type { Machine } from "../machine/machine";
import type { Observer } from "../machine/observer";
import { guiltySite, locationOf } from "../machine/stack";
import type { Task } from "../machine/task";
import type { Debuggee } from "./debuggee";
import { blind, Player, type Lookout } from "./player";
import { startOfStep, type Time } from "./time";

/** What a machine and a snapshot have in common. */
type Counters = Pick<Machine, "steps" | "nextTagId" | "nextAllocationId">;

/** Runs on until the safepoint that starts the step `until`, or until `limit`. `isDone` is asked between slices. */
export function* runOn(
  player: Player,
  until: number,
  limit: Time,
  observer?: Observer & Pick<Lookout, "prepare">,
  isDone = (): boolean => false,
): Task<void> {
  const lookout: Lookout = observer ? { ...blind, observer, prepare: (m) => observer.prepare?.(m) } : blind;
  player.shortenSlices();
  const safepoint = startOfStep(until);
  for (const state of safepoint < limit ? player.run(lookout, safepoint, null) : player.run(lookout, limit)) {
    if (isDone()) return;
    yield state;
  }
}

/**
 * A machine shortly before it stops being `early`, and no further than `limit`. An observer makes a run ten times slower,
 * so the way there is found without one, and is then gone again.
 */
export function* approach(
  { tape, progress }: Debuggee,
  early: (counters: Counters) => boolean,
  limit: Time,
): Task<Player> {
  const snapshot = tape.album.latest((one) => early(one) && startOfStep(one.steps) < limit);
  const scout = yield* Player.from(tape, snapshot);
  let { steps } = snapshot;
  yield* runOn(scout, Infinity, limit, undefined, () => {
    progress(0);
    if (early(scout.m)) ({ steps } = scout.m);
    return !early(scout.m);
  });
  const player = yield* Player.from(tape, snapshot);
  yield* runOn(player, steps, limit);
  return player;
}

/** The innermost place outside the standard library, if there is one. */
export function placeOf(stack: readonly Site[]): Location | undefined {
  const site = guiltySite(stack) ?? stack.at(0);
  return site && locationOf(site.origin.span);
}
