/** The names of threads. Programs get back the bytes that they gave, which need not be UTF-8. */
import type { Machine } from "../../machine/machine";
import { threadById } from "../../threads/life";
import type { Thread } from "../../threads/thread";
import type { Int } from "../../values/integers";
import { decodeUtf8, encodeUtf8 } from "../../values/text";

class Names {
  readonly byThread = new Map<Thread, Uint8Array>();
}

/** The kernel keeps a thread's name and id, and forgets them when it ends, even if it has yet to be joined. */
export function kernelThread(m: Machine, id: Int): Thread | undefined {
  const thread = threadById(m, id);
  return thread?.ended && m.program.module.target.rules.checksMoreShims ? undefined : thread;
}

export function setName(m: Machine, thread: Thread, name: Uint8Array): void {
  m.part(Names).byThread.set(thread, name);
  thread.name = decodeUtf8(name);
}

export function nameOf(m: Machine, thread: Thread): Uint8Array {
  return m.part(Names).byThread.get(thread) ?? encodeUtf8(thread.name ?? "<unnamed>");
}
