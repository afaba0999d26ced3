// Stands in for the machine. A job's MachineOptions.env says what to do, for every seed or (`exit3`) for one.
import { appendFileSync } from "node:fs";
import { parentPort } from "node:worker_threads";

let interrupt;
/** The file that it notes a save in, or `die`. */
let saving;
function end(outcome, unsaved) {
  // An interruption may cross this message, and must not then end the next job.
  interrupt = undefined;
  parentPort.postMessage({ kind: "end", outcome, steps: 1, unsaved });
}
const remark = (message) => ({ message, label: "", related: [], notes: [], backtrace: [] });

parentPort.on("message", ({ kind, job, message }) => {
  if (kind === "interrupt") interrupt?.(message);
  if (kind === "save") {
    if (saving === "die") process.exit(0);
    appendFileSync(saving, "saved\n");
    parentPort.postMessage({ kind: "saved" });
  }
  if (kind !== "run") return;
  saving = job.options.env.saving;
  if (saving) return end({ kind: "exit", code: 0 }, true);
  const get = (name) => job.options.env[name + job.options.seed] ?? job.options.env[name];
  if (get("found")) {
    const findings = [{ kind: get("found"), ...remark("it is wrong") }];
    parentPort.postMessage({ kind: "found", outcome: { kind: "finding", findings } });
  }
  if (get("crash")) throw new Error(get("crash"));
  if (get("quit")) process.exit(0);
  while (get("spin"));
  if (get("print")) {
    const emissions = [{ kind: "output", stream: "stdout", bytes: Buffer.from(get("print")) }];
    parentPort.postMessage({ kind: "emissions", emissions, weight: 1 });
  }
  const outcome = get("finding")
    ? { kind: "finding", findings: [{ kind: get("finding"), ...remark("it is wrong") }] }
    : get("unsupported")
      ? { kind: "unsupported", remark: remark("it cannot be run") }
      : { kind: "exit", code: Number(get("exit") ?? 0) };
  const timer = setTimeout(end, Number(get("wait") ?? 0), outcome);
  interrupt = (reason) => {
    clearTimeout(timer);
    end({ kind: "limit", remark: remark(reason) });
  };
});
