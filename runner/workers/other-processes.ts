/** How a worker knows what the workers in other processes use, even in the middle of a slice: by a shared number. */
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";

const key = "mirscope: memory of other processes";

/** For a process's main thread, before it starts a worker. Gives the function that sets the number. */
export function shareMemoryOfOthers(): (bytes: number) => void {
  const mebibytes = new Int32Array(new SharedArrayBuffer(4));
  setEnvironmentData(key, mebibytes);
  return (bytes) => void Atomics.store(mebibytes, 0, Math.round(bytes / 2 ** 20));
}

/** In bytes. It is 0 where all workers are in one process. */
export function memoryOfOthers(): number {
  const mebibytes = getEnvironmentData(key);
  return mebibytes instanceof Int32Array ? Atomics.load(mebibytes, 0) * 2 ** 20 : 0;
}
