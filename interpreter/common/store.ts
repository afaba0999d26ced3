/** The buffers that hold allocations' bytes. Nothing here checks anything. */
import { Fault } from "./fault";
import type { Pointer } from "./pointer";

/** The state of a byte. */
export const UNINIT = 0;
export const DATA = 1;
/** One byte of a pointer that was taken apart; `fragments` says which. */
export const FRAGMENT = 2;
/** `POINTER + i` is byte `i` of a whole pointer. The pointer is in `pointers`; the data bytes may be stale. */
export const POINTER = 8;

export interface Fragment {
  readonly pointer: Pointer;
  readonly index: number;
}

export const PAGE_SHIFT = 12;

export class Store {
  bytes: Uint8Array;
  view: DataView;
  states: Uint8Array;
  stateView: DataView;
  /** By offset divided by the pointer size, which two whole pointers never share. Stale where the state says so. */
  pointers: (Pointer | null)[] = [];
  fragments: Map<number, Fragment> | null = null;
  /** For a large zeroed block: a zero for each page whose states have yet to be set, so that it costs nothing. */
  touched: Uint8Array | null = null;
  readonly pointerShift: number;

  constructor(
    size: number,
    readonly pointerSize: number,
    readonly little: boolean,
  ) {
    this.pointerShift = pointerSize === 8 ? 3 : 2;
    // One state more than bytes, so that the byte after any range can be looked at.
    const buffer = new ArrayBuffer(2 * size + 8);
    this.bytes = new Uint8Array(buffer, 0, size);
    this.view = new DataView(buffer, 0, size);
    this.states = new Uint8Array(buffer, size, size + (size < 2 ** 32 - 8 ? 8 : 0));
    this.stateView = new DataView(buffer, size);
  }

  setStates(at: number, size: number, state: number): void {
    if (size > 128) {
      this.states.fill(state, at, at + size);
      return;
    }
    const end = at + size;
    const word = state * 0x01010101;
    for (; at + 4 <= end; at += 4) this.stateView.setInt32(at, word);
    for (; at < end; at++) this.states[at] = state;
  }

  /** Makes a fresh store read as zeros. */
  zeroLazily(): void {
    this.touched = new Uint8Array((this.bytes.length >>> PAGE_SHIFT) + 1);
  }

  /** Must come before any use of a range of a lazily zeroed store. */
  touch(at: number, size: number): void {
    const touched = this.touched as Uint8Array;
    for (let page = at >>> PAGE_SHIFT; page <= (at + size) >>> PAGE_SHIFT; page++) {
      if (touched[page] !== 0) continue;
      touched[page] = 1;
      const start = page * (1 << PAGE_SHIFT);
      this.states.fill(DATA, start, start + (1 << PAGE_SHIFT));
    }
  }
}

/** The largest block that the arena hands out. A buffer of its own costs half a microsecond. */
export const ARENA_LIMIT = 4096;
/** In pointers. V8 ends the whole process when an array such as `pointers` grows to twice this. */
const ARENA_SLOTS = 2 ** 26;

function sizeClass(size: number): number {
  return size <= 256 ? (size + 7) >> 3 : 32 + ((size - 129) >> 7);
}

function sizeOfClass(index: number): number {
  return index <= 32 ? index << 3 : (index - 30) << 7;
}

/** One growing store for all small blocks, with a free list for each size. */
export class Arena extends Store {
  private used = 0;
  private readonly free: number[][] = Array.from({ length: sizeClass(ARENA_LIMIT) + 1 }, () => []);

  /** The start of an uninitialised block. */
  take(size: number): number {
    const index = sizeClass(size);
    const free = this.free[index];
    if (free.length === 0) return this.extend(sizeOfClass(index));
    const storeOffset = free.pop() as number;
    if (size <= 16) {
      this.stateView.setFloat64(storeOffset, 0);
      if (size > 8) this.stateView.setFloat64(storeOffset + 8, 0);
    } else this.setStates(storeOffset, sizeOfClass(index), UNINIT);
    return storeOffset;
  }

  give(storeOffset: number, size: number): void {
    if (size !== 0) this.free[sizeClass(size)].push(storeOffset);
  }

  /** Lets go of the pointers in a block that was given back. Snapshots and the collector would keep all they lead to. */
  dropPointers(storeOffset: number, size: number): void {
    const { pointers, pointerShift } = this;
    for (let slot = storeOffset >> pointerShift; slot < (storeOffset + size) >> pointerShift; slot++)
      pointers[slot] = null;
  }

  private extend(size: number): number {
    const storeOffset = this.used;
    this.used += size;
    if (this.used > this.bytes.length) {
      const most = ARENA_SLOTS * this.pointerSize;
      if (this.used > most) throw new Fault("limit", `the program's small blocks take more than ${most >> 20} MiB`);
      const larger = new Store(this.bytes.length * 2, this.pointerSize, this.little);
      larger.bytes.set(this.bytes);
      larger.states.set(this.states);
      ({ bytes: this.bytes, view: this.view, states: this.states, stateView: this.stateView } = larger);
    }
    while (this.pointers.length << this.pointerShift < this.used) this.pointers.push(null);
    return storeOffset;
  }
}
