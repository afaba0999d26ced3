/**
 * Real addresses. An allocation's address is that of a twin in memory that never moves. The bytes of every exposed
 * allocation are copied to their twins before a native call and back after it, so the machine's own stores stay as
 * they are, and what C changed can be seen.
 */
import type { Allocation } from "../../common/allocation";
import { describeAllocation } from "../../common/describe";
import { Fault } from "../../common/fault";
import type { Int } from "../../common/integers";
import { wildcard } from "../../common/pointer";
import { DATA, UNINIT, type Store } from "../../common/store";
import type { NativeLibraries } from "../../host/native";
import { present } from "../../ir/present";
import { SHARED } from "../../ir/shared";
import { roundUp } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { addressOf, expose, type AddressSource } from "../../memory/addresses";
import { getInt, piecesIn, putInt, writePointer } from "../../memory/contents";

const CHUNK_SIZE = 1 << 26;
/** Room after each twin, so that C which overruns a little harms no other. */
const GAP = 16;
/** How many freed addresses of one size are held back, so that a stale address soon finds nothing. */
const HELD_BACK = 16;
/** No system maps the first pages. */
const LOWEST_ADDRESS = 0x10000;

interface Freed {
  readonly address: number;
  /** An older allocation was live beside its last owner, so must not have the same address. */
  readonly fromId: number;
}

export class PinnedMemory implements AddressSource {
  readonly [SHARED] = true;
  private readonly chunks: { address: number; bytes: Uint8Array }[] = [];
  private next = 0;
  private end = 0;
  private readonly freed = new Map<string, Freed[]>();

  constructor(readonly libraries: NativeLibraries) {}

  place({ id, size, align, extra }: Allocation): number {
    const target = extra?.target;
    const callable =
      target?.kind === "function" &&
      align === 1 &&
      (target.function.kind !== "defined" || target.function.signature.convention !== "Rust");
    const trap = callable ? this.libraries.trap() : null;
    if (trap !== null) return trap;
    const freed = this.freed.get(`${size} ${align}`) ?? [];
    if (freed.length > HELD_BACK && freed[0].fromId <= id) return present(freed.shift()).address;
    if (roundUp(this.next, align) + size + GAP > this.end) {
      const chunk = this.libraries.reserve(Math.max(CHUNK_SIZE, size + align + GAP));
      this.chunks.push(chunk);
      [this.next, this.end] = [chunk.address, chunk.address + chunk.bytes.length];
    }
    const address = roundUp(this.next, align);
    this.next = address + size + GAP;
    return address;
  }

  release(m: Machine, { size, align, address }: Allocation): void {
    const key = `${size} ${align}`;
    const freed = this.freed.get(key) ?? [];
    freed.push({ address, fromId: m.nextAllocationId });
    this.freed.set(key, freed);
  }

  private chunkAt(address: Int): (typeof this.chunks)[number] | undefined {
    return this.chunks.find((chunk) => address >= chunk.address && address < chunk.address + chunk.bytes.length);
  }

  isForeign(address: Int): boolean {
    return address >= LOWEST_ADDRESS && this.chunkAt(address) === undefined;
  }

  private twin({ address, size }: Allocation): Uint8Array {
    const chunk = present(this.chunkAt(address));
    return chunk.bytes.subarray(address - chunk.address, address - chunk.address + size);
  }

  /** Copies out all that C can reach, which exposes all that it points to. Gives those allocations. */
  share(m: Machine): Allocation[] {
    const reached = new Set(m.addresses.exposed);
    for (const allocation of reached) {
      const { store, storeOffset, size } = allocation;
      if (store === null || size === 0) continue;
      if (store.touched !== null) store.touch(0, size);
      for (const target of spellPointers(m, store, storeOffset, size)) reached.add(target);
      this.twin(allocation).set(store.bytes.subarray(storeOffset, storeOffset + size));
    }
    return [...reached].filter(({ store, size }) => store !== null && size > 0);
  }

  /** Takes in what C left. It may have written any byte with the value that it had, so all count as written. */
  takeBack(allocation: Allocation): void {
    const { storeOffset, size } = allocation;
    const store = present(allocation.store);
    const [own, twin] = [store.bytes.subarray(storeOffset, storeOffset + size), this.twin(allocation)];
    let [start, end] = [0, size];
    while (start < size && own[start] === twin[start]) start++;
    while (end > start && own[end - 1] === twin[end - 1]) end--;
    if (!allocation.writable) {
      if (start === size) return;
      const message = `native code has changed byte ${start} of ${describeAllocation(allocation)}, which is read-only`;
      throw new Fault("read-only", message, { label: "in this call", allocation });
    }
    const before = piecesIn(store, storeOffset, size) ?? [];
    // Uninitialised bytes may hold, by chance, just what C wrote.
    const fresh = store.states.subarray(storeOffset, storeOffset + size).indexOf(UNINIT);
    own.set(twin.subarray(start, end), start);
    store.setStates(storeOffset, size, DATA);
    const [from, to] = fresh < 0 ? [start, end] : [Math.min(start, fresh), size];
    if (from < to) this.findPointers(store, storeOffset, size, from, to, allocation.address);
    for (const { offset, index } of before) {
      if (index <= 0 && offset + store.pointerSize <= size) makeWildcard(store, storeOffset + offset);
    }
  }

  /**
   * Makes wildcards of what may be pointers among the bytes `from..to` of a range. An aligned word needs only to be
   * large enough. That is too common at other offsets, where it has to point into the program's memory.
   */
  findPointers(store: Store, storeOffset: number, size: number, from: number, to: number, address = 0): void {
    const { pointerSize } = store;
    const [first, last] = [Math.max(0, from - pointerSize + 1), Math.min(to - 1, size - pointerSize)];
    for (let offset = first; offset <= last; offset++) {
      if (this.chunkAt(getInt(store, storeOffset + offset, pointerSize, false)) !== undefined)
        makeWildcard(store, storeOffset + offset);
    }
    for (let offset = roundUp(address + first, pointerSize) - address; offset <= last; offset += pointerSize) {
      const word = getInt(store, storeOffset + offset, pointerSize, false);
      if (typeof word === "number" && word >= LOWEST_ADDRESS) makeWildcard(store, storeOffset + offset);
    }
  }
}

/** Unless the word overlaps a pointer already. */
function makeWildcard(store: Store, at: number): void {
  if (store.states[at] !== DATA || store.states[at + store.pointerSize - 1] !== DATA) return;
  const address = getInt(store, at, store.pointerSize, false);
  if (address !== 0) writePointer(store, at, wildcard(address));
}

/** Exposes the pointers in a range and writes out their addresses. Gives what they point to. */
export function spellPointers(m: Machine, store: Store, at: number, size: number): Allocation[] {
  return (piecesIn(store, at, size) ?? []).map(({ pointer, offset, index }) => {
    expose(m, pointer);
    if (index < 0) putInt(store, at + offset, store.pointerSize, addressOf(m, pointer));
    return pointer.allocation;
  });
}
