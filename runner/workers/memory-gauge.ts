import { availableParallelism } from "node:os";
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { electronHeap, isElectron, usableMemory } from "../host/memory";
import { memoryOfOthers } from "./other-processes";

const MiB = 2 ** 20;
/** Shares of the usable memory. A run gets a third, since a finding's history is replayed on a second machine. */
const shareOfOne = 1 / 3;
const shareOfAll = 3 / 4;

let collect: (() => void) | undefined;

function collectGarbage(): void {
  if (!collect) setFlagsFromString("--expose-gc");
  collect ??= runInNewContext("gc") as () => void;
  // Buffers are given back in the background, which the next collection waits for.
  collect();
  collect();
}

function inUse(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/** A job that uses less than this is not blamed, however much the other workers use. */
function modestUse(): number {
  return usableMemory() / 4 / Math.max(availableParallelism(), 2);
}

let leastBetweenJobs = 0;

/** For the end of a job. V8 is slow to collect in an idle worker, whose garbage counts against the other workers' runs. */
export function releaseMemory(): void {
  const used = inUse();
  leastBetweenJobs = Math.min(leastBetweenJobs, used);
  if (used - leastBetweenJobs <= modestUse()) return;
  collectGarbage();
  leastBetweenJobs = inUse();
}

/** Watches one job's memory, to end it with a backtrace before V8 or the system ends the process with none. */
export class MemoryGauge {
  private readonly before: number;
  private readonly limit: number;
  private readonly modest = modestUse();
  private nextCollection = 0;

  /** The limit is on what the job adds. */
  constructor(limitMiB: number | undefined) {
    if (limitMiB !== undefined) collectGarbage();
    this.before = limitMiB === undefined ? 0 : inUse();
    this.limit = (limitMiB ?? Infinity) * MiB;
  }

  private excess(): string | undefined {
    const { used_heap_size: heap, external_memory: buffers, heap_size_limit: heapLimit } = getHeapStatistics();
    const reached = (limit: number): string => `the run reached its memory limit of ${Math.round(limit / MiB)} MiB`;
    const own = heap + buffers;
    if (own - this.before > this.limit) return reached(this.limit);
    if (isElectron() && heap > electronHeap * shareOfAll)
      return `${reached(electronHeap * shareOfAll)}, the most that VS Code's engine allows; Node has no such limit`;
    if (heap > heapLimit * shareOfAll) return reached(heapLimit * shareOfAll);
    if (own <= this.modest) return undefined;
    const [usable, resident] = [usableMemory(), process.memoryUsage.rss()];
    // A buffer costs nothing until it is written, but one step may write all of it.
    const taken = own > usable * shareOfAll ? own : Math.min(own, resident);
    if (this.limit === Infinity && taken > usable * shareOfOne) return reached(usable * shareOfOne);
    if (resident + memoryOfOthers() <= usable * shareOfAll) return undefined;
    return `mirscope has used up the memory that it may have, of which this run holds ${Math.round(own / MiB)} MiB`;
  }

  complaint(): string | undefined {
    if (inUse() <= this.nextCollection || this.excess() === undefined) return undefined;
    collectGarbage();
    // A program that stays just under the limit must not be collected after every slice.
    this.nextCollection = inUse() * 1.125;
    return this.excess();
  }
}
