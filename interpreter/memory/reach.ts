/** What can be reached from some roots. Tag collection, the leak check and the debugger's views rest on it. */
import { Allocation } from "../common/allocation";
import { Pointer } from "../common/pointer";
import { Run } from "../common/range-map";
import { Store } from "../common/store";
import { Tag } from "../common/tag";
import type { Task } from "../common/task";
import { SHARED } from "../ir/shared";
import { piecesIn } from "./contents";

/** Passing one of these adds to `Reached.work`. */
export abstract class CountedAsWork {}

export interface Reached {
  readonly allocations: Set<Allocation>;
  readonly tags: Set<Tag>;
  /** A measure of what was looked at. It counts only the program's own state, so that every driver of a run agrees on it. */
  work: number;
}

/**
 * Follows plain data of any shape, so state that a shim keeps needs no registering. It changes nothing.
 * With `pastValues`, it also follows what the weak-memory emulation remembers.
 */
export function reach(roots: readonly unknown[], pastValues = true): Reached {
  const walk = startWalk(roots);
  advance(walk, pastValues, Infinity);
  return walk.reached;
}

export function withId({ allocations }: Reached, id: number): Allocation | undefined {
  for (const allocation of allocations) if (allocation.id === id) return allocation;
  return undefined;
}

const VALUES_PER_SLICE = 8192;

/** The machine must not run until this is done. */
export function* reachInSlices(roots: readonly unknown[], pastValues = true): Task<Reached> {
  const walk = startWalk(roots);
  for (;;) {
    advance(walk, pastValues, VALUES_PER_SLICE);
    if (walk.pending.length === 0) return walk.reached;
    yield "busy";
  }
}

interface Walk {
  readonly reached: Reached;
  readonly seen: Set<object>;
  readonly pending: unknown[];
}

function startWalk(roots: readonly unknown[]): Walk {
  return { reached: { allocations: new Set(), tags: new Set(), work: 0 }, seen: new Set(), pending: [...roots] };
}

function advance({ reached, seen, pending }: Walk, pastValues: boolean, most: number): void {
  const push = (value: unknown): void => {
    if (typeof value === "object" && value !== null) pending.push(value);
  };
  for (let count = 0; count < most && pending.length > 0; count++) {
    const value = pending.pop();
    if (value instanceof Pointer) {
      reached.work += 2;
      reached.tags.add(value.tag);
      pending.push(value.allocation);
    } else if (value instanceof Allocation) {
      if (value.store === null || reached.allocations.has(value)) continue;
      reached.allocations.add(value);
      reached.tags.add(value.tag);
      for (const piece of piecesIn(value.store, value.storeOffset, value.size) ?? []) pending.push(piece.pointer);
      if (value.store.pointers.length > 0) reached.work += value.size >> 5;
      value.extra?.exposed?.forEach(push);
      if (pastValues) push(value.clocks);
    } else if (value instanceof Tag) {
      reached.tags.add(value);
      push(value.allocation);
    } else if (typeof value === "object" && value !== null && !seen.has(value)) {
      if (SHARED in value || value instanceof Store || ArrayBuffer.isView(value)) continue;
      seen.add(value);
      if (value instanceof CountedAsWork || value instanceof Run) reached.work += 2;
      if (value instanceof Map) for (const key of value.keys()) push(key);
      if (Array.isArray(value) || value instanceof Set || value instanceof Map) value.forEach(push);
      else Object.values(value).forEach(push);
    }
  }
}
