/** The worker's side of a search of schedules. */
import { Explorer, type TrialResult } from "../../interpreter";
import { NodeHost } from "../host/node-host";
import type { Batch, Job } from "../jobs/types";
import { loadModule } from "./modules";

/** How long trials run before messages are looked at. */
const sliceMs = 50;

/** Searches take turns, so keeping the machine of the last one is enough. */
let latest: { search: number; explorer: Explorer } | undefined;

function explorerFor(job: Job, { search, limits }: Batch): Explorer {
  if (latest?.search !== search) {
    const host = new NodeHost({ cwd: job.cwd }, { write: () => undefined, notify: () => undefined });
    latest = { search, explorer: new Explorer(loadModule(job.path), job.options, host, limits) };
  }
  return latest.explorer;
}

/** Gives the results of the first trials, until time is up or `isStopped` says so. */
export async function runTrials(job: Job, batch: Batch, isStopped: () => boolean): Promise<TrialResult[]> {
  const results: TrialResult[] = [];
  let pauseAt = performance.now() + sliceMs;
  for (const trial of batch.trials) {
    const task = explorerFor(job, batch).run(trial);
    for (let next = task.next(); ; next = task.next()) {
      if (next.done) results.push(next.value);
      const pauses = performance.now() > pauseAt;
      if (pauses) {
        await new Promise(setImmediate);
        pauseAt = performance.now() + sliceMs;
      }
      if (Date.now() > batch.until || (pauses && isStopped())) {
        // Its machine may be halfway through a restore.
        if (!next.done) latest = undefined;
        return results;
      }
      if (next.done) break;
    }
  }
  return results;
}
