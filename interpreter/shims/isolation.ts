/** What happens when an isolated program reaches for the host. `what` names the attempt, as in "`open`". */
import type { Fault } from "../common/fault";
import type { Machine } from "../machine/machine";
import { calledStdFunction, isSpawning } from "./activities";
import { unsupported } from "./target";

const howToAllow = "`-Zmiri-disable-isolation` lets the program reach the host";

function isolationFault(m: Machine, what: string, notes: string[]): Fault {
  if (isSpawning(m)) return unsupported("spawning a process is not supported");
  const called = what.startsWith("`") ? calledStdFunction(m) : undefined;
  const attempt = called === undefined ? what : `\`${called}\`, which calls ${what},`;
  return unsupported(`${attempt} is not available while the program is isolated`, [howToAllow, ...notes]);
}

export function isIsolated(m: Machine): boolean {
  return m.options.isolation !== "off";
}

/** For an attempt that has no good way to fail, which ends the run in every mode. */
export function requireHost(m: Machine, what: string): void {
  if (isIsolated(m)) throw isolationFault(m, what, []);
}

class Refusals {
  readonly told = new Set<string>();
}

/** Whether the attempt must be made to fail. */
export function refused(m: Machine, what: string): boolean {
  const mode = m.options.isolation;
  if (mode === "off") return false;
  if (mode === "abort") {
    throw isolationFault(m, what, ["with `-Zmiri-isolation-error=warn` it returns an error to the program instead"]);
  }
  const message = `${what} is made to fail, since the program is isolated`;
  const { told } = m.part(Refusals);
  const advice = mode === "warn" && !isSpawning(m) ? [howToAllow] : [];
  if (mode === "warn") m.warnOnce(`${what} ${m.thread.calls.slice(0, m.depth).join()}`, message, advice);
  else if (mode === "warn-nobacktrace" && !told.has(what)) {
    told.add(what);
    m.host.notify({ severity: "warning", message, label: "", related: [], notes: [], backtrace: [] });
  }
  return true;
}
