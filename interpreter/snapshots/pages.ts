/** Copies of buffers, in pages that are shared with the previous copy wherever nothing has changed. */
import { PAGE_SHIFT, type Store } from "../common/store";
import type { Task } from "../common/task";

const PAGE = 1 << 14;
const PAGES_PER_SLICE = 256;

export class Page {
  /** How many kept snapshots hold it. */
  users = 0;

  constructor(readonly bytes: Uint8Array) {}
}

export interface BufferCopy {
  readonly size: number;
  /** Null for a page of zeros. */
  readonly pages: readonly (Page | null)[];
}

const ZEROS = new Uint8Array(PAGE);

/** What each buffer held when it was last copied or restored. */
const latest = new WeakMap<ArrayBufferLike, BufferCopy>();

/** `other` is at least as long, and both start at a multiple of four. */
function same(bytes: Uint8Array, other: Uint8Array): boolean {
  const words = bytes.length >> 2;
  const a = new Int32Array(bytes.buffer, bytes.byteOffset, words);
  const b = new Int32Array(other.buffer, other.byteOffset, words);
  for (let index = 0; index < words; index++) if (a[index] !== b[index]) return false;
  for (let index = words << 2; index < bytes.length; index++) if (bytes[index] !== other[index]) return false;
  return true;
}

/** The pages of a lazily zeroed store that have been used. Looking at the others would make the system map them. */
export function usedPages(store: Store, touched: Uint8Array): Set<number> {
  const used = new Set<number>();
  for (let page = touched.indexOf(1); page >= 0; page = touched.indexOf(1, page + 1)) {
    for (const { byteOffset } of [store.bytes, store.states]) {
      const start = byteOffset + page * 2 ** PAGE_SHIFT;
      used.add(Math.floor(start / PAGE)).add(Math.floor((start + 2 ** PAGE_SHIFT - 1) / PAGE));
    }
  }
  return used;
}

/**
 * Of a buffer that is in `used`, all other pages are known to be zeros. Gives null once the pages are seen to need more
 * than `room` bytes.
 */
export function* copyBuffers(
  buffers: readonly ArrayBufferLike[],
  used: ReadonlyMap<ArrayBufferLike, ReadonlySet<number>>,
  room: number,
): Task<BufferCopy[] | null> {
  const copies: BufferCopy[] = [];
  let looked = 0;
  for (const buffer of buffers) {
    const size = buffer.byteLength;
    const [before, inUse] = [latest.get(buffer)?.pages, used.get(buffer)];
    const pages: (Page | null)[] = [];
    for (let at = 0; at < size; at += PAGE) {
      let page = before?.[pages.length] ?? null;
      if (inUse === undefined || inUse.has(pages.length)) {
        const bytes = new Uint8Array(buffer, at, Math.min(PAGE, size - at));
        if (!same(bytes, page?.bytes ?? ZEROS)) page = new Page(bytes.slice());
        if (++looked % PAGES_PER_SLICE === 0) yield "busy";
      }
      if ((room -= page?.bytes.length ?? 0) < 0) return null;
      pages.push(page);
    }
    copies.push({ size, pages });
  }
  buffers.forEach((buffer, index) => latest.set(buffer, copies[index]));
  return copies;
}

/** Clearing a larger one would make the system map pages that nothing uses. */
const LARGEST_REUSED = 1 << 20;

/** `spare` are those of an earlier restore of the same copies, which nothing uses any more. */
export function* restoreBuffers(
  copies: readonly BufferCopy[],
  spare: readonly ArrayBuffer[] = [],
): Task<ArrayBuffer[]> {
  const buffers: ArrayBuffer[] = [];
  let written = 0;
  for (const copy of copies) {
    const old = copy.size <= LARGEST_REUSED ? spare.at(buffers.length) : undefined;
    if (old !== undefined) new Uint8Array(old).fill(0);
    const buffer = old ?? new ArrayBuffer(copy.size);
    for (const [index, page] of copy.pages.entries()) {
      if (page === null) continue;
      new Uint8Array(buffer, index * PAGE, page.bytes.length).set(page.bytes);
      if (++written % PAGES_PER_SLICE === 0) yield "busy";
    }
    latest.set(buffer, copy);
    buffers.push(buffer);
  }
  return buffers;
}
