/** A SARIF rule for each kind of finding, with the three texts that GitHub requires. */
import { type FindingKind, findingKinds, isUndefinedBehaviour } from "../../interpreter";

/** The texts may hold no brackets or braces, which SARIF reads as links and placeholders. */
const rules: Record<FindingKind, { title: string; description: string; fix: string }> = {
  "out-of-bounds": {
    title: "An access or pointer offset leaves its allocation",
    description: "An access, or pointer arithmetic, goes outside the allocation that the pointer came from.",
    fix: "Check the index or length against the allocation. Use `wrapping_add` for a pointer that may leave it unused.",
  },
  "use-after-free": {
    title: "Memory is used after it was freed",
    description: "Memory is used after it was freed, moved by a reallocation, or went out of scope.",
    fix: "Keep the owner alive until the last use, and take the pointer again after anything that may reallocate.",
  },
  dangling: {
    title: "A pointer that points to no allocation is used",
    description: "The pointer belongs to no allocation: it is null, or has an address but no provenance.",
    fix: "Check for null. Derive the pointer from another with `with_addr` or `map_addr`, and not from an integer.",
  },
  "bad-free": {
    title: "Memory is freed twice, or not as it was allocated",
    description:
      "Memory is freed twice, through a pointer into its middle, or with a different size, alignment or allocator " +
      "than it was allocated with.",
    fix: "Free each allocation once, with the pointer, layout and allocator that it was made with.",
  },
  "read-only": {
    title: "Read-only memory is written",
    description: "A write goes to a constant, a literal or an immutable static.",
    fix: "Write to a copy, or give the static a type with interior mutability, such as an atomic or a `Mutex`.",
  },
  uninit: {
    title: "Uninitialised memory is used",
    description: "Memory that was never written, or padding, is read as a type that must be initialised.",
    fix: "Write the memory before reading it, and keep it in a `MaybeUninit` until then. Integers are no exception.",
  },
  misaligned: {
    title: "A pointer is not aligned for its use",
    description: "An address is not a multiple of the alignment that the access or the reference needs.",
    fix: "Use `read_unaligned` and `write_unaligned`, or allocate the memory with the alignment of the type.",
  },
  "invalid-value": {
    title: "A value is not valid for its type",
    description:
      "The program creates a value that its type does not allow, such as a `bool` of 2 or a null reference. " +
      "That is undefined behaviour even if the value is never used.",
    fix: "Check the raw value before converting it, for example with `match` or `TryFrom` in place of `transmute`.",
  },
  precondition: {
    title: "An operation's precondition does not hold",
    description: "An unchecked operation is used outside its conditions, as when `unchecked_add` overflows.",
    fix: "Establish what the operation's safety documentation requires, or use its checked form.",
  },
  abi: {
    title: "Caller and callee disagree",
    description: "Caller and callee disagree about the calling convention, the arguments or the result.",
    fix: "Make the declaration, or the function pointer's type, match the function's definition.",
  },
  aliasing: {
    title: "A pointer is used against the aliasing rules",
    description:
      "A pointer is used after another access took away its permission, or in a way that it was never permitted. " +
      "The rules are those of Stacked Borrows or Tree Borrows. Neither is Rust's official model yet.",
    fix: "Derive all the pointers from one raw pointer, and create no reference to the memory while they are in use.",
  },
  "data-race": {
    title: "Two threads access memory without synchronisation",
    description:
      "Two threads access the same memory, at least one writes, the accesses are not both atomic, " +
      "and nothing orders them.",
    fix: "Use a lock or atomics, or order the accesses with a `Release` store and an `Acquire` load.",
  },
  sync: {
    title: "A lock or thread is misused",
    description:
      "A mutex is unlocked by a thread that does not hold it, or moved or destroyed while locked, " +
      "or a thread is joined twice.",
    fix: "Unlock a mutex in the thread that locked it, keep it at one address, and join each thread at most once.",
  },
  leak: {
    title: "Memory or a thread is left over at exit",
    description: "When the program ends, a thread is still running, or no static can reach some allocated heap memory.",
    fix: "Join each thread, free what `into_raw` gave away, and break cycles of `Rc` or `Arc` with `Weak`.",
  },
  deadlock: {
    title: "No thread can go on",
    description: "Every thread waits, and nothing can wake any of them.",
    fix: "Take locks in the same order in every thread, and release a guard before waiting for another thread.",
  },
  "endless-loop": {
    title: "The program can never end",
    description: "The program has returned to exactly the state that it was in before, so it can never end.",
    fix: "Check that the loop, or another thread, changes what the loop's condition reads.",
  },
  abort: {
    title: "The program aborts",
    description:
      'The program called `abort`, panicked while unwinding, let a panic reach an `extern "C"` function, ' +
      "or failed one of the standard library's checks of unsafe preconditions.",
    fix: "Repeat the run and read the program's output just before the finding, which says why it aborted.",
  },
};

const accepting = "To accept a known finding, add it to `package.metadata.mirscope.suppress` in Cargo.toml.";

/** In the order of `findingKinds`. */
export function sarifRules(): object[] {
  return findingKinds.map((id) => {
    const { title, description, fix } = rules[id];
    const help = [description, fix, accepting].join("\n\n");
    return {
      id,
      shortDescription: { text: title },
      fullDescription: { text: description },
      help: { text: help, markdown: help },
      defaultConfiguration: { level: "error" },
      properties: {
        tags: ["correctness", ...(isUndefinedBehaviour(id) ? ["undefined-behaviour"] : [])],
        // Rust has yet to settle its aliasing rules.
        precision: id === "aliasing" ? "high" : "very-high",
        "problem.severity": "error",
      },
    };
  });
}
