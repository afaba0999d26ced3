/** Pointers to things that have an address and no bytes: functions, vtables and type ids. */
import { UNTAGGED } from "../borrows/tag";
import { Fault } from "../findings/fault";
import { describePointer } from "../findings/phrases";
import type { FunctionItem, Target, Vtable } from "../ir/items";
import type { Machine } from "../machine/machine";
import { resolve } from "./access";
import { Allocation } from "./allocation";
import { Pointer } from "./pointer";

/** How many addresses a generic function or a vtable may have, as it may in a program of several crates. */
const COPIES = 16;

type Item = Exclude<Target, { kind: "global" }>;

function itemPointer(m: Machine, key: FunctionItem | Vtable | string, target: Item, copies: number): Pointer {
  let known = m.items.get(key);
  if (known === undefined) m.items.set(key, (known = []));
  const index = copies === 1 ? 0 : m.random.addresses.below(copies);
  if (index < known.length) return known[index];
  const align = target.kind === "vtable" ? m.arena.pointerSize : target.kind === "function" ? functionAlign(target) : 1;
  const allocation = new Allocation(m.nextAllocationId++, "item", 0, align, null, 0, m.at);
  allocation.rare.target = target;
  allocation.writable = false;
  // The bits of a type id are its hash alone.
  if (target.kind === "type-id") allocation.address = 0;
  known.push(new Pointer(allocation, 0, UNTAGGED));
  return known[known.length - 1];
}

function functionAlign(target: { function: FunctionItem }): number {
  return (target.function.kind === "defined" && target.function.align) || 1;
}

function isDuplicable(item: FunctionItem): boolean {
  return item.kind === "defined" && item.duplicable;
}

export function functionPointer(m: Machine, item: FunctionItem, copies = COPIES): Pointer {
  return itemPointer(m, item, { kind: "function", function: item }, isDuplicable(item) ? copies : 1);
}

export function vtablePointer(m: Machine, vtable: Vtable, copies = COPIES): Pointer {
  if (!m.items.has(vtable)) m.program.vtablesInUse.add(vtable);
  return itemPointer(m, vtable, { kind: "vtable", vtable }, copies);
}

/** Whether making a pointer to it is sure to allocate nothing. */
export function hasAllCopies(m: Machine, item: FunctionItem | Vtable): boolean {
  return m.items.get(item)?.length === ("methods" in item || isDuplicable(item) ? COPIES : 1);
}

export function typeIdPointer(m: Machine, type: string): Pointer {
  return itemPointer(m, type, { kind: "type-id", type }, 1);
}

function targetAt(m: Machine, pointer: Pointer): Target | null | undefined {
  const { allocation, offset } = resolve(m, pointer, 0);
  return offset === 0 ? allocation.rarities?.target : null;
}

export function functionAt(m: Machine, pointer: Pointer): FunctionItem {
  const target = targetAt(m, pointer);
  if (target?.kind === "function") return target.function;
  throw new Fault(
    "invalid-value",
    `a function pointer does not point to a function: it is ${describePointer(pointer)}`,
  );
}

/** With `predicates`, the vtable must be one for them. */
export function vtableAt(m: Machine, pointer: Pointer, predicates: string | null): Vtable {
  const target = targetAt(m, pointer);
  if (target?.kind !== "vtable") {
    throw new Fault("invalid-value", `a trait object's metadata is not a vtable: it is ${describePointer(pointer)}`);
  }
  if (predicates === null || target.vtable.predicates === predicates) return target.vtable;
  throw new Fault("invalid-value", `a vtable for \`${target.vtable.predicates}\` is used as one for \`${predicates}\``);
}
