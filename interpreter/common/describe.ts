/** How messages speak of memory before the program's own names are known. */
import type { Allocation, HeapKind } from "./allocation";
import type { Names } from "./fault";
import { hex } from "./integers";
import type { Pointer } from "./pointer";

const allocators: Record<HeapKind, string> = {
  rust: "Rust's global allocator",
  malloc: "the C allocator",
  miri: "`miri_alloc`'s allocator",
  "windows-heap": "the Windows process heap",
  "windows-local": "the Windows local heap",
  mmap: "`mmap`'s allocator",
  runtime: "the runtime",
};

export function describeAllocator(kind: HeapKind): string {
  return allocators[kind];
}

export function describeAllocation(allocation: Allocation): string {
  const target = allocation.extra?.target;
  if (target?.kind === "function") return `the function \`${target.function.name}\``;
  if (target?.kind === "vtable") return `the vtable of \`${target.vtable.type.name}\``;
  if (target?.kind === "type-id") return "a type id";
  if (target?.kind === "global") {
    const { kind, name } = target.global;
    return name === "" ? "a constant" : `the ${kind === "thread-local" ? kind : "static"} \`${name}\``;
  }
  if (allocation.kind === "stack") return `a local variable (alloc${allocation.id})`;
  if (allocation.kind === "machine" || allocation.kind === "runtime")
    return `memory of the runtime (alloc${allocation.id})`;
  return `a ${allocation.kind === "malloc" ? "`malloc`" : "heap"} block (alloc${allocation.id})`;
}

export function describePointer({ allocation, offset }: Pointer): string {
  if (allocation.kind === "none") return offset === 0 ? "null" : `the bare address ${hex(offset)}`;
  return `a pointer to ${offset === 0 ? "" : `offset ${offset} of `}${describeAllocation(allocation)}`;
}

export const anonymous: Names = {
  tag: (tag) => `the pointer with tag <${tag.id}>`,
  short: (tag) => `<${tag.id}>`,
  allocation: describeAllocation,
  invalidation: () => undefined,
};
