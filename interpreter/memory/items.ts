/** Pointers to things that have an address and no bytes: functions, vtables and type ids. */
import { Allocation } from "../common/allocation";
import { describePointer } from "../common/describe";
import { Fault } from "../common/fault";
import { Pointer } from "../common/pointer";
import { UNTAGGED } from "../common/tag";
import type { FunctionItem, Target, Vtable } from "../ir/items";
import { resolve } from "./access";
import type { MemoryContext } from "./context";

/** How many addresses a generic function or a vtable may have, as it may in a program of several crates. */
const COPIES = 16;

type Item = Exclude<Target, { kind: "global" }>;

function itemPointer(m: MemoryContext, key: FunctionItem | Vtable | string, target: Item, copies: number): Pointer {
  let known = m.items.get(key);
  if (known === undefined) m.items.set(key, (known = []));
  const index = copies === 1 ? 0 : m.random.addresses.below(copies);
  if (index < known.length) return known[index];
  const align = target.kind === "vtable" ? m.arena.pointerSize : target.kind === "function" ? functionAlign(target) : 1;
  const allocation = new Allocation(m.nextAllocationId++, "item", 0, align, null, 0, m.at);
  allocation.ensuredExtra.target = target;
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

export function functionPointer(m: MemoryContext, item: FunctionItem, copies = COPIES): Pointer {
  return itemPointer(m, item, { kind: "function", function: item }, isDuplicable(item) ? copies : 1);
}

export function vtablePointer(m: MemoryContext, vtable: Vtable, copies = COPIES): Pointer {
  if (!m.items.has(vtable)) m.program.vtablesInUse.add(vtable);
  return itemPointer(m, vtable, { kind: "vtable", vtable }, copies);
}

/** Whether making a pointer to it is sure to allocate nothing. */
export function hasAllCopies(m: MemoryContext, item: FunctionItem | Vtable): boolean {
  return m.items.get(item)?.length === ("methods" in item || isDuplicable(item) ? COPIES : 1);
}

export function typeIdPointer(m: MemoryContext, type: string): Pointer {
  return itemPointer(m, type, { kind: "type-id", type }, 1);
}

function targetAt(m: MemoryContext, pointer: Pointer): Target | null | undefined {
  const { allocation, offset } = resolve(m, pointer, 0);
  return offset === 0 ? allocation.extra?.target : null;
}

export function functionAt(m: MemoryContext, pointer: Pointer): FunctionItem {
  const target = targetAt(m, pointer);
  if (target?.kind === "function") return target.function;
  throw new Fault(
    "invalid-value",
    `a function pointer does not point to a function: it is ${describePointer(pointer)}`,
  );
}

/** With `predicates`, the vtable must be one for them. */
export function vtableAt(m: MemoryContext, pointer: Pointer, predicates: string | null): Vtable {
  const target = targetAt(m, pointer);
  if (target?.kind !== "vtable") {
    throw new Fault("invalid-value", `a trait object's metadata is not a vtable: it is ${describePointer(pointer)}`);
  }
  if (predicates === null || target.vtable.predicates === predicates) return target.vtable;
  throw new Fault("invalid-value", `a vtable for \`${target.vtable.predicates}\` is used as one for \`${predicates}\``);
}
