/** The worker's side of `--inject-panics`. */
import { PanicSearch } from "../../interpreter";
import { NodeHost } from "../host/node-host";
import type { Job } from "../jobs/types";
import { MemoryGauge } from "./memory-gauge";
import { bareOutcome, type Ending, type FromWorker } from "./messages";
import { loadModule } from "./modules";

/** How long the search runs before messages are looked at. */
const sliceMs = 50;
const progressEveryMs = 1000;

const cannotUnwind =
  "no panic can be injected: the program does not unwind with std, or it is IR that was exported without `--inject-panics`";

export async function searchPanics(
  job: Job,
  mailbox: { readonly interruption: string | undefined },
  send: (message: FromWorker) => void,
): Promise<Ending> {
  const module = loadModule(job.path);
  if (module.panicPoints === undefined) return { outcome: bareOutcome("unsupported", cannotUnwind), steps: 0 };
  const host = new NodeHost({ cwd: job.cwd }, { write: () => undefined, notify: () => undefined });
  const search = new PanicSearch(module, job.options, host, job.inject?.runs);
  const memory = new MemoryGauge(undefined);
  const task = search.run();
  let [paused, told] = [performance.now(), performance.now()];
  while (!task.next().done) {
    if (performance.now() - paused < sliceMs) continue;
    await new Promise(setImmediate);
    paused = performance.now();
    const reason = mailbox.interruption ?? memory.complaint();
    if (reason !== undefined) return { outcome: bareOutcome("limit", reason), steps: 0, panicResults: search.results };
    if (paused - told < progressEveryMs) continue;
    told = paused;
    send({ kind: "progress", steps: search.steps });
  }
  return { outcome: { kind: "exit", code: 0 }, steps: 0, panicResults: search.results };
}
