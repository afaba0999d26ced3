/** Groups a run's panic points by place, and decides at which of them the budget is spent. */
import type { Site } from "../calls/site";
import type { Walked } from "../panics/contexts";

/** How often a place is taken without `--inject-runs`. */
export const USUAL_TIMES = 6;

/** The same for each call that the library reaches by the same statements, however deep its recursion. */
export function placeOf({ library }: Walked): string {
  return [...new Set<Site>(library)].map(({ id }) => id).join();
}

/** Up to `most` of the numbers below `count`: the first, the last, the second, and then ever finer halves. */
export function spread(count: number, most: number): number[] {
  const order = new Set([0, count - 1, 1].filter((index) => index < count));
  for (let parts = 2; order.size < Math.min(count, most); parts *= 2) {
    for (let part = 1; part < parts; part += 2) order.add(Math.floor((count * part) / parts));
  }
  return [...order].slice(0, most);
}

/** The points that are worth a run, each with its rank. A place's first point has rank 0, and its last rank 1. */
export function rankPoints(places: Iterable<readonly number[]>, times: number): Map<number, number> {
  const ranks = new Map<number, number>();
  for (const points of places) spread(points.length, times).forEach((index, rank) => ranks.set(points[index], rank));
  return ranks;
}

/** Points come in the order of the run. This keeps enough of the budget for those of a lower rank that come later. */
export class Pacing {
  private readonly waiting: number[] = [];
  private spent = 0;
  private taken = 0;

  constructor(
    ranks: Iterable<number>,
    private readonly budget: number,
  ) {
    for (const rank of ranks) this.waiting[rank] = (this.waiting.at(rank) ?? 0) + 1;
  }

  /** Call it once for each point. */
  takes(rank: number): boolean {
    this.waiting[rank]--;
    const before = this.waiting.slice(0, rank).reduce((sum, count) => sum + count, 0);
    const usual = this.spent / Math.max(this.taken, 1);
    const takes = this.spent + before * usual < this.budget;
    if (takes) this.taken++;
    return takes;
  }

  spend(cost: number): void {
    this.spent += cost;
  }
}
