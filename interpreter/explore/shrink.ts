/** Makes a failing schedule as simple as it can be. */
import type { Deviation } from "../common/schedule";
import { Tree } from "./tree";
import type { Failure, Trial, TrialResult } from "./trial";

/** Runs trials side by side. Gives fewer results once the budget is gone. */
export type RunTrials = (trials: readonly Trial[]) => Promise<TrialResult[]>;

const AT_ONCE = 32;
/** For the search below what taking deviations away has left. */
const MOST_RUNS = 2000;

function isSwitch({ slot }: Deviation): boolean {
  return slot === 0;
}

/** Preemptions and unusual choices count most. Picking another thread where one had to be picked counts little. */
function costOf({ deviations, preemptions }: Failure): number {
  return preemptions + deviations.filter((one) => !isSwitch(one)).length + deviations.length / (deviations.length + 1);
}

/** The schedule without each stretch of so many deviations. */
function without(deviations: readonly Deviation[], length: number): Trial[] {
  const stride = length > 2 ? length : 1;
  return Array.from({ length: Math.ceil((deviations.length - length + 1) / stride) }, (_, index) => ({
    kind: "given",
    deviations: deviations.toSpliced(index * stride, length),
  }));
}

export async function shrink(found: Failure, run: RunTrials): Promise<Failure> {
  let best = found;
  const improves = (results: readonly TrialResult[]): boolean => {
    const before = best;
    for (const { failure } of results)
      if (failure?.signature === found.signature && costOf(failure) < costOf(best)) best = failure;
    return best !== before;
  };
  for (let length = best.deviations.length; length > 0;) {
    const trials = without(best.deviations, length);
    let isBetter = false;
    for (let at = 0; at < trials.length && !isBetter; at += AT_ONCE)
      isBetter = improves(await run(trials.slice(at, at + AT_ONCE)));
    length = isBetter ? Math.min(length, best.deviations.length) : length > 4 ? length >> 1 : length - 1;
  }

  // A simpler schedule may switch at other places altogether.
  const tree = new Tree(Math.floor(costOf(best)) - 1);
  for (let runs = 0; runs < MOST_RUNS && tree.unfinished < Math.floor(costOf(best)); runs += AT_ONCE) {
    const nodes = Array.from({ length: AT_ONCE }, () => tree.take()).filter((node) => node !== undefined);
    const results = await run(nodes.map(({ branches }) => ({ kind: "bounded", branches })));
    improves(results);
    if (results.length === 0 || results.length < nodes.length) break;
    nodes.forEach((node, index) => tree.finish(node, results[index].forks));
  }
  return best;
}
