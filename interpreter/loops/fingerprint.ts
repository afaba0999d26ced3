/** The state of the running thread and all that it can reach, serialised so that renaming ids makes no difference. */
import { CodeFrame, RoutineFrame } from "../calls/frames";
import { Allocation } from "../common/allocation";
import { Pointer } from "../common/pointer";
import { DATA, FRAGMENT } from "../common/store";
import { Tag } from "../common/tag";
import { Nan } from "../floats/value";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import { Bytes } from "../memory/bytes";
import { piecesIn, type Piece } from "../memory/contents";
import { liveValues } from "./live-values";

/** A state that takes more work than this is not compared. A unit is a word, or an item of a borrow stack or tree. */
export const MOST_WORK = 100_000;
/** So a fingerprint holds at most 800 KB of words, or twice that of contents. */
const BYTES_PER_WORK = 8;
/** The deepest nesting of values. */
const DEEPEST = 200;

const TOO_LARGE = new Error("the state is too large to compare");

type Word = string | number | bigint | boolean | null | undefined | Uint16Array;

export interface Fingerprint {
  /** A machine never changes one, and neither snapshots nor the collection of tags need look inside. */
  readonly [SHARED]: true;
  readonly words: readonly Word[];
  /** The ids of the allocations, in the order of the names that they were given. */
  readonly allocations: readonly number[];
  readonly work: number;
}

class StateEncoder {
  readonly words: Word[] = [];
  readonly allocations = new Map<Allocation, number>();
  work = 0;
  private depth = 0;
  private readonly tags = new Map<Tag, number>();

  constructor(private readonly m: Machine) {}

  /** Comes before the work that it pays for. */
  private spend(work: number): void {
    if ((this.work += work) > MOST_WORK || this.depth > DEEPEST) throw TOO_LARGE;
  }

  private value(value: unknown): void {
    const { words } = this;
    if (typeof value !== "object" || value === null) words.push(typeof value === "function" ? "fn" : (value as Word));
    else if (value instanceof Pointer) this.all(["*", value.allocation, value.offset, value.tag]);
    else if (value instanceof Allocation)
      words.push(value.kind === "none" ? value.id : nameIn(this.allocations, value));
    else if (value instanceof Tag) this.all([value.id <= 0 ? value.id : nameIn(this.tags, value), value.protector]);
    else if (value instanceof Nan) this.all(["nan", value.bits]);
    else if (value instanceof Bytes) {
      this.spend(value.size / BYTES_PER_WORK);
      const all = new Uint8Array(value.slab.view.buffer, value.at, 2 * value.size);
      this.contents(all, all.subarray(value.size), value.pieces);
    } else if (value instanceof CodeFrame)
      this.all(["fn", value.code.item.index, value.site, value.label, liveValues(value)]);
    else if (value instanceof RoutineFrame) this.all(["routine", value.site, value.state]);
    else if (!(SHARED in value)) {
      if (ArrayBuffer.isView(value)) this.spend(value.byteLength);
      const parts = Array.isArray(value) ? (value as unknown[]) : Object.values(value);
      this.all(["[", parts.length]);
      this.all(parts);
    }
  }

  all(values: readonly unknown[]): void {
    this.depth++;
    this.spend(values.length);
    for (const value of values) this.value(value);
    this.depth--;
  }

  private contents(data: Uint8Array, states: Uint8Array, pieces: readonly Piece[] | null): void {
    const encoded = new Uint16Array(states.length);
    for (let at = 0; at < encoded.length; at++) {
      const state = states[at];
      encoded[at] = (state << 8) | (state === DATA || state === FRAGMENT ? data[at] : 0);
    }
    this.words.push(encoded);
    for (const { offset, index, pointer } of pieces ?? []) this.all([offset, index, pointer]);
  }

  /** Serialises every allocation that has been named, which may name more. */
  memory(): void {
    for (const allocation of this.allocations.keys()) {
      const { store, storeOffset, size, align, kind, limit, extra } = allocation;
      // An exposed address can be reached from an integer, and an item is what it is by identity.
      this.all([kind, size, align, limit, extra?.exposed || kind === "item" ? allocation.id : 0, extra?.exposed]);
      if (store === null) continue;
      this.spend(size / BYTES_PER_WORK);
      this.contents(
        store.bytes.subarray(storeOffset, storeOffset + size),
        store.states.subarray(storeOffset, storeOffset + size),
        piecesIn(store, storeOffset, size),
      );
      this.words.push(store.touched?.join(""));
    }
  }

  borrows(): void {
    const held = new Map<Allocation | null, Tag[]>();
    for (const tag of this.tags.keys()) {
      const tags = held.get(tag.allocation) ?? [];
      held.set(tag.allocation, tags);
      tags.push(tag);
    }
    const spend = (work: number): void => this.spend(work);
    for (const allocation of this.allocations.keys()) {
      if (allocation.store === null) continue;
      let last = "";
      for (const { start, items } of this.m.borrows.view(
        allocation,
        0,
        allocation.size,
        held.get(allocation) ?? [],
        spend,
      )) {
        const known = items.filter(({ tag }) => tag === null || this.tags.has(tag));
        const text = known.map(({ tag, permission }) => `${tag && this.tags.get(tag)}${permission.name}`).join();
        if (text !== last) this.words.push(start, (last = text));
      }
    }
  }
}

/** Names start at 1, so that they differ from the ids of placeholders. */
function nameIn<T>(names: Map<T, number>, key: T): number {
  if (!names.has(key)) names.set(key, names.size + 1);
  return present(names.get(key));
}

/** Every frame must be packed. Null if the state is too large. */
export function fingerprint(m: Machine): Fingerprint | null {
  const encoder = new StateEncoder(m);
  const { id, frames, result, protectedTags, panics, locals } = m.thread;
  try {
    encoder.all([
      id,
      frames,
      result,
      protectedTags,
      panics,
      [...locals.values()],
      [...m.globals.values()],
      m.addresses.exposed,
    ]);
    encoder.memory();
    encoder.borrows();
  } catch (error) {
    if (error === TOO_LARGE) return null;
    throw error;
  }
  const { words, allocations, work } = encoder;
  return { words, allocations: [...allocations.keys()].map((allocation) => allocation.id), work, [SHARED]: true };
}

function sameWord(a: Word, b: Word): boolean {
  if (!(a instanceof Uint16Array && b instanceof Uint16Array)) return Object.is(a, b);
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

/** Whether the states are equal. */
export function sameState(a: Fingerprint, b: Fingerprint): boolean {
  return a.words.length === b.words.length && a.words.every((word, index) => sameWord(word, b.words[index]));
}
