/** A lock between processes that outlives neither a crash nor a kill. */
import { readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, makePrivateFolder, patiently, remove, removePatiently } from "./paths";
import { systemError } from "./system-error";
import type { Context } from "./types";

const heartbeatMs = 5_000;
/** Process ids are reused, and mean nothing on another machine, so a holder must also keep touching its lock. */
const silenceMs = 120_000;

function isAbandoned(path: string): boolean {
  try {
    if (Date.now() - statSync(path).mtimeMs > silenceMs) return true;
    const [pid, host] = readFileSync(path, "utf8").split(" ");
    if (host === hostname()) process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}

async function tryToTake(path: string, signal?: AbortSignal): Promise<boolean> {
  try {
    await patiently(() => writeFileSync(path, `${process.pid} ${hostname()}`, { flag: "wx" }), signal);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    // A full disk leaves an empty lock, which names no holder who could be seen to be gone.
    if (systemError(error).syscall === "write") remove(path);
    throw error;
  }
}

/** Two waiters may both see a lock abandoned; a second lock keeps the slower from removing the faster's new one. */
async function breakIfAbandoned(path: string): Promise<void> {
  if (!isAbandoned(path)) return;
  const guard = `${path}.breaking`;
  if (await tryToTake(guard)) {
    if (isAbandoned(path)) remove(path);
    remove(guard);
  } else if (isAbandoned(guard)) {
    remove(guard);
  }
}

/** `work` must first look whether the previous holder has already done it. */
export async function withLock<T>(path: string, what: string, context: Context, work: () => Promise<T>): Promise<T> {
  makePrivateFolder(dirname(path));
  for (let attempt = 0; !(await tryToTake(path, context.signal)); attempt++) {
    if (attempt === 1) context.progress?.({ title: `Waiting for another mirscope that is ${what}` });
    await breakIfAbandoned(path);
    await sleep(100);
    context.signal?.throwIfAborted();
  }
  const heartbeat = setInterval(() => {
    try {
      utimesSync(path, new Date(), new Date());
    } catch {
      // The cache was emptied meanwhile, which `work` will find out by itself.
    }
  }, heartbeatMs);
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    await removePatiently(path);
  }
}
