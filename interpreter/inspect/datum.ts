/**
 * Reading the program's values without a trace. The machine's own reads check, retag, hand out addresses and tidy
 * stores, so none of them is used here.
 */
import type { Allocation } from "../common/allocation";
import { Fault } from "../common/fault";
import { big, canonical } from "../common/integers";
import { fieldsOf, unwrap } from "../common/layout";
import { Pointer, withoutProvenance, type Metadata } from "../common/pointer";
import { DATA, FRAGMENT, PAGE_SHIFT, POINTER, Store, UNINIT } from "../common/store";
import type { FrameSlot } from "../host/alteration";
import { present } from "../ir/present";
import type { CoroutineType, EnumType, Field, Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import { getInt, wholePointer, writeInt, writePointer } from "../memory/contents";
import { sizeOfValue, tailOffset, vtableFor } from "../memory/unsized";
import type { Value } from "../values/value";

/** There is no value to show. The message says why in a few words, such as `uninit`. */
export class Unreadable extends Error {}

/** Gives what `read` does, or what `otherwise` makes of the reason why it could not. */
export function attempt<T>(read: () => T, otherwise: (reason: string) => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) return otherwise(error.message);
    if (error instanceof Fault) return otherwise(`invalid: ${error.message}`);
    throw error;
  }
}

export const PREVIEW_ID = -2;

/** Whether it stands for memory that the run has yet to make (`constants.ts`). The machine knows nothing of it. */
export function isPreview(allocation: Allocation): boolean {
  return allocation.id === PREVIEW_ID;
}

export function stateAt(store: Store, at: number): number {
  return store.touched?.[Math.floor(at / 2 ** PAGE_SHIFT)] === 0 ? DATA : store.states[at];
}

/** Undefined until the program has looked at an address in the allocation. */
export function knownAddress({ allocation, offset }: Pointer, pointerSize: number): bigint | undefined {
  return allocation.address < 0 ? undefined : BigInt.asUintN(8 * pointerSize, BigInt(allocation.address) + big(offset));
}

/** Undefined for a byte that is uninitialised, or is part of an address that is not yet chosen. */
export function byteAt(store: Store, at: number): number | undefined {
  const state = stateAt(store, at);
  if (state < POINTER) return state === UNINIT ? undefined : store.bytes[at];
  const index = state - POINTER;
  const address = knownAddress(present(wholePointer(store, at - index)), store.pointerSize);
  const shift = store.little ? index : store.pointerSize - 1 - index;
  return address === undefined ? undefined : Number((address >> BigInt(8 * shift)) & 0xffn);
}

/** A field, by the indexes that lead to it, and why it has no value. */
export interface Absence {
  readonly path: readonly number[];
  readonly reason: string;
}

/** A typed value somewhere. Its bytes are in bounds, and nothing else is known of them. */
export class Datum {
  readonly type: Type;

  constructor(
    readonly m: Machine,
    type: Type,
    readonly store: Store,
    readonly at: number,
    readonly metadata: Metadata | null,
    /** The pointer that it was reached through; null for a value that has no memory. */
    readonly home: Pointer | null,
    readonly absences: readonly Absence[] = [],
    /** The value that it is a part of, or the local that it is if that has no memory. */
    readonly within: Datum | FrameSlot | null = null,
  ) {
    this.type = type.kind === "dyn" ? vtableFor(m, type, metadata).type : type;
  }

  /** A value that a frame holds outside memory. Without one, it is uninitialised. */
  static of(m: Machine, type: Type, value: Value | undefined, slot: FrameSlot | null = null): Datum {
    const store = new Store(type.size, m.arena.pointerSize, m.arena.little);
    if (value !== undefined && type.size > 0) m.program.codec(type).write(m, store, 0, value);
    return new Datum(m, type, store, 0, null, null, [], slot);
  }

  /** What a pointer points to, whatever its tag allows. */
  static behind(m: Machine, given: Pointer, type: Type, metadata: Metadata | null = null): Datum {
    const pointer = resolve(m, given, 0);
    const { allocation, offset } = pointer;
    const size = sizeOfValue(m, type, metadata);
    if (allocation.kind === "none" && offset === 0) throw new Unreadable("null");
    if (size === 0 && allocation.store === null) return new Datum(m, type, m.arena, 0, metadata, pointer);
    if (allocation.freed) throw new Unreadable(allocation.kind === "stack" ? "out of scope" : "freed");
    if (allocation.store === null) throw new Unreadable("dangling");
    if (size !== 0 && big(offset) + big(size) > allocation.size) throw new Unreadable("out of bounds");
    const at = size === 0 ? 0 : allocation.storeOffset + Number(offset);
    return new Datum(m, type, allocation.store, at, metadata, isPreview(allocation) ? null : pointer);
  }

  get size(): number {
    return Number(sizeOfValue(this.m, this.type, this.metadata));
  }

  without(absences: readonly Absence[]): Datum {
    return new Datum(this.m, this.type, this.store, this.at, this.metadata, this.home, absences, this.within);
  }

  /** Throws if the program has given the whole value away. */
  requirePresent(): void {
    const absence = this.absences.find(({ path }) => path.length === 0);
    if (absence !== undefined) throw new Unreadable(absence.reason);
  }

  /** Some of its bytes as another type. */
  part(type: Type, distance = 0, metadata = type.sized ? null : this.metadata, absences: Absence[] = []): Datum {
    const { home } = this;
    const moved = home && new Pointer(home.allocation, canonical(big(home.offset) + BigInt(distance)), home.tag);
    return new Datum(this.m, type, this.store, this.at + distance, metadata, moved, absences, this);
  }

  fields(variant: number | null = null): { name: string; value: Datum }[] {
    return fieldsOf(this.type, variant).map((field, index) => ({ name: field.name, value: this.member(field, index) }));
  }

  fieldAt(index: number, variant: number | null = null): Datum {
    return this.member(fieldsOf(this.type, variant)[index], index);
  }

  private member({ type, offset }: Field, index: number): Datum {
    const inner = this.absences.filter(({ path }) => path.length === 0 || path[0] === index);
    const absences = inner.map(({ path, reason }) => ({ path: path.slice(1), reason }));
    const distance = type.sized || this.type.kind !== "struct" ? offset : tailOffset(this.m, this.type, this.metadata);
    return this.part(type, distance, undefined, absences);
  }

  /** Follows fields by name. */
  field(...names: string[]): Datum {
    return names.reduce((datum: Datum, name) => {
      const index = fieldsOf(datum.type, null).findIndex((field) => field.name === name);
      if (index < 0) throw new Unreadable(`no field \`${name}\``);
      return datum.fieldAt(index);
    }, this);
  }

  /** What is under any number of structs with one field that takes space. */
  get inner(): Datum {
    const type = unwrap(this.type);
    return type === this.type ? this : this.part(type);
  }

  /** Of an array, slice or string. */
  get length(): number {
    return Number(this.type.kind === "array" ? this.type.length : this.metadata);
  }

  element(index: number): Datum {
    if (!("element" in this.type) || !(index < this.length)) throw new Unreadable("out of bounds");
    return this.part(this.type.element, index * this.type.element.size);
  }

  byte(distance: number): number {
    const byte = byteAt(this.store, this.at + distance);
    if (byte !== undefined) return byte;
    throw new Unreadable(stateAt(this.store, this.at + distance) === UNINIT ? "uninit" : "a pointer's bytes");
  }

  bytes(count: number, distance = 0): Uint8Array {
    return new Uint8Array(count).map((_, index) => this.byte(distance + index));
  }

  /** Writes its bytes into uninitialised ones, with each pointer as `translate` gives it. */
  copyTo(store: Store, at: number, translate: (pointer: Pointer) => Pointer): void {
    const { size } = this;
    for (let distance = 0; distance < size;) {
      const pointer = wholePointer(this.store, this.at + distance);
      if (pointer !== null) writePointer(store, at + distance, translate(pointer));
      else if (stateAt(this.store, this.at + distance) !== UNINIT)
        writeInt(store, at + distance, 1, this.byte(distance));
      distance += pointer === null ? 1 : store.pointerSize;
    }
  }

  /** Whether no byte is initialised. A large value is judged by its start. */
  get isBlank(): boolean {
    const size = Math.min(this.size, 4096);
    for (let index = 0; index < size; index++) if (stateAt(this.store, this.at + index) !== UNINIT) return false;
    return size > 0;
  }

  integer(size = this.type.size, signed = this.type.kind === "int" && this.type.signed, distance = 0): bigint {
    const view = new DataView(this.bytes(size, distance).buffer);
    return big(getInt({ view, little: this.store.little }, 0, size, signed));
  }

  /** The one integer in it, such as a length under its wrappers. */
  get count(): number {
    return Number(this.inner.integer());
  }

  pointer(distance = 0): Pointer {
    const { store } = this;
    const at = this.at + distance;
    const whole = wholePointer(store, at);
    if (whole !== null) return whole;
    const address = this.integer(store.pointerSize, false, distance);
    const first = store.states[at] === FRAGMENT ? store.fragments?.get(at)?.pointer : undefined;
    const isPart = (_: unknown, index: number): boolean =>
      store.states[at + index] === FRAGMENT && store.fragments?.get(at + index)?.pointer.tag === first?.tag;
    const intact = first !== undefined && Array.from({ length: store.pointerSize }).every(isPart);
    return intact && knownAddress(first, store.pointerSize) === address ? first : withoutProvenance(canonical(address));
  }

  /** The second word of the pointer that it is, if that is wide. */
  get pointerMetadata(): Metadata | null {
    const { type, store } = this;
    if (!("pointee" in type) || type.metadata === "none") return null;
    const { pointerSize } = store;
    return type.metadata === "vtable"
      ? this.pointer(pointerSize)
      : canonical(this.integer(pointerSize, false, pointerSize));
  }

  /** What the pointer that it is, or wraps, points to. */
  get target(): Datum {
    const { inner } = this;
    if (!("pointee" in inner.type)) throw new Unreadable("not a pointer");
    return Datum.behind(this.m, inner.pointer(), inner.type.pointee, inner.pointerMetadata);
  }

  get variant(): number {
    const { tagging, variants } = this.type as EnumType | CoroutineType;
    if (tagging.kind === "none") throw new Unreadable("invalid: the type has no values");
    if (tagging.kind === "single") return tagging.variant;
    const { size, offset } = tagging;
    const pointer = wholePointer(this.store, this.at + offset);
    // No allocation lies so low that an address in it could be a niche.
    if (tagging.kind === "niche" && pointer !== null && pointer.allocation.address < 0) return tagging.untagged;
    const tag = this.integer(size, false, offset);
    if (tagging.kind === "niche") {
      const index = BigInt.asUintN(8 * size, tag - tagging.start);
      return index <= tagging.last - tagging.first ? tagging.first + Number(index) : tagging.untagged;
    }
    const variant = variants.findIndex((one) => !one.uninhabited && BigInt.asUintN(8 * size, one.discriminant) === tag);
    if (variant < 0) throw new Unreadable(`invalid discriminant: ${tag}`);
    return variant;
  }
}
