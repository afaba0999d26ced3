/** The names in the standard library that mirscope relies on. `test/unit/interpreter/std` looks each up in the library that is in use. */

/** What `alloc` imports, and rustc or a `#[global_allocator]` provides. */
export const allocatorSymbols = {
  alloc: "__rust_alloc",
  allocZeroed: "__rust_alloc_zeroed",
  dealloc: "__rust_dealloc",
  realloc: "__rust_realloc",
  /** Its only purpose is to make the linker fail where there is no allocator. */
  marker: "__rust_no_alloc_shim_is_unstable_v2",
} as const;

/** The ends of functions' paths. */
export const stdFunctions = {
  /** With `std`, a panic has printed its message when it gets here. */
  startUnwinding: "rust_panic",
  /** Every panic with a message goes through it. It has this path only in a program without `std`. */
  panic: "core::panicking::panic_fmt",
  /** What `assert_unsafe_precondition!` calls its check. */
  preconditionCheck: "precondition_check",
  /** Gives the system a thread's name, which is its first argument. */
  setThreadName: "set_name",
} as const;

/** rustc names an item by the shortest path that the crate can see. */
const ROOT = "(std|core|alloc)";
/** A thread's result that runs none of the program's code when it is dropped. */
const PLAIN_RESULT = `([iuf](\\d+|size)|bool|char|${ROOT}::(\\w+::)(Option|Vec|String)|[(), <>[\\];\\d])+`;

/** Functions by their part in a schedule, as `control/callers.ts` explains it. The first that fits counts. */
export const stdThreading = {
  atomic: new RegExp(`^${ROOT}::sync::atomic::`),
  scope: /^std::thread::(scope::|scoped::ScopeData::)/,
  private: new RegExp(
    [
      `^<?${ROOT}::sync::(Arc|Weak)(::)?<std::thread::(\\w+::)*(ScopeData|Inner|Packet<'_, ${PLAIN_RESULT}>)[,>](::| as | &?std::alloc)`,
      "^std::thread::(\\w+::)*(ThreadId::new|spawn_unchecked|main_thread::)",
      "^std::(\\w+::)+(panic_count::|DlsymWeak::|LazyKey::|Tid::|\\w*capture\\w*)",
    ].join("|"),
  ),
  contended: /^std::sys::sync::mutex::futex::Mutex::spin$/,
  blocking: /^std::(sys::sync::(mutex|rwlock|condvar|thread_parking|futex)|sync::mpmc)::/,
  count: new RegExp(`^<${ROOT}::sync::(Arc|Weak)<.*> as ${ROOT}::(clone::Clone>::clone|ops::Drop>::drop)$`),
} as const;

/** Types that a rule or a view looks for inside others. The views' own paths are in `inspect/library.ts`. */
export const stdTypes = { void: "core::ffi::c_void", vec: "alloc::vec::Vec" } as const;
