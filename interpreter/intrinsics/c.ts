/** What translated C needs and Rust's intrinsics do not offer. docs/ir.md lists them. */
import type { Allocation } from "../common/allocation";
import { exactMul, type Int } from "../common/integers";
import { withoutProvenance, type Pointer } from "../common/pointer";
import { DATA, UNINIT } from "../common/store";
import type { Machine } from "../machine/machine";
import { reading } from "../memory/access";
import { comparePointers, offsetWrapping } from "../memory/arithmetic";
import { copy } from "../memory/bulk";
import { Scratch } from "../memory/bytes";
import { copyContents, firstUninit, holdsData, readPointer } from "../memory/contents";
import { allocate, destroy } from "../memory/lifecycle";
import { effect, type Intrinsics } from "./define";

class StackBlocks {
  /** For each block of `alloca`, the one that its function made before it. */
  readonly previous = new Map<Allocation, Pointer>();
}

export const c: Intrinsics = {
  c_offset:
    ({ types: [{ size }] }) =>
    (m, pointer: Pointer, count: Int) =>
      offsetWrapping(m, pointer, exactMul(count, size)),

  c_copy: () =>
    effect((m: Machine, from: Pointer, to: Pointer, bytes: Int) => {
      const isSame = from.allocation === to.allocation && comparePointers(m, from, to) === 0;
      copy(m, from, to, bytes, 1, !isSame);
    }),

  c_try_load: ({ program, types: [type] }) => {
    const [codec, { size }] = [program.codec(type), type];
    const nothing = type.kind === "raw" ? withoutProvenance(0) : 0;
    return (m, base: Pointer, offset: number, align: number) => {
      const store = reading(m, base, offset, size, align);
      const at = m.cursor;
      const fits = type.kind === "raw" ? readPointer(m, store, at) !== undefined : holdsData(store, at, size);
      return fits ? [codec.read(m, store, at), 1] : [nothing, 0];
    };
  },

  c_load_frozen: ({ program, types: [type] }) => {
    const [codec, { size }] = [program.codec(type), type];
    return (m, from: Pointer) => {
      const source = reading(m, from, 0, size, 1);
      const sourceAt = m.cursor;
      if (firstUninit(m, source, sourceAt, size) < 0) return [codec.read(m, source, sourceAt), 1];
      const scratch = new Scratch(m, size);
      const { store, at } = scratch;
      copyContents(m, source, sourceAt, store, at, size);
      let frozen = 0;
      for (let byte = at; byte < at + size; byte++) {
        if (store.states[byte] !== UNINIT) continue;
        [store.states[byte], store.bytes[byte]] = [DATA, 0];
        frozen++;
      }
      return scratch.finish([codec.read(m, store, at), frozen < size ? 1 : 0]);
    };
  },

  c_stack_allocate: () => (m, previous: Pointer, size: Int, align: Int) => {
    const block = allocate(m, "stack", size, Number(align));
    m.part(StackBlocks).previous.set(block.allocation, previous);
    return block;
  },

  c_stack_restore: () =>
    effect((m: Machine, newest: Pointer, saved: Pointer) => {
      const { previous } = m.part(StackBlocks);
      for (let block = newest; block.allocation !== saved.allocation;) {
        const before = previous.get(block.allocation);
        if (before === undefined) return;
        previous.delete(block.allocation);
        destroy(m, block);
        block = before;
      }
    }),
};
