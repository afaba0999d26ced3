import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const MiB = 2 ** 20;

let collect: (() => void) | undefined;

function collectGarbage(): void {
  if (!collect) setFlagsFromString("--expose-gc");
  collect ??= runInNewContext("gc") as () => void;
  collect();
}

function inUse(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/** Watches one job's memory, to end it with a backtrace before V8 ends it with none. */
export class MemoryGauge {
  private readonly before: number;
  private readonly limit: number;
  private nextCollection: number;

  /** The limit is on what the job adds. Without one, it is most of what this worker may have. */
  constructor(limitMiB: number | undefined) {
    if (limitMiB !== undefined) collectGarbage();
    this.before = limitMiB === undefined ? 0 : inUse();
    this.limit = Math.min((limitMiB ?? Infinity) * MiB, getHeapStatistics().heap_size_limit * 0.75 - this.before);
    this.nextCollection = this.limit;
  }

  complaint(): string | undefined {
    if (inUse() - this.before <= this.nextCollection) return undefined;
    collectGarbage();
    const live = inUse() - this.before;
    // A program that stays just under the limit must not be collected after every slice.
    this.nextCollection = Math.max(this.limit, live * 1.25);
    return live > this.limit ? `the run reached its memory limit of ${Math.round(this.limit / MiB)} MiB` : undefined;
  }
}
