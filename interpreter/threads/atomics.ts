/** Atomic accesses and fences. A value is an integer or a thin pointer. */
import type { Allocation } from "../common/allocation";
import { describeAllocation } from "../common/describe";
import { countBytes, Fault } from "../common/fault";
import { widthOf, wrap, type Int } from "../common/integers";
import { Pointer, withoutProvenance } from "../common/pointer";
import type { Random } from "../common/random";
import { DATA, type Store } from "../common/store";
import { present } from "../ir/present";
import { reading, resolve, writing } from "../memory/access";
import { addressOf } from "../memory/addresses";
import { comparePointers } from "../memory/arithmetic";
import type { InBounds } from "../memory/bounds";
import { isolate, readInt, readPointer, writeInt, writePointer } from "../memory/contents";
import type { Codec } from "../values/codec";
import type { Value } from "../values/value";
import { merge, type Stamp, type ThreadClock } from "./clocks/clock";
import { Shadow } from "./clocks/shadow";
import { Version, type Variable } from "./clocks/variable";
import type { ThreadContext } from "./context";
import { activeControl } from "./control";
import { give, take } from "./lock-holders";
import type { AtomicKind } from "./observer";
import { clockOf } from "./race-detector";

/** An ordering is a set of these bits, with one more for `SeqCst`. */
export const RELAXED = 0;
export const ACQUIRE = 1;
export const RELEASE = 2;
export const SEQ_CST = 7;

/** Every check of an access but the one for races. It leaves the bytes' index in `m.cursor`. */
function open(m: ThreadContext, pointer: Pointer, size: number, write: boolean): Store {
  const { races } = m;
  m.races = null;
  const store = write ? writing(m, pointer, 0, size, size) : reading(m, pointer, 0, size, size);
  m.races = races;
  return store;
}

/** Where a pointer that has been through `open` points. */
function checkedPlace(m: ThreadContext, pointer: Pointer): InBounds {
  return resolve(m, pointer, 1) as InBounds;
}

function readOnly(allocation: Allocation, what: string): Fault {
  return new Fault("read-only", `${what} is made on ${describeAllocation(allocation)}, which is read-only`, {
    label: "this memory is read-only",
    notes: ["some processors do it with a write; only a `Relaxed` load no larger than a pointer is safe there"],
    allocation,
  });
}

function learn(clock: ThreadClock, stamp: Stamp | null, order: number): void {
  if (order & ACQUIRE) clock.acquire(stamp);
  else if (stamp !== null && !clock.follows(stamp)) clock.pending = merge(clock.pending, stamp);
}

/** Copies what memory holds to the newest store, which is about to be that no longer. */
function saveNewest(m: ThreadContext, allocation: Allocation, offset: number, { newest, size }: Variable): void {
  const store = present(allocation.store);
  const at = allocation.storeOffset + offset;
  const mayPoint = size === store.pointerSize && store.states[at] !== DATA;
  newest.value = mayPoint ? readPointer(m, store, at) : readInt(m, store, at, size, false);
}

/** Changes the modification order, and so the value in memory. */
function moveLast(
  m: ThreadContext,
  allocation: Allocation,
  offset: number,
  variable: Variable,
  version: Version,
): void {
  saveNewest(m, allocation, offset, variable);
  variable.move(version);
  const value = variable.newest.value as Int | Pointer;
  const store = present(allocation.store);
  const at = allocation.storeOffset + offset;
  isolate(m, store, at, variable.size);
  if (value instanceof Pointer) writePointer(store, at, value);
  else writeInt(store, at, variable.size, value);
}

function choose(
  m: ThreadContext,
  allocation: Allocation,
  offset: number,
  variable: Variable,
  order: number,
  random: Random,
): Version {
  const seqCst = order === SEQ_CST;
  const mayMove = seqCst && (allocation.clocks as Shadow).isOnlyAtomic(offset, offset + variable.size);
  const readable = variable.readable(clockOf(m), seqCst, present(m.races).lastFence, mayMove);
  if (readable === null) return variable.newest;
  return activeControl(m)?.chooseStore(readable) ?? readable[random.below(readable.length)];
}

function mustMove(m: ThreadContext, variable: Variable, version: Version, order: number): boolean {
  return order === SEQ_CST && version !== variable.newest && variable.mustMove(version, present(m.races).lastFence);
}

/** Records a load, and gives the store that it reads unless memory holds that. */
export function recordLoad(
  m: ThreadContext,
  allocation: Allocation,
  offset: number,
  size: number,
  order: number,
  mayBeStale: boolean,
): Version | null {
  const races = m.races;
  if (races === null || races.ignores(m, allocation)) return null;
  const clock = clockOf(m);
  const variable = races.atomic(m, allocation, offset, size, "atomic load");
  const version = mayBeStale ? choose(m, allocation, offset, variable, order, m.random.weakMemory) : variable.newest;
  if (mustMove(m, variable, version, order)) moveLast(m, allocation, offset, variable, version);
  variable.orderBefore(clock, version);
  learn(clock, version.stamp, order);
  version.noteLoad(clock);
  if (order === SEQ_CST) version.rank ||= ++races.ranked;
  m.control?.loaded(version);
  const isStale = version !== variable.newest;
  m.syncObserver?.accessed?.({ allocation, offset, size, order, read: version, written: null, isStale });
  return isStale ? version : null;
}

/** Records a store, while memory still has the old value. One that `modifies` it continues its release sequence. */
export function recordStore(
  m: ThreadContext,
  allocation: Allocation,
  offset: number,
  size: number,
  order: number,
  modifies: boolean,
): void {
  m.publish();
  const races = m.races;
  if (races === null || races.ignores(m, allocation)) return;
  const clock = clockOf(m);
  const variable = races.atomic(
    m,
    allocation,
    offset,
    size,
    "atomic store",
    modifies ? "atomic read-modify-write" : null,
  );
  const { newest } = variable;
  const { weakMemory } = m.options;
  if (weakMemory) saveNewest(m, allocation, offset, variable);
  if (modifies) variable.fixNewest();
  variable.orderBefore(clock, null);
  if (modifies) learn(clock, newest.stamp, order);
  const { epoch } = clock;
  const own = order & RELEASE ? races.release(m) : clock.fenced;
  const version = new Version(epoch, modifies ? merge(newest.stamp, own) : own, weakMemory ? newest : null);
  if (order === SEQ_CST) version.rank = ++races.ranked;
  m.control?.stored(version);
  variable.push(version, !modifies && order !== SEQ_CST);
  m.syncObserver?.accessed?.({
    allocation,
    offset,
    size,
    order,
    read: modifies ? newest : null,
    written: version,
    isStale: false,
  });
}

function staleValue(m: ThreadContext, { type }: Codec, { value }: Version, allocation: Allocation, offset: Int): Value {
  if (m.options.trackWeakLoads) {
    m.journal.note(
      m,
      `an atomic load at offset ${offset} of ${describeAllocation(allocation)} returns an outdated value`,
    );
  }
  if (value === undefined) {
    throw new Fault(
      "uninit",
      `an atomic load of a \`${type.name}\` reads what was there before the first store: uninitialised memory`,
      {
        label: "uninitialised memory is read here",
        notes: ["no store happens before this load, so it need not see any"],
        allocation,
      },
    );
  }
  if (type.kind !== "int") return value instanceof Pointer ? value : withoutProvenance(value);
  return wrap(value instanceof Pointer ? addressOf(m, value) : value, widthOf(type));
}

function orderFor(m: ThreadContext, kind: AtomicKind, order: number): number {
  return m.syncObserver?.ordering?.(kind, order) ?? order;
}

export function load(m: ThreadContext, codec: Codec, pointer: Pointer, order: number): Value {
  const value = read(m, codec, pointer, orderFor(m, "load", order));
  m.syncObserver?.moved?.(value);
  return value;
}

function read(m: ThreadContext, codec: Codec, pointer: Pointer, order: number): Value {
  const { size } = codec.type;
  const store = open(m, pointer, size, false);
  const at = m.cursor;
  const place = checkedPlace(m, pointer);
  if (!place.allocation.writable) {
    if (size > store.pointerSize) throw readOnly(place.allocation, `an atomic load of ${countBytes(size)}`);
    if (order !== RELAXED) throw readOnly(place.allocation, "an acquiring atomic load");
  } else {
    const stale = recordLoad(m, place.allocation, place.offset, size, order, true);
    if (stale !== null) return staleValue(m, codec, stale, place.allocation, place.offset);
  }
  return codec.read(m, store, at);
}

/**
 * What `load` would give, without doing it; undefined if that cannot be said. `newest` is what memory holds. `random` is
 * a copy of the stream. It is null if the thread may learn more before the load, which could only make it read newer values.
 */
export function predictLoad(
  m: ThreadContext,
  allocation: Allocation,
  offset: number,
  codec: Codec,
  order: number,
  newest: Value,
  random: Random | null,
): Value | undefined {
  const { clocks } = allocation;
  const variable = clocks instanceof Shadow ? clocks.soleVariable(offset, offset + codec.size) : null;
  if (variable === undefined) return undefined;
  if (variable === null || variable.newest.isKnownTo(clockOf(m))) return newest;
  if (random === null || m.options.trackWeakLoads) return undefined;
  const version = choose(m, allocation, offset, variable, order, random);
  if (version === variable.newest) return newest;
  if (mustMove(m, variable, version, order)) return undefined;
  // Taking a pointer's address may pick it.
  const isPlain = version.value !== undefined && !(version.value instanceof Pointer && codec.type.kind === "int");
  return isPlain ? staleValue(m, codec, version, allocation, offset) : undefined;
}

function write(m: ThreadContext, codec: Codec, pointer: Pointer, value: Value, order: number, modifies: boolean): void {
  const { size } = codec.type;
  const store = open(m, pointer, size, true);
  const at = m.cursor;
  const { allocation, offset } = checkedPlace(m, pointer);
  recordStore(m, allocation, offset, size, orderFor(m, modifies ? "update" : "store", order), modifies);
  codec.write(m, store, at, value);
  m.syncObserver?.moved?.(value);
}

export function store(m: ThreadContext, codec: Codec, pointer: Pointer, value: Value, order: number): void {
  write(m, codec, pointer, value, order, false);
}

/** What a read-modify-write reads: always the newest value. */
function current(m: ThreadContext, codec: Codec, pointer: Pointer): Value {
  const store = open(m, pointer, codec.type.size, false);
  const at = m.cursor;
  const { allocation } = checkedPlace(m, pointer);
  if (!allocation.writable) throw readOnly(allocation, "an atomic read-modify-write");
  return codec.read(m, store, at);
}

/** Notes that a read-modify-write may have taken or given back a lock. `takes` if it found it free. */
export function recordHold(
  m: ThreadContext,
  allocation: Allocation,
  offset: number,
  size: number,
  order: number,
  takes: boolean,
): void {
  // No futex is wider than this.
  if (size > 4) return;
  if (order === RELEASE) give(m, allocation, offset);
  else if (order === ACQUIRE && takes) take(m, allocation, offset);
}

function modify(m: ThreadContext, codec: Codec, pointer: Pointer, value: Value, order: number, takes: boolean): void {
  write(m, codec, pointer, value, order, true);
  const { allocation, offset } = checkedPlace(m, pointer);
  recordHold(m, allocation, offset, codec.size, order, takes);
}

export type Change = (m: ThreadContext, old: Value, operand: Value) => Value;

/** Gives the old value. */
export function update(
  m: ThreadContext,
  codec: Codec,
  pointer: Pointer,
  change: Change,
  operand: Value,
  order: number,
): Value {
  const old = current(m, codec, pointer);
  modify(m, codec, pointer, change(m, old, operand), order, old === 0);
  return old;
}

export function failsSpuriously(m: ThreadContext, random: Random): boolean {
  return activeControl(m)?.failsSpuriously() ?? random.chance(m.options.weakExchangeFailureRate);
}

export interface Exchange {
  readonly success: number;
  readonly failure: number;
  readonly weak: boolean;
}

/** Gives the old value, and whether it was replaced. */
export function compareExchange(
  m: ThreadContext,
  codec: Codec,
  pointer: Pointer,
  expected: Value,
  value: Value,
  how: Exchange,
): Value {
  const old = current(m, codec, pointer);
  const equal = old instanceof Pointer ? comparePointers(m, old, expected as Pointer) === 0 : old === expected;
  if (equal && !(how.weak && failsSpuriously(m, m.random.weakMemory))) {
    modify(m, codec, pointer, value, how.success, true);
    return [old, 1];
  }
  const { allocation, offset } = checkedPlace(m, pointer);
  recordLoad(m, allocation, offset, codec.size, orderFor(m, "load", how.failure), false);
  m.syncObserver?.moved?.(old);
  return [old, 0];
}

export function fence(m: ThreadContext, given: number): void {
  const races = m.races;
  if (races === null) return;
  const order = orderFor(m, "fence", given);
  const clock = clockOf(m);
  if (order & ACQUIRE) {
    clock.acquire(clock.pending);
    clock.pending = null;
  }
  // Each `SeqCst` fence follows the one before. That is more order than C++20 promises, and never less.
  if (order === SEQ_CST) {
    clock.acquire(races.lastFence);
    clock.seeSeqCst(races.ranked);
  }
  if (order & RELEASE) clock.fenced = races.release(m);
  if (order === SEQ_CST) races.lastFence = clock.fenced;
  m.syncObserver?.fenced?.(order);
}
