/** The `miri_…` functions that std and tests call under `cfg(miri)`. */
import { collectTags } from "../borrows/collection";
import { later, routine } from "../calls/frames";
import type { Allocation } from "../common/allocation";
import { Fault } from "../common/fault";
import { and, exactSub, remainder } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { decodeUtf8, encodeUtf8 } from "../common/utf8";
import { raisePanic } from "../findings/panics";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import { addressOf } from "../memory/addresses";
import { readBytes } from "../memory/bulk";
import { reach } from "../memory/reach";
import { bool, bytes, never, ptr, rustShim, u64, u8, unit, usize, type Shim, type Shims } from "./define";
import { allocating, freeing } from "./rust-allocator";

function allocationOf(m: Machine, pointer: Pointer, name: string): Allocation {
  const { allocation } = resolve(m, pointer, 0);
  if (allocation.kind === "none") throw new Fault("abort", `\`${name}\` is given a pointer into no allocation`);
  return allocation;
}

function writing(stream: "stdout" | "stderr"): Shim {
  return rustShim([bytes], unit, (m, [text, length]) => {
    m.host.write(stream, readBytes(m, text, length));
    return null;
  });
}

// These two look at everything that the frames hold, so they wait until the frames are packed.
const collecting = routine<null>({
  resume(m: Machine) {
    collectTags(m);
    return null;
  },
});

const printing = routine<{ id: number; showUnnamed: boolean }>({
  resume(m: Machine, { id, showUnnamed }) {
    const allocation = [...reach([m]).allocations].find((candidate) => candidate.id === id);
    if (allocation === undefined) m.host.write("stderr", encodeUtf8(`alloc${id} is not live memory\n`));
    else {
      const text = m.borrows.print(m, allocation, showUnnamed);
      m.host.write(m.options.borrows === "tree" ? "stderr" : "stdout", encodeUtf8(text));
    }
    return null;
  },
});

const printStacks = rustShim([u64], unit, (m, id) => later(m, printing, { id: Number(id), showUnnamed: true }));
const unwinding = rustShim([ptr], never, raisePanic);

/** The names under which a program can ask for borrow state. */
export const printers = ["miri_print_borrow_state", "miri_print_borrow_stacks", "miri_print_stacks"];

export const miri: Shims = {
  miri_start_unwind: unwinding,
  miri_start_panic: unwinding,
  miri_alloc: allocating("miri", false),
  miri_dealloc: freeing("miri"),
  miri_write_to_stdout: writing("stdout"),
  miri_write_to_stderr: writing("stderr"),
  miri_run_provenance_gc: rustShim([], unit, (m) => later(m, collecting, null)),
  miri_get_alloc_id: rustShim([ptr], u64, (m, pointer) => allocationOf(m, pointer, "miri_get_alloc_id").id),
  miri_print_borrow_stacks: printStacks,
  miri_print_stacks: printStacks,
  miri_print_borrow_state: rustShim([u64, bool], unit, (m, id, showUnnamed) =>
    later(m, printing, { id: Number(id), showUnnamed: showUnnamed === 1 }),
  ),

  miri_pointer_name: rustShim([ptr, u8, bytes], unit, (m, pointer, ancestor, [name, length]) => {
    m.borrows.name(m, pointer.tag, ancestor, decodeUtf8(readBytes(m, name, length)));
    return null;
  }),

  miri_track_alloc: rustShim([ptr], unit, (m, pointer) => {
    m.journal.track(m, allocationOf(m, pointer, "miri_track_alloc"));
    return null;
  }),

  miri_static_root: rustShim([ptr], unit, (m, pointer) => {
    const root = resolve(m, pointer, 0);
    if (root.allocation.kind === "none" || root.offset !== 0) {
      throw new Fault("unsupported", "`miri_static_root` needs a pointer to the start of an allocation");
    }
    m.roots.push(root);
    return null;
  }),

  miri_promise_symbolic_alignment: rustShim([ptr, usize], unit, (m, pointer, align) => {
    if (align === 0 || and(align, exactSub(align, 1)) !== 0 || remainder(addressOf(m, pointer), align) !== 0) {
      throw new Fault(
        "unsupported",
        `\`miri_promise_symbolic_alignment\` is promised alignment ${align}, which the pointer lacks`,
      );
    }
    const { allocation, offset } = resolve(m, pointer, 0);
    if (allocation.limit >= 0 && align > (allocation.extra?.promise?.align ?? allocation.align)) {
      allocation.ensuredExtra.promise = { offset: Number(offset), align: Number(align) };
    }
    return null;
  }),
};
