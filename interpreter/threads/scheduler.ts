/** Which thread runs. So far there is only the main thread. */
import type { Machine } from "../machine/machine";

/**
 * Called whenever every frame is packed, before the next one is resumed; `m.switchTo` changes the thread. At a
 * `safepoint` the steps may have reached `m.preemptAt`. How often this is called depends on the host's slices, so it
 * must act only on the machine's own state. Gives false if the run must wait for the host.
 */
export function schedule(m: Machine, safepoint: boolean): boolean {
  return safepoint || m.thread.frames.length > 0;
}
