/** Thread-local keys, and the destructors that run when a thread ends, in each platform's order. */
import { callLater, later, routine, type Result } from "../calls/frames";
import { Fault } from "../common/fault";
import type { Int } from "../common/integers";
import { NULL, type Pointer } from "../common/pointer";
import type { FunctionItem } from "../ir/items";
import { present } from "../ir/present";
import { isNull } from "../memory/arithmetic";
import { functionAt } from "../memory/items";
import { functionsInSections } from "../values/sections";
import type { Value } from "../values/value";
import type { ThreadContext } from "./context";
import type { Thread } from "./thread";

/** A function that the program gave the system to call, and the site at which it did. */
interface Destructor {
  readonly item: FunctionItem;
  readonly site: number;
}

interface Key {
  readonly destructor: Destructor | null;
  /** Holds no nulls. */
  readonly values: Map<Thread, Pointer>;
}

class Keys {
  /** std takes 0 for "no key yet". */
  next = 1;
  /** In rising order. */
  readonly live = new Map<Int, Key>();
  /** What each thread registered to run at its end, last first, before the keys' destructors. */
  readonly atExit = new Map<Thread, { destructor: Destructor; argument: Pointer }[]>();
}

function destructorAt(m: ThreadContext, pointer: Pointer): Destructor {
  return { item: functionAt(m, pointer), site: m.at };
}

export function createKey(m: ThreadContext, destructor: Pointer): number {
  const keys = m.part(Keys);
  keys.live.set(keys.next, {
    destructor: isNull(m, destructor) ? null : destructorAt(m, destructor),
    values: new Map(),
  });
  return keys.next++;
}

function keyOf(m: ThreadContext, key: Int, action: string): Key {
  const keys = m.part(Keys);
  const found = keys.live.get(key);
  if (found !== undefined) return found;
  const state = key > 0 && key < keys.next ? "has been deleted" : "was never created";
  throw new Fault("sync", `the thread-local key ${key} is ${action}, but it ${state}`, { label: `${action} here` });
}

export function deleteKey(m: ThreadContext, key: Int): void {
  keyOf(m, key, "deleted");
  m.part(Keys).live.delete(key);
}

/** Deletes a key as `FlsFree` does: the running thread first destroys every thread's value. Suspends, and gives `result`. */
export function destroyKey(m: ThreadContext, key: Int, result: number): undefined {
  const { destructor, values } = keyOf(m, key, "deleted");
  return later(m, destroying, { key, owners: destructor === null ? [] : [...values.keys()], result });
}

export function getKey(m: ThreadContext, key: Int): Pointer {
  return keyOf(m, key, "read").values.get(m.thread) ?? NULL;
}

export function setKey(m: ThreadContext, key: Int, value: Pointer): void {
  const { values } = keyOf(m, key, "set");
  if (isNull(m, value)) values.delete(m.thread);
  else values.set(m.thread, value);
}

export function atThreadExit(m: ThreadContext, destructor: Pointer, argument: Pointer): void {
  const { atExit } = m.part(Keys);
  const list = atExit.get(m.thread) ?? [];
  list.push({ destructor: destructorAt(m, destructor), argument });
  atExit.set(m.thread, list);
}

function escaped(): never {
  throw new Fault("abi", "a panic unwinds out of a thread-local destructor");
}

function call(m: ThreadContext, { item, site }: Destructor, params: string[], args: Value[]): void {
  m.at = site;
  callLater(m, m.program.linkAs(item, "C", params, "()"), args);
}

function forgetValues(m: ThreadContext): null {
  for (const { values } of m.part(Keys).live.values()) values.delete(m.thread);
  return null;
}

const registered = routine<null>({
  resume(m: ThreadContext): Result {
    const { atExit } = m.part(Keys);
    const next = atExit.get(m.thread)?.pop();
    if (next === undefined) {
      atExit.delete(m.thread);
      return later(m, keyed, 0);
    }
    call(m, next.destructor, ["*mut u8"], [next.argument]);
    return later(m, registered, null);
  },
  unwind: escaped,
});

/** POSIX goes round the keys until all are null, so none has a second turn before the others have had their first. */
const keyed = routine<Int>({
  resume(m: ThreadContext, last): Result {
    const { live } = m.part(Keys);
    const due = [...live].filter(([, { destructor, values }]) => destructor !== null && values.has(m.thread));
    if (due.length === 0) return forgetValues(m);
    const [key, { destructor, values }] = due.find(([candidate]) => candidate > last) ?? due[0];
    call(m, present(destructor), ["*mut u8"], [present(values.get(m.thread))]);
    values.delete(m.thread);
    return later(m, keyed, key);
  },
  unwind: escaped,
});

/** Starts the destructor of a thread's value, if there are both. Windows leaves the value in place meanwhile. */
function destroyValue(m: ThreadContext, key: Int, owner: Thread): void {
  const found = m.part(Keys).live.get(key);
  const value = found?.values.get(owner);
  if (found?.destructor && value !== undefined) call(m, found.destructor, ["*mut u8"], [value]);
}

const destroying = routine<{ key: Int; owners: Thread[]; result: number }>({
  resume(m: ThreadContext, state): Result {
    const owner = state.owners.shift();
    if (owner === undefined) {
      m.part(Keys).live.delete(state.key);
      return state.result;
    }
    destroyValue(m, state.key, owner);
    return later(m, destroying, state);
  },
  unwind: escaped,
});

/** Windows goes once through the keys that there were when the thread began to end, and clears each after its turn. */
const fiberKeys = routine<{ pending: Int[]; last: Int }>({
  resume(m: ThreadContext, { pending, last }): Result {
    const { live } = m.part(Keys);
    live.get(last)?.values.delete(m.thread);
    const index = pending.findIndex((key) => live.get(key)?.values.has(m.thread));
    if (index < 0) return later(m, callbacks, threadCallbacks(m));
    destroyValue(m, pending[index], m.thread);
    return later(m, fiberKeys, { pending: pending.slice(index + 1), last: pending[index] });
  },
  unwind: escaped,
});

const DLL_THREAD_DETACH = 3;

function threadCallbacks(m: ThreadContext): Pointer[] {
  return functionsInSections(m, (section) => section === ".CRT$XLB");
}

/** Then it calls the functions in one linker section. */
const callbacks = routine<Pointer[]>({
  resume(m: ThreadContext, pending): Result {
    const next = pending.pop();
    if (next === undefined) return forgetValues(m);
    call(m, destructorAt(m, next), ["*mut u8", "u32", "*mut u8"], [NULL, DLL_THREAD_DETACH, NULL]);
    return later(m, callbacks, pending);
  },
  unwind: escaped,
});

/** Suspends, to run the running thread's destructors. */
export function runDestructors(m: ThreadContext): undefined {
  if (m.program.module.target.os !== "windows") return later(m, registered, null);
  const pending = [...m.part(Keys).live].filter(([, { destructor }]) => destructor !== null).map(([key]) => key);
  return later(m, fiberKeys, { pending, last: 0 });
}
