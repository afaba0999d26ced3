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

/**
 * Whether this is Electron, as in desktop VS Code. Its V8 compresses pointers, so the heaps of all threads of a process
 * share 4 GiB, and the process ends when that is full: https://www.electronjs.org/blog/v8-memory-cage
 */
export function isElectron(): boolean {
  // V8's version, such as `13.4.114.21-electron.0`, tells it in worker threads too.
  return "electron" in process.versions || process.versions.v8.includes("electron");
}

/** What is left of Electron's 4 GiB for a worker, after its young generation and the main thread. */
export const electronHeap = 3.5 * 2 ** 30;

/** The bytes that a worker's heap may have. */
export function usableHeap(): number {
  return Math.min(usableMemory() / 2, isElectron() ? electronHeap : Infinity);
}
