/** The values of constants and statics. What the run has not used has no memory, and asking for that would change the run. */
import { Allocation } from "../common/allocation";
import { canonical } from "../common/integers";
import { Pointer } from "../common/pointer";
import { DATA, Store, UNINIT } from "../common/store";
import { UNTAGGED } from "../common/tag";
import type { Constant } from "../ir/body";
import type { Global, Target } from "../ir/items";
import { present } from "../ir/present";
import type { Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { writeInt, writePointer } from "../memory/contents";
import type { Thread } from "../threads/thread";
import { Datum, PREVIEW_ID, Unreadable } from "./datum";

const MOST_BYTES = 1 << 24;

/** Globals as they will be when the run first uses them. Pointers to those that it has used lead to the real ones. */
class Preview {
  private readonly made = new Map<Global, Allocation>();
  private size = 0;

  constructor(private readonly m: Machine) {}

  newStore(size: number): Store {
    if ((this.size += size) > MOST_BYTES) throw new Unreadable("too large to show before it is used");
    return new Store(size, this.m.arena.pointerSize, this.m.arena.little);
  }

  /** The pointers inside what it leads to are written by `link`. */
  pointer(target: Target, offset: bigint): Pointer {
    const real = target.kind === "global" ? this.m.globals.get(target.global) : undefined;
    return new Pointer(real?.allocation ?? this.allocation(target), canonical(offset), real?.tag ?? UNTAGGED);
  }

  private allocation(target: Target): Allocation {
    const known = target.kind === "global" ? this.made.get(target.global) : undefined;
    if (known !== undefined) return known;
    const isData = target.kind === "global" && target.global.kind !== "extern" && target.global.poison === null;
    const allocation = isData ? this.fill(target.global) : new Allocation(PREVIEW_ID, "item", 0, 1, null, 0, 0);
    allocation.ensuredExtra.target = target;
    if (target.kind === "type-id") allocation.address = 0;
    return allocation;
  }

  private fill(global: Global): Allocation {
    const { size, align, bytes, uninit } = global;
    const store = this.newStore(size);
    store.bytes.set(bytes);
    store.setStates(0, size, DATA);
    for (const { start, end } of uninit) store.setStates(start, end - start, UNINIT);
    const allocation = new Allocation(PREVIEW_ID, "global", size, align, store, 0, 0);
    this.made.set(global, allocation);
    return allocation;
  }

  link(): void {
    // The loop also visits the globals that it adds.
    for (const [{ relocations }, { store }] of this.made) {
      for (const { at, target, offset } of relocations) writePointer(present(store), at, this.pointer(target, offset));
    }
  }

  /** It has no place in memory, even if the run has made the global. */
  stored(global: Global, offset: number, type: Type): Datum {
    const { store } = this.fill(global);
    this.link();
    return new Datum(this.m, type, present(store), offset, null, null);
  }
}

export function constantDatum(m: Machine, constant: Constant): Datum {
  const { type } = constant;
  if (constant.form === "poisoned" || (constant.form === "stored" && constant.global.poison !== null))
    throw new Unreadable("no value");
  const preview = new Preview(m);
  if (constant.form === "stored") return preview.stored(constant.global, constant.offset, type);
  const store = preview.newStore(type.size);
  if (constant.form === "bits") writeInt(store, 0, type.size, canonical(constant.bits));
  if (constant.form === "pointer") {
    const { pointerSize } = store;
    writePointer(store, 0, preview.pointer(constant.target, constant.offset));
    if (constant.length !== undefined) writeInt(store, pointerSize, pointerSize, canonical(constant.length));
    preview.link();
  }
  return new Datum(m, type, store, 0, null, null);
}

export function staticDatum(m: Machine, thread: Thread, global: Global): Datum {
  const { type } = global;
  const pointer = (global.kind === "thread-local" ? thread.locals : m.globals).get(global);
  if (type === null || global.poison !== null) throw new Unreadable("no value");
  if (pointer !== undefined) return Datum.behind(m, pointer, type);
  if (global.kind === "extern") throw new Unreadable("not yet used");
  return new Preview(m).stored(global, 0, type);
}
