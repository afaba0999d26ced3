import { readFileSync } from "node:fs";
import { totalmem } from "node:os";

let usable: number | undefined;

/** What `ulimit -d` and `ulimit -v` allow, where the system tells. */
function userLimits(): number[] {
  try {
    const rows = readFileSync("/proc/self/limits", "latin1").matchAll(/^Max (?:data size|address space) +(\d+)/gm);
    return [...rows].map(([, bytes]) => Number(bytes));
  } catch {
    return [];
  }
}

/** The bytes that this process may have: the computer's, or fewer in a container or under `ulimit`. */
export function usableMemory(): number {
  return (usable ??= Math.min(totalmem(), process.constrainedMemory() || Infinity, ...userLimits()));
}
