/** The descriptions that the host makes ready: sockets and standard input. */
import { ask, isRepeating, systemOf } from "../host/answers";
import type { ThreadContext } from "./context";

export interface HostListener {
  changed(m: ThreadContext, edge: boolean): void;
}

export class HostDescriptions {
  /** By the host's id. */
  readonly all = new Map<number, HostListener>();
}

/** Hears the host's news, and passes it on to the threads and watchers that wait for it. */
export function pollHost(m: ThreadContext): void {
  const { all } = m.part(HostDescriptions);
  for (const id of ask(m, "changes")) all.get(id)?.changed(m, true);
}

/**
 * Whether there is any point in asking the host for its news and the time. How often this is called depends on the
 * host's slices, so it is not logged. A repeated run finds its news in the log, and never waits.
 */
export function awaitHost(m: ThreadContext, deadline: bigint | null): boolean {
  return isRepeating(m) || systemOf(m).hasNews(deadline);
}
