import { Fault } from "../findings/fault";
import type { Global } from "../ir/items";
import type { Machine } from "../machine/machine";
import { allocate, zero } from "../memory/lifecycle";
import type { Pointer } from "../memory/pointer";

/** The memory of an extern static that the program does not define. A weak one that is missing is null. */
export function externStatic(m: Machine, global: Global): Pointer {
  if (!global.weak) throw new Fault("unsupported", `the extern static \`${global.name}\` is not one that mirscope has`);
  const pointer = allocate(m, "machine", m.arena.pointerSize, m.arena.pointerSize);
  zero(pointer.allocation);
  return pointer;
}
