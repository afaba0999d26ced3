/** Reading and writing what a store holds, byte by byte: data, initialisation and provenance. */
import { NOWHERE, type Allocation } from "../common/allocation";
import { Fault } from "../common/fault";
import { big, canonical, type Int } from "../common/integers";
import { withoutProvenance, type Pointer } from "../common/pointer";
import { DATA, FRAGMENT, POINTER, UNINIT, type Fragment, type Store } from "../common/store";
import { present } from "../ir/present";
import { addressOf } from "./addresses";
import type { MemoryContext } from "./context";

const TWO_32 = 0x1_0000_0000;
const ALL_DATA = 0x01010101;
const POINTER_LOW = 0x0b0a0908;
const POINTER_HIGH = 0x0f0e0d0c;

/** Makes the data bytes of a range current, and gives the index of its first uninitialised byte, or -1. */
export function firstUninit(m: MemoryContext, store: Store, at: number, size: number): number {
  const { states, stateView } = store;
  let index = 0;
  while (index + 4 <= size && stateView.getInt32(at + index) === ALL_DATA) index += 4;
  for (; index < size; index++) {
    const state = states[at + index];
    if (state === UNINIT) return index;
    if (state === POINTER || (state > POINTER && index === 0)) spell(m, store, at + index - (state - POINTER));
  }
  return -1;
}

/** Writes out the address of the whole pointer at `at`. */
function spell(m: MemoryContext, store: Store, at: number): Pointer {
  const pointer = store.pointers[at >>> store.pointerShift] as Pointer;
  putInt(store, at, store.pointerSize, addressOf(m, pointer));
  return pointer;
}

/** The data bytes as an integer, whatever their state. */
export function getInt(store: Pick<Store, "view" | "little">, at: number, size: number, signed: boolean): Int {
  const { view, little } = store;
  switch (size) {
    case 8: {
      const upper = view.getInt32(little ? at + 4 : at, little);
      const lower = view.getInt32(little ? at : at + 4, little);
      if (upper === 0 && lower >= 0) return lower;
      if (upper < 0x200000 && upper >= (signed ? -0x1fffff : 0)) return upper * TWO_32 + (lower >>> 0);
      return signed ? canonical(view.getBigInt64(at, little)) : view.getBigUint64(at, little);
    }
    case 4:
      return signed ? view.getInt32(at, little) : view.getUint32(at, little);
    case 1:
      return signed ? view.getInt8(at) : view.getUint8(at);
    case 2:
      return signed ? view.getInt16(at, little) : view.getUint16(at, little);
    default: {
      const upper = big(getInt(store, little ? at + 8 : at, 8, signed));
      return canonical((upper << 64n) | view.getBigUint64(little ? at : at + 8, little));
    }
  }
}

/** Sets the data bytes and leaves their state. */
export function putInt(store: Pick<Store, "view" | "little">, at: number, size: number, value: Int): void {
  const { view, little } = store;
  switch (size) {
    case 8:
      if (typeof value !== "number") return view.setBigUint64(at, value, little);
      view.setInt32(little ? at : at + 4, value, little);
      return view.setInt32(
        little ? at + 4 : at,
        (value | 0) === value ? value >> 31 : Math.floor(value / TWO_32),
        little,
      );
    case 4:
      return view.setInt32(at, value as number, little);
    case 1:
      return view.setInt8(at, value as number);
    case 2:
      return view.setInt16(at, value as number, little);
    default:
      view.setBigUint64(little ? at : at + 8, big(value), little);
      view.setBigUint64(little ? at + 8 : at, big(value) >> 64n, little);
  }
}

export function isData(store: Store, at: number, size: number): boolean {
  if (size === 1) return store.states[at] === DATA;
  if (size === 2) return store.states[at] === DATA && store.states[at + 1] === DATA;
  const view = store.stateView;
  if (size === 8) return view.getInt32(at) === ALL_DATA && view.getInt32(at + 4) === ALL_DATA;
  return size === 4 && view.getInt32(at) === ALL_DATA;
}

/** Whether bytes of any number are initialised and have no provenance. */
export function holdsData({ states }: Store, at: number, size: number): boolean {
  for (let byte = at; byte < at + size; byte++) if (states[byte] !== DATA) return false;
  return true;
}

/** The integer at `at`, without any provenance; undefined if a byte is uninitialised. */
export function readInt(m: MemoryContext, store: Store, at: number, size: number, signed: boolean): Int | undefined {
  return isData(store, at, size) || firstUninit(m, store, at, size) < 0 ? getInt(store, at, size, signed) : undefined;
}

export function markData(store: Store, at: number, size: number): void {
  if (size === 8) {
    store.stateView.setInt32(at, ALL_DATA);
    store.stateView.setInt32(at + 4, ALL_DATA);
  } else if (size === 1) store.states[at] = DATA;
  else store.setStates(at, size, DATA);
}

export function writeInt(store: Store, at: number, size: number, value: Int): void {
  putInt(store, at, size, value);
  markData(store, at, size);
}

/** The pointer that was stored whole at `at`, if there is one. */
export function wholePointer(store: Store, at: number): Pointer | null {
  // Writes break up any pointer that they overlap, so its first byte vouches for the rest.
  return store.states[at] === POINTER ? store.pointers[at >>> store.pointerShift] : null;
}

/** The pointer at `at`; undefined if a byte is uninitialised. It has provenance only if its bytes agree on one. */
export function readPointer(m: MemoryContext, store: Store, at: number): Pointer | undefined {
  const whole = wholePointer(store, at);
  if (whole !== null) return whole;
  const address = readInt(m, store, at, store.pointerSize, false);
  if (address === undefined) return undefined;
  return store.states[at] === FRAGMENT ? reassemble(m, store, at, address) : withoutProvenance(address);
}

function reassemble(m: MemoryContext, store: Store, at: number, address: Int): Pointer {
  let found: Pointer | null = null;
  for (let index = 0; index < store.pointerSize; index++) {
    const fragment = store.states[at + index] === FRAGMENT ? store.fragments?.get(at + index) : undefined;
    if (fragment?.index !== index) return withoutProvenance(address);
    found ??= fragment.pointer;
    const { allocation, tag } = fragment.pointer;
    if (allocation !== found.allocation || tag !== found.tag) return withoutProvenance(address);
  }
  return found !== null && addressOf(m, found) === address ? found : withoutProvenance(address);
}

export function writePointer(store: Store, at: number, pointer: Pointer): void {
  if (pointer.allocation === NOWHERE) return writeInt(store, at, store.pointerSize, pointer.offset);
  store.pointers[at >>> store.pointerShift] = pointer;
  store.stateView.setInt32(at, POINTER_LOW, true);
  if (store.pointerSize === 8) store.stateView.setInt32(at + 4, POINTER_HIGH, true);
}

/** Breaks up any pointer that lies partly inside the range. Must come before the range is written or copied. */
export function isolate(m: MemoryContext, store: Store, at: number, size: number): void {
  if (store.states[at] > POINTER) shatter(m, store, at);
  if (store.states[at + size] > POINTER) shatter(m, store, at + size);
}

function shatter(m: MemoryContext, store: Store, inside: number): void {
  const at = inside - (store.states[inside] - POINTER);
  const pointer = spell(m, store, at);
  for (let index = 0; index < store.pointerSize; index++) setFragment(store, at + index, { pointer, index });
}

function setFragment(store: Store, at: number, fragment: Fragment): void {
  store.states[at] = FRAGMENT;
  (store.fragments ??= new Map()).set(at, fragment);
}

/** Provenance at an offset from the start of some range: a whole pointer if `index` is -1, else one byte of it. */
export interface Piece extends Fragment {
  readonly offset: number;
}

/** Each piece is an object, and V8 ends the whole process when one step makes too many. */
const MOST_PIECES = 2 ** 24;

/** The provenance that starts in a range, or null if none does. */
export function piecesIn(store: Store, at: number, size: number): Piece[] | null {
  if (store.pointers.length === 0 && store.fragments === null) return null;
  const { states, stateView } = store;
  let pieces: Piece[] | null = null;
  for (let offset = 0; offset < size;) {
    const state = states[at + offset];
    if (state === POINTER) {
      (pieces ??= []).push({
        pointer: store.pointers[(at + offset) >>> store.pointerShift] as Pointer,
        index: -1,
        offset,
      });
      if (pieces.length > MOST_PIECES)
        throw new Fault("limit", `an allocation holds more than ${MOST_PIECES} pointers`);
      offset += store.pointerSize;
    } else if (state === FRAGMENT) {
      const { pointer, index } = present(store.fragments?.get(at + offset));
      (pieces ??= []).push({ pointer, index, offset: offset++ });
    } else offset += offset + 4 <= size && (stateView.getInt32(at + offset) & ~ALL_DATA) === 0 ? 4 : 1;
  }
  return pieces;
}

/** Puts provenance beside states that were already copied. */
export function placePieces(store: Store, at: number, pieces: readonly Piece[]): void {
  for (const piece of pieces) {
    if (piece.index < 0) store.pointers[(at + piece.offset) >>> store.pointerShift] = piece.pointer;
    else setFragment(store, at + piece.offset, piece);
  }
}

/** Copies between views that are the same or do not overlap. */
export function move(from: DataView, fromAt: number, to: DataView, toAt: number, size: number): void {
  // Making the two views costs as much as copying this many bytes by hand.
  if (size > 320) {
    const source = new Uint8Array(from.buffer, from.byteOffset + fromAt, size);
    new Uint8Array(to.buffer, to.byteOffset + toAt, size).set(source);
  } else if (from === to && toAt > fromAt && toAt < fromAt + size) {
    for (; size >= 4; size -= 4) to.setInt32(toAt + size - 4, from.getInt32(fromAt + size - 4, true), true);
    while (size-- > 0) to.setUint8(toAt + size, from.getUint8(fromAt + size));
  } else {
    let index = 0;
    for (; index + 4 <= size; index += 4) to.setInt32(toAt + index, from.getInt32(fromAt + index, true), true);
    for (; index < size; index++) to.setUint8(toAt + index, from.getUint8(fromAt + index));
  }
}

/** An untyped copy, into a range that is already isolated. The ranges may overlap. */
export function copyContents(
  m: MemoryContext,
  from: Store,
  fromAt: number,
  to: Store,
  toAt: number,
  size: number,
): void {
  isolate(m, from, fromAt, size);
  const pieces = piecesIn(from, fromAt, size);
  move(from.view, fromAt, to.view, toAt, size);
  move(from.stateView, fromAt, to.stateView, toAt, size);
  if (pieces !== null) placePieces(to, toAt, pieces);
}

/** Fills `count` slots of `size` bytes with copies of the first. */
export function repeatContents(m: MemoryContext, store: Store, at: number, size: number, count: number): void {
  for (let done = 1; done < count; done *= 2) {
    copyContents(m, store, at, store, at + done * size, Math.min(done, count - done) * size);
  }
}

/** The store that holds bytes which are known to be in bounds, ready for them to be used. */
export function storeFor(allocation: Allocation, offset: number, size: number): Store {
  const store = allocation.store as Store;
  if (store.touched !== null) store.touch(offset, size);
  return store;
}
