/** The worker's side of checking a corpus. */
import { CorpusRunner, Recorder, type InputResult, type Task } from "../../interpreter";
import { NodeHost, type Outlet } from "../host/node-host";
import type { InputBatch, Job } from "../jobs/types";
import { MemoryGauge } from "../workers/memory-gauge";
import { timeLimitMessage, type Ending, type FromWorker } from "../workers/messages";
import { loadModule } from "../workers/modules";

/** How long inputs run before messages are looked at. */
const sliceMs = 50;
/** No input is started after this long, so that slow inputs are shared among the workers. */
const batchMs = 1000;

interface Mailbox extends Pick<Outlet, "notify"> {
  /** Why the batch must end, if it must. */
  readonly interruption: string | undefined;
  flush(): void;
}

/** Checks of corpora seldom overlap, so keeping the machine of the last one is enough. */
let latest: { corpus: number; runner: CorpusRunner; warned: Set<string> } | undefined;

/** Takes tasks to their ends, and lets messages in now and then. */
class Driver {
  private pauseAt = performance.now() + sliceMs;

  constructor(private readonly paused: () => void) {}

  async finish<T>(task: Task<T>): Promise<T> {
    for (let next = task.next(); ; next = task.next()) {
      if (performance.now() > this.pauseAt || next.value === "idle") {
        this.paused();
        await new Promise((resolve) => (next.value === "idle" ? setTimeout(resolve, 1) : setImmediate(resolve)));
        this.pauseAt = performance.now() + sliceMs;
      }
      if (next.done) return next.value;
    }
  }
}

/** Gives the results of the first inputs: of one at least, unless it is interrupted. */
export async function runInputs(
  job: Job,
  { corpus, inputs, maxSteps }: InputBatch,
  mailbox: Mailbox,
  send: (message: FromWorker) => void,
): Promise<Ending> {
  const outlet: Outlet = {
    write: () => undefined,
    notify(notice) {
      const isKnown = notice.severity === "warning" && warned.size === warned.add(notice.message).size;
      if (!isKnown) mailbox.notify(notice);
    },
  };
  let host = new NodeHost(job, outlet);
  if (latest?.corpus !== corpus)
    latest = { corpus, runner: new CorpusRunner(loadModule(job.path), job.options, host), warned: new Set() };
  const { runner, warned } = latest;
  const recorder = job.record && new Recorder(runner.machine, job.record, performance);

  const inputResults: InputResult[] = [];
  const begun = performance.now();
  let [reported, started] = [begun, begun];
  const driver = new Driver(() => {
    if (performance.now() - reported < 1000) return;
    reported = performance.now();
    mailbox.flush();
    send({ kind: "progress", steps: runner.machine.steps, input: inputResults.length });
  });
  const memory = new MemoryGauge(job.memoryLimit);
  const limit = (): string | undefined => {
    if (performance.now() - started > (job.timeLimit ?? Infinity) * 1000) return timeLimitMessage(job.timeLimit ?? 0);
    if (runner.machine.steps > (maxSteps ?? Infinity)) return `the run has taken more than ${maxSteps} steps`;
    return mailbox.interruption ?? memory.complaint();
  };

  await driver.finish(runner.prepare(limit));
  for (const input of inputs) {
    if (job.options.isolation === "off") host = new NodeHost(job, outlet);
    started = performance.now();
    const result = await driver.finish(runner.run(input, host, limit));
    const isCutShort = result.outcome.kind === "limit" && mailbox.interruption !== undefined;
    if (!isCutShort) inputResults.push(result);
    const hasFailed = result.outcome.kind === "limit" || result.outcome.kind === "internal";
    if (hasFailed || mailbox.interruption !== undefined || performance.now() - begun > batchMs) break;
  }
  return { outcome: { kind: "exit", code: 0 }, steps: 0, inputResults, measurements: recorder?.finish() };
}
