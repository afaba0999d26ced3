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
import { liveValues } from "./live-values";

/** A state that takes more work than this is not compared. A unit is a word, or an item of a borrow stack or tree. */
export const MOST_WORK = 100_000;
/** So a fingerprint holds at most 800 KB of words, or twice that of contents. */
const BYTES_PER_WORK = 8;
/** Of values inside values. */
const DEEPEST = 200;

const TOO_LARGE = new Error("the state is too large to compare");

type Word = string | number | bigint | boolean | null | undefined | Uint16Array;

export interface Fingerprint {
  /** A machine never changes one, and neither snapshots nor the collection of tags need look inside. */
  readonly shared: true;
  readonly words: readonly Word[];
  /** The ids of the allocations, in the order of the names that they were given. */
  readonly allocations: readonly number[];
  readonly work: number;
}

class Speller {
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
    else if (!("shared" in value)) {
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
    const cells = new Uint16Array(states.length);
    for (let at = 0; at < cells.length; at++) {
      const state = states[at];
      cells[at] = (state << 8) | (state === DATA || state === FRAGMENT ? data[at] : 0);
    }
    this.words.push(cells);
    for (const { offset, index, pointer } of pieces ?? []) this.all([offset, index, pointer]);
  }

  /** Spells every allocation that has been named, and so names more. */
  memory(): void {
    for (const allocation of this.allocations.keys()) {
      const { store, base, size, align, kind, limit, rarities } = allocation;
      // An exposed address can be reached from an integer, and an item is what it is by identity.
      this.all([kind, size, align, limit, rarities?.exposed || kind === "item" ? allocation.id : 0, rarities?.exposed]);
      if (store === null) continue;
      this.spend(size / BYTES_PER_WORK);
      this.contents(
        store.bytes.subarray(base, base + size),
        store.states.subarray(base, base + size),
        piecesIn(store, base, size),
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
  return names.get(key) as number;
}

/** Every frame must be packed. Null if the state is too large. */
export function fingerprint(m: Machine): Fingerprint | null {
  const speller = new Speller(m);
  const { id, frames, result, protectedTags, panics, locals } = m.thread;
  try {
    speller.all([
      id,
      frames,
      result,
      protectedTags,
      panics,
      [...locals.values()],
      [...m.globals.values()],
      m.addresses.exposed,
    ]);
    speller.memory();
    speller.borrows();
  } catch (error) {
    if (error === TOO_LARGE) return null;
    throw error;
  }
  const { words, allocations, work } = speller;
  return { shared: true, words, allocations: [...allocations.keys()].map((allocation) => allocation.id), work };
}

function sameWord(a: Word, b: Word): boolean {
  if (!(a instanceof Uint16Array && b instanceof Uint16Array)) return Object.is(a, b);
  return a.length === b.length && a.every((cell, at) => cell === b[at]);
}

/** Whether the states are equal. */
export function sameState(a: Fingerprint, b: Fingerprint): boolean {
  return a.words.length === b.words.length && a.words.every((word, index) => sameWord(word, b.words[index]));
}
