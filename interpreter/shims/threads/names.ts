/** The names of threads. Programs get back the bytes that they gave, which need not be UTF-8. */
import { CodeFrame, later, routine } from "../../calls/frames";
import type { Int } from "../../common/integers";
import { Pointer, type WidePointer } from "../../common/pointer";
import { decodeUtf8, encodeUtf8 } from "../../common/utf8";
import { stdFunctions } from "../../ir/std-names";
import type { Machine } from "../../machine/machine";
import { threadById } from "../../threads/life";
import type { Thread } from "../../threads/thread";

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

/** The C string that the standard library's `set_name` was given, read without a trace. */
function argumentOf({ code, values }: CodeFrame): Uint8Array | undefined {
  const held = values[code.analysis.slotOf[1]] as WidePointer | undefined;
  if (!Array.isArray(held) || !(held[0] instanceof Pointer)) return undefined;
  const [{ allocation, offset }, size] = held as WidePointer;
  const start = allocation.storeOffset + Number(offset);
  return allocation.store?.bytes.subarray(start, start + Number(size) - 1);
}

const restoreName = routine<Thread>({
  resume(m: Machine, thread) {
    const caller = m.thread.frames.at(-1);
    const whole = caller instanceof CodeFrame ? argumentOf(caller) : undefined;
    if (whole !== undefined && nameOf(m, thread).every((byte, index) => byte === whole[index]))
      thread.name = decodeUtf8(whole);
    return 0;
  },
});

/**
 * For `pthread_setname_np`. The standard library cuts a name to the `longest` that the system takes. The program gets that
 * back, and a person is shown all of it, which can be read in the caller's frame once that is packed.
 */
export function setCutName(m: Machine, thread: Thread, name: Uint8Array, longest: number): number | undefined {
  setName(m, thread, name);
  const { item } = m.program.sites[m.at].code;
  const isStd = item.crate.origin === "std" && item.name.endsWith(`::${stdFunctions.setThreadName}`);
  return isStd && name.length === longest ? later(m, restoreName, thread) : 0;
}

export function nameOf(m: Machine, thread: Thread): Uint8Array {
  return m.part(Names).byThread.get(thread) ?? encodeUtf8(thread.name ?? "<unnamed>");
}
