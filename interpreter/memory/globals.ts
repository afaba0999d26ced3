/** Statics, thread-locals and the memory behind constants, each made when the run first needs it. */
import { Fault } from "../common/fault";
import { canonical } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { UNINIT } from "../common/store";
import type { Global, Relocation, Poison, Target } from "../ir/items";
import { present } from "../ir/present";
import { offsetWrapping } from "./arithmetic";
import { writeBytes } from "./bulk";
import { writePointer } from "./contents";
import type { MemoryContext } from "./context";
import { definitionOfStatic } from "./extern-statics";
import { functionPointer, typeIdPointer, vtablePointer } from "./items";
import { allocate, zero } from "./lifecycle";

export function poisonFault(poison: Poison): Fault {
  if (poison.reason !== "unsupported") return new Fault("bad-input", poison.message);
  if (poison.message !== "inline assembly") return new Fault("unsupported", poison.message);
  return new Fault("unsupported", "inline assembly is not supported", {
    notes: ["give the code a way without it under `#[cfg(miri)]`, or skip the test with `#[cfg_attr(miri, ignore)]`"],
  });
}

export function globalPointer(m: MemoryContext, global: Global): Pointer {
  return m.globals.get(global) ?? targetPointer(m, { kind: "global", global });
}

export function threadLocalPointer(m: MemoryContext, global: Global): Pointer {
  let pointer = m.thread.locals.get(global);
  if (pointer === undefined) {
    if (global.kind === "extern") throw new Fault("unsupported", `mirscope has no thread-local \`${global.name}\``);
    const unlinked: Unlinked = [];
    m.thread.locals.set(global, (pointer = create(m, global, unlinked)));
    link(m, unlinked);
  }
  return pointer;
}

export function targetPointer(m: MemoryContext, target: Target): Pointer {
  const unlinked: Unlinked = [];
  const pointer = find(m, target, unlinked);
  link(m, unlinked);
  return pointer;
}

/** Makes a global with only one of its pointers, and so without all that the others lead to. They are null. */
export function createWithOnePointer(m: MemoryContext, global: Global, kept: Relocation): void {
  const pointer = create(m, global, []);
  m.globals.set(global, pointer);
  link(m, [[[kept], pointer]]);
}

/** Read-only memory that lasts the whole run. */
export function constantBytes(m: MemoryContext, bytes: Uint8Array, align = 1): Pointer {
  const pointer = allocate(m, "machine", bytes.length, align);
  writeBytes(m, pointer, bytes);
  pointer.allocation.writable = false;
  return pointer;
}

/** Globals whose pointers are yet to be written. A worklist, since they may form long chains and cycles. */
type Unlinked = [readonly Relocation[], Pointer][];

function find(m: MemoryContext, target: Target, unlinked: Unlinked): Pointer {
  // The compiler knows one copy of each while it evaluates constants, so all of theirs are equal.
  if (target.kind === "function") return functionPointer(m, target.function, 1);
  if (target.kind === "vtable") return vtablePointer(m, target.vtable, 1);
  if (target.kind === "type-id") return typeIdPointer(m, target.type);
  const { global } = target;
  let pointer = m.globals.get(global);
  if (pointer !== undefined) return pointer;
  pointer = global.kind === "extern" ? findExtern(m, global, unlinked) : create(m, global, unlinked);
  m.globals.set(global, pointer);
  return pointer;
}

function findExtern(m: MemoryContext, declaration: Global, unlinked: Unlinked): Pointer {
  const { program } = m;
  // rustc makes a weak static a pointer to the symbol, so it is never the definition itself.
  if (declaration.weak && program.rules.checksExternStatics) return program.externStatic(m, declaration);
  const global = definitionOfStatic(program.module, declaration, program.hasStatic(m, declaration.name));
  return global === undefined ? program.externStatic(m, declaration) : find(m, { kind: "global", global }, unlinked);
}

function create(m: MemoryContext, global: Global, unlinked: Unlinked): Pointer {
  if (global.poison !== null) throw poisonFault(global.poison);
  const pointer = allocate(m, global.kind === "thread-local" ? "thread-local" : "global", global.size, global.align);
  const { allocation } = pointer;
  const store = present(allocation.store);
  allocation.ensuredExtra.target = { kind: "global", global };
  allocation.writable = global.mutable || global.kind === "thread-local";
  zero(allocation);
  store.bytes.set(global.bytes, allocation.storeOffset);
  for (const { start, end } of global.uninit) {
    if (store.touched !== null) store.touch(start, end - start);
    store.setStates(allocation.storeOffset + start, end - start, UNINIT);
  }
  if (global.relocations.length > 0) unlinked.push([global.relocations, pointer]);
  return pointer;
}

function link(m: MemoryContext, unlinked: Unlinked): void {
  for (const [relocations, { allocation }] of unlinked) {
    const store = present(allocation.store);
    for (const { at, target, offset } of relocations) {
      const pointer = offsetWrapping(m, find(m, target, unlinked), canonical(offset));
      if (store.touched !== null) store.touch(at, store.pointerSize);
      writePointer(store, allocation.storeOffset + at, pointer);
    }
  }
}
