/** Integer addresses: handing them out, reusing them, and finding exposed allocations by them. */
import type { Allocation } from "../common/allocation";
import { Fault } from "../common/fault";
import { wrappingAdd, type Int } from "../common/integers";
import { wildcard, type Pointer } from "../common/pointer";
import { UNTAGGED, WILDCARD } from "../common/tag";
import { roundUp } from "../ir/types";
import type { MemoryContext } from "./context";

interface FreedAddress {
  readonly address: number;
  readonly thread: number;
  /** Only allocations from this id on may take it: an older one was live beside its last owner. */
  readonly fromId: number;
  /** What the race detector gave when it was freed. */
  readonly clock: unknown;
}

const POOL_SIZE = 16;

/** Hands out real addresses, for a run that calls native code. */
export interface AddressSource {
  place(allocation: Allocation): number;
  release(m: MemoryContext, allocation: Allocation): void;
  /** Whether the address may be in memory that only native code knows of. */
  isForeign(address: Int): boolean;
}

/** Decides which addresses are used again, in place of the seed. */
export interface AddressReuse {
  take(allocation: Allocation): number | undefined;
  release(allocation: Allocation): void;
  /** Whether a block of this size may be. */
  watches(size: number): boolean;
}

export class AddressSpace {
  source: AddressSource | null = null;
  reuse: AddressReuse | null = null;
  next = 0x20000;
  /** By size and alignment. */
  readonly freed = new Map<number, FreedAddress[]>();
  /** The live exposed allocations, by address. */
  readonly exposed: Allocation[] = [];
}

function poolKey(size: number, align: number): number {
  return size * 32 + Math.clz32(align);
}

/** Whether a new block might take an address that orders it after more of another thread than this one follows now. */
export function mayAcquireAddress(m: MemoryContext, size: number, align: number): boolean {
  if (m.addresses.reuse !== null) return m.addresses.reuse.watches(size);
  const pool = m.addresses.freed.get(poolKey(size, align));
  return pool !== undefined && pool.some(({ clock }) => m.races?.reuseAcquires(m, clock));
}

export function baseAddress(m: MemoryContext, allocation: Allocation): number {
  if (allocation.address < 0) allocation.address = reuseAddress(m, allocation) ?? freshAddress(m, allocation);
  return allocation.address;
}

export function addressOf(m: MemoryContext, pointer: Pointer): Int {
  if (m.addressObserver !== null) m.addressObserver.sawAddress(m, pointer);
  return wrappingAdd(baseAddress(m, pointer.allocation), pointer.offset, m.program.usize);
}

function freshAddress(m: MemoryContext, allocation: Allocation): number {
  const space = m.addresses;
  if (space.source !== null) return space.source.place(allocation);
  // A gap of zero now and then makes allocations adjacent.
  const address = roundUp(space.next + m.random.addresses.below(16), allocation.align);
  space.next = address + Math.max(allocation.size, 1);
  if (space.next > m.program.usize.high) throw new Fault("limit", "the program has used up the target's address space");
  return address;
}

function reuseAddress(m: MemoryContext, allocation: Allocation): number | undefined {
  if (allocation.kind === "stack" || allocation.freed) return undefined;
  if (m.addresses.reuse !== null) return m.addresses.reuse.take(allocation);
  const pool = m.addresses.freed.get(poolKey(allocation.size, allocation.align));
  const random = m.random.addresses;
  if (pool === undefined || pool.length === 0 || !random.chance(m.options.addressReuseRate)) return undefined;
  const index = random.below(pool.length);
  const candidate = pool[index];
  if (allocation.id < candidate.fromId) return undefined;
  if (candidate.thread !== m.thread.id) {
    if (!random.chance(m.options.addressReuseAcrossThreadsRate)) return undefined;
    if (m.races !== null && !m.races.reuseAddress(m, candidate.clock)) return undefined;
  }
  pool[index] = pool[pool.length - 1];
  pool.pop();
  return candidate.address;
}

/** Takes back the address of an allocation that is being freed. Stack addresses are never reused. */
export function releaseAddress(m: MemoryContext, allocation: Allocation): void {
  const space = m.addresses;
  if (allocation.extra?.exposed) space.exposed.splice(exposedAtOrBefore(space, allocation.address), 1);
  if (space.source !== null) return space.source.release(m, allocation);
  if (space.reuse !== null) return space.reuse.release(allocation);
  if (allocation.kind === "stack" || !m.random.addresses.chance(m.options.addressReuseRate)) return;
  let pool = space.freed.get(poolKey(allocation.size, allocation.align));
  if (pool === undefined) space.freed.set(poolKey(allocation.size, allocation.align), (pool = []));
  pool[pool.length < POOL_SIZE ? pool.length : m.random.addresses.below(POOL_SIZE)] = {
    address: allocation.address,
    thread: m.thread.id,
    fromId: m.nextAllocationId,
    clock: m.races?.releaseAddress(m),
  };
}

function exposedAtOrBefore(space: AddressSpace, address: Int): number {
  let low = -1;
  for (let high = space.exposed.length; high - low > 1;) {
    const middle = (low + high) >> 1;
    if (space.exposed[middle].address <= address) low = middle;
    else high = middle;
  }
  return low;
}

export function exposedAt(m: MemoryContext, address: Int): Allocation | undefined {
  const index = exposedAtOrBefore(m.addresses, address);
  if (index < 0) return undefined;
  const allocation = m.addresses.exposed[index];
  return address === allocation.address || address < allocation.address + allocation.size ? allocation : undefined;
}

/** `pointer as usize`. */
export function expose(m: MemoryContext, pointer: Pointer): Int {
  const address = addressOf(m, pointer);
  const { allocation, tag } = pointer;
  if (allocation.limit < 0 || allocation.address === 0 || m.options.provenance === "strict") return address;
  const { ensuredExtra: extra } = allocation;
  if (extra.exposed === null) {
    extra.exposed = [];
    m.addresses.exposed.splice(exposedAtOrBefore(m.addresses, allocation.address) + 1, 0, allocation);
  }
  if (tag !== UNTAGGED && tag !== WILDCARD && !tag.exposed) {
    tag.exposed = true;
    extra.exposed.push(tag);
  }
  return address;
}

/** `address as *const T`. */
export function withExposedProvenance(m: MemoryContext, address: Int): Pointer {
  if (m.options.provenance === "strict") {
    throw new Fault("unsupported", "an integer is cast to a pointer, which `-Zmiri-strict-provenance` rules out", {
      notes: ["`with_addr` and `map_addr` keep a pointer's provenance; `ptr::without_provenance` makes one with none"],
    });
  }
  if (m.options.provenance === "default") {
    m.warnOnce(m.at, "an integer is cast to a pointer, so bugs in the uses of that pointer can be missed", [
      "`with_addr` and `map_addr` keep the provenance; `-Zmiri-permissive-provenance` turns this warning off",
    ]);
  }
  return wildcard(address);
}
