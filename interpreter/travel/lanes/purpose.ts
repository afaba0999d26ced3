/** What an atomic operation is for, as the standard library's part of its call stack tells. */
import type { Site } from "../../calls/site";

export type Purpose =
  /** The user's own code asked for this very operation. */
  | { kind: "atomic"; method?: string; isBool: boolean }
  | { kind: "lock"; type: "Mutex" | "RwLock"; method: string }
  /** One that `receives` is there to learn of what another thread has done. */
  | { kind: "call"; method: string; receives: boolean }
  | { kind: "panic" };

const ATOMIC_FILE = /core[\\/]src[\\/]sync[\\/]atomic/;
/** The files of the crate `std` through which a program takes its own locks. Any other takes a lock for itself. */
const LOCK_FILE = /sync[\\/](non)?poison|sys[\\/]sync[\\/]/;
const LOCK = /^std::sys::sync::(mutex|rwlock)::.*::((?:try_)?(?:lock|read|write)|\w*unlock)$/;
const PANIC = /panic_count::increase$/;
/** The calls that are shown as a whole, without the operations in them. */
const CALLS = [
  /^<?std::sync::mp[sm]c::.*::(\w*send\w*|\w*recv\w*|next)$/,
  /::Condvar::(notify_\w+)$/,
  /::Barrier::(wait)$/,
  /::(?:Once|OnceLock|LazyLock)(?:::<.*>)?::(call_once\w*|get\w*|set|force|wait)$/,
  /^std::thread::(?:.*::)?((?:un)?park\w*)$/,
  /^(?:std|alloc)::sync::(?:Arc|Weak)(?:::<.*>)?::(get_mut|make_mut|try_unwrap|into_inner|strong_count|upgrade)$/,
];

/** `load` in `Atomic::<*mut T>::load` and `park` in `park::<T>`. */
function methodOf(name: string): string | undefined {
  return /(\w+)$/.exec(name)?.[1];
}

/** Undefined for the standard library's own bookkeeping. `stack` is innermost first. */
export function purposeOf(stack: readonly Site[]): Purpose | undefined {
  const depth = stack.findIndex(({ code }) => code.item.crate.origin !== "std");
  if (depth < 0) return undefined;
  const inside = stack.slice(0, depth).map(({ code }) => code.item);
  const names = inside.map(({ name }) => name.replace(/::<[^:]*>$/, ""));
  const entry = names.at(-1) ?? "";
  if (inside.every(({ span }) => ATOMIC_FILE.test(span.file)))
    return { kind: "atomic", method: methodOf(entry), isBool: /Bool\b|<bool>/.test(entry) };
  if (names.some((name) => PANIC.test(name))) return { kind: "panic" };
  const lock = names.map((name) => LOCK.exec(name)).find((match) => match !== null);
  if (lock && inside.every(({ crate, span }) => crate.name !== "std" || LOCK_FILE.test(span.file)))
    return { kind: "lock", type: lock[1] === "mutex" ? "Mutex" : "RwLock", method: lock[2] };
  const call = CALLS.map((pattern) => pattern.exec(entry)).find((match) => match !== null);
  return call ? { kind: "call", method: call[1], receives: !/send|notify|unpark/.test(call[1]) } : undefined;
}
