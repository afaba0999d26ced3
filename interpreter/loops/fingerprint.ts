/** The state of the running thread and all that it can reach, spelled so that renaming makes no difference. */
import { Tag } from "../borrows/tag";
import { CodeFrame, RoutineFrame } from "../machine/frames";
import type { Machine } from "../machine/machine";
import { Allocation } from "../memory/allocation";
import { Bytes } from "../memory/bytes";
import { piecesIn, type Piece } from "../memory/contents";
import { Pointer } from "../memory/pointer";
import { DATA, FRAGMENT } from "../memory/store";
import { Nan } from "../values/floats";

/** A larger state is not compared. */
const MOST_BYTES = 1 << 20;
const HASHED_FRAMES = 6;
const HASHED_BYTES = 64;

function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value ^ (value / 2 ** 32), 0x2c1b3c6d) + 1;
  return product ^ (product >>> 15);
}

function hashValue(hash: number, value: unknown, depth: number): number {
  if (typeof value === "number") return mix(hash, Number.isInteger(value) ? value : value * 2 ** 24);
  if (typeof value === "bigint") return mix(hash, Number(BigInt.asUintN(48, value)));
  if (Array.isArray(value) && depth > 0)
    return value.slice(0, 256).reduce((sum: number, part) => hashValue(sum, part, depth - 1), hash);
  if (!(value instanceof Pointer)) return hash;
  const { store, base, limit } = value.allocation;
  const start = Number(value.offset);
  for (let at = start; store !== null && at < limit && at < start + HASHED_BYTES; at++) {
    if (store.states[base + at] === DATA) hash = mix(hash, store.bytes[base + at]);
  }
  return mix(hash, start);
}

/** Cheap, and equal for equal states. It looks only at the innermost frames. */
export function quickHash(m: Machine): number {
  let hash = m.depth;
  for (const frame of m.thread.frames.slice(-HASHED_FRAMES)) {
    if (frame instanceof CodeFrame)
      hash = hashValue(mix(mix(hash, frame.code.item.index), frame.label), frame.values, 3);
  }
  return hash;
}

export interface Fingerprint {
  /** Equal exactly when the states are. Null if the state is too large. */
  readonly text: string | null;
  /** The ids of the allocations, in the order of the names that they were given. */
  readonly allocations: number[];
  readonly work: number;
}

class Speller {
  readonly words: (string | number | bigint)[] = [];
  readonly allocations = new Map<Allocation, number>();
  bytes = 0;
  private readonly tags = new Map<Tag, number>();

  constructor(private readonly m: Machine) {}

  value(value: unknown): void {
    const { words } = this;
    if (typeof value !== "object" || value === null) words.push(Object.is(value, -0) ? "-0" : String(value));
    else if (value instanceof Pointer) this.all("*", value.allocation, value.offset, value.tag);
    else if (value instanceof Allocation)
      words.push(value.kind === "none" ? `?${value.id}` : `a${nameIn(this.allocations, value)}`);
    else if (value instanceof Tag) {
      words.push(value.id <= 0 ? `?${value.id}` : `t${nameIn(this.tags, value)}`, value.protector);
    } else if (value instanceof Nan) words.push("nan", value.bits);
    else if (value instanceof Bytes) {
      const { view } = value.slab;
      const all = new Uint8Array(view.buffer, value.at, 2 * value.size);
      this.contents(all, all.subarray(value.size), value.pieces);
    } else if (value instanceof CodeFrame) this.all("fn", value.code.item.index, value.site, value.label, value.values);
    else if (value instanceof RoutineFrame) this.all("routine", value.site, value.state);
    else if (!("shared" in value)) {
      words.push("[");
      for (const part of Array.isArray(value) ? (value as unknown[]) : Object.values(value)) this.value(part);
      words.push("]");
    }
  }

  all(...values: unknown[]): void {
    for (const value of values) this.value(value);
  }

  private contents(data: Uint8Array, states: Uint8Array, pieces: readonly Piece[] | null): void {
    let text = "";
    states.forEach((state, at) => {
      text += String.fromCharCode(0x100 + (state << 8) + (state === DATA || state === FRAGMENT ? data[at] : 0));
    });
    this.words.push(text);
    for (const { offset, index, pointer } of pieces ?? []) this.all(offset, index, pointer);
  }

  /** Spells every allocation that has been named, and so names more. */
  memory(): void {
    for (const allocation of this.allocations.keys()) {
      const { store, base, size, align, kind, limit, rarities } = allocation;
      // An exposed address can be reached from an integer, and an item is what it is by identity.
      this.all(kind, size, align, limit, rarities?.exposed || kind === "item" ? allocation.id : 0, rarities?.exposed);
      this.bytes += store === null ? 0 : size;
      if (this.bytes > MOST_BYTES) return;
      if (store === null) continue;
      this.contents(
        store.bytes.subarray(base, base + size),
        store.states.subarray(base, base + size),
        piecesIn(store, base, size),
      );
      this.words.push(store.touched?.join("") ?? "");
    }
  }

  borrows(): void {
    const held = new Map<Allocation | null, Tag[]>();
    for (const tag of this.tags.keys())
      held
        .set(tag.allocation, held.get(tag.allocation) ?? [])
        .get(tag.allocation)
        ?.push(tag);
    for (const allocation of this.allocations.keys()) {
      const tags = held.get(allocation) ?? [];
      let last = "";
      for (const { start, items } of allocation.store === null
        ? []
        : this.m.borrows.view(allocation, 0, allocation.size, tags)) {
        const known = items.filter(({ tag }) => tag === null || this.tags.has(tag));
        const text = known.map(({ tag, permission }) => `${tag && this.tags.get(tag)}${permission.name}`).join();
        if (text !== last) this.words.push(start, (last = text));
      }
    }
  }
}

function nameIn<T>(names: Map<T, number>, key: T): number {
  if (!names.has(key)) names.set(key, names.size);
  return names.get(key) as number;
}

/** Every frame must be packed. */
export function fingerprint(m: Machine): Fingerprint {
  const speller = new Speller(m);
  const { id, frames, result, protectedTags, panics, locals } = m.thread;
  speller.all(
    id,
    frames,
    result,
    protectedTags,
    panics,
    [...locals.values()],
    [...m.globals.values()],
    m.addresses.exposed,
  );
  speller.memory();
  const fits = speller.bytes <= MOST_BYTES;
  if (fits) speller.borrows();
  return {
    text: fits ? speller.words.join(" ") : null,
    allocations: [...speller.allocations.keys()].map((allocation) => allocation.id),
    work: speller.words.length + speller.bytes,
  };
}
