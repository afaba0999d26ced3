/**
 * A copy of a machine whose frames are all packed. It follows plain data of any shape, so no part of the interpreter
 * has to describe its state. The copy is flat: each object is an `Encoding` and a run of slots, and a slot that leads
 * to another object holds its number.
 */
import { Allocation, ANYWHERE, NOWHERE } from "../common/allocation";
import { NULL } from "../common/pointer";
import { Tag } from "../common/tag";
import { complete, type Task } from "../common/task";
import type { Host } from "../host/host";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import { Machine } from "../machine/machine";
import { noteIdleness, restoreIdleness, type Idleness } from "./idleness";
import { copyBuffers, restoreBuffers, usedPages, type BufferCopy } from "./pages";

type Fields = Record<string, unknown>;
type Compiler = Pick<Host, "compile">;

/** How to rebuild one kind of object from its slots. */
interface Encoding {
  /** `buffers` is for views. */
  make(buffers: readonly ArrayBuffer[]): object;
  /** Takes its slots from `at` on, and gives where they end. */
  fill: (object: object, slots: readonly unknown[], at: number, host: Compiler) => number;
}

export interface MachineCopy {
  /** The machine's comes first. */
  readonly encodings: readonly Encoding[];
  readonly slots: readonly unknown[];
  /** The slots that hold the number of an object. */
  readonly links: Int32Array;
  readonly buffers: readonly BufferCopy[];
  /** In bytes, without its pages. */
  readonly size: number;
}

/** A copy made at a safepoint, from which the run can be repeated. */
export interface Snapshot extends MachineCopy {
  readonly steps: number;
  /** Tags and allocations from these ids on were yet to be made. */
  readonly nextTagId: number;
  readonly nextAllocationId: number;
  readonly idleness: Idleness;
}

/** The number of each object of a machine in its copy, or -1 for one that the two share. */
export type Numbering = Map<object, number>;

/** These belong to whoever drives the run. */
const DRIVER_FIELDS = ["host", "options", "observer", "syncObserver", "hook", "room"];
const OBJECTS_PER_SLICE = 8192;
/** A slot, and its share of the links and of boxed numbers. */
const SLOT_BYTES = 12;
/** What each object takes while it is being copied, or restored. */
const COPYING_BYTES = 100;

/** The objects of one class that are restored before it gets functions of its own for that. */
const SPECIALISE_AFTER = 2000;

type Class = new (...zeros: number[]) => object;

class Keyed implements Encoding {
  private filled = 0;

  /** `kind` is the class, if it can be constructed from zeros. Its keys are mirscope's own, and no text of the program's. */
  constructor(
    readonly keys: readonly string[],
    public make: () => object,
    private readonly kind?: Class,
  ) {}

  fill: Encoding["fill"] = (object, slots, at, host) => {
    if (++this.filled === SPECIALISE_AFTER && this.kind !== undefined) this.specialise(this.kind, host);
    for (const key of this.keys) (object as Fields)[key] = slots[at++];
    return at;
  };

  private specialise(kind: Class, host: Compiler): void {
    const stores = this.keys.map((key, index) => `object.${key} = slots[at + ${index}];`).join(" ");
    this.fill = host.compile(
      ["object", "slots", "at"],
      `${stores} return at + ${this.keys.length};`,
    ) as Encoding["fill"];
    const maker = host.compile(["Kind"], `return () => new Kind(${new Array(kind.length).fill(0).join()});`);
    this.make = (maker as (kind: Class) => () => object)(kind);
  }
}

/** Its first slot is the number of the others. */
function collection<T extends object>(
  make: () => T,
  stride: number,
  add: (to: T, a: unknown, b: unknown) => void,
): Encoding {
  return {
    make,
    fill(object, slots, at) {
      const end = at + 1 + (slots[at] as number);
      for (at++; at < end; at += stride) add(object as T, slots[at], stride > 1 ? slots[at + 1] : undefined);
      return end;
    },
  };
}

const arrayEncoding = collection<unknown[]>(
  () => [],
  1,
  (array, value) => array.push(value),
);
const setEncoding = collection(
  () => new Set(),
  1,
  (set, value) => set.add(value),
);
const mapEncoding = collection(
  () => new Map(),
  2,
  (map, key, value) => map.set(key, value),
);

function viewEncoding(view: ArrayBufferView, buffer: number): Encoding {
  type View = new (buffer: ArrayBuffer, offset: number, length: number) => object;
  const kind = (view instanceof Uint8Array ? Uint8Array : view.constructor) as View;
  const { byteOffset } = view;
  const length = view instanceof DataView ? view.byteLength : (view as Uint8Array).length;
  return { make: (buffers) => new kind(buffers[buffer], byteOffset, length), fill: (_view, _slots, at) => at };
}

/**
 * Only a class's own constructor gives an object the hidden class that compiled code expects, and with another a
 * restored machine would run several times slower. So blanks are constructed from zeros wherever that works.
 */
function keyedFor(sample: object, keys: readonly string[]): Keyed {
  const prototype = Object.getPrototypeOf(sample) as object | null;
  const kind = sample.constructor as Class | undefined;
  if (kind !== undefined && prototype !== Object.prototype) {
    const zeros = new Array<number>(kind.length).fill(0);
    try {
      const blank = new kind(...zeros) as Fields;
      if (Object.keys(blank).join() === keys.join()) {
        // V8 learns here, early in the run, that these fields can change. Later, that would deoptimise code.
        for (const key of keys) blank[key] = (sample as Fields)[key];
        return new Keyed(keys, () => new kind(...zeros), kind);
      }
    } catch {
      // Its constructor needs real arguments.
    }
  }
  return new Keyed(keys, () => Object.create(prototype) as object);
}

const classEncodings = new Map<unknown, Keyed>();

function hasKeys(object: object, keys: readonly string[]): boolean {
  let count = 0;
  for (const key in object) if (key !== keys[count++]) return false;
  return count === keys.length;
}

function recordEncoding(object: object): Keyed {
  const known = classEncodings.get(object.constructor);
  if (known !== undefined && hasKeys(object, known.keys)) return known;
  const keys = Object.keys(object);
  const encoding = keyedFor(object, keys);
  classEncodings.set(object.constructor, encoding);
  return encoding;
}

/** A large store with a few pointers far into it. */
function isSparse(array: readonly unknown[]): boolean {
  return array.length > 1 << 16 && [2, 3, 5].every((part) => !(Math.floor(array.length / part) in array));
}

class Copier {
  readonly objects: object[] = [];
  readonly slots: unknown[] = [];
  readonly links: number[] = [];
  readonly buffers = new Map<ArrayBufferLike, number>();
  readonly used = new Map<ArrayBufferLike, Set<number>>();

  constructor(
    m: Machine,
    private readonly numbers: Numbering,
  ) {
    for (const fixed of [NOWHERE, ANYWHERE, NULL]) numbers.set(fixed, -1);
    this.numbers.set(m, this.objects.push(m) - 1);
  }

  private put(value: unknown): void {
    if (typeof value === "object" && value !== null) {
      let number = this.numbers.get(value);
      if (number === undefined) this.numbers.set(value, (number = SHARED in value ? -1 : this.objects.push(value) - 1));
      if (number >= 0) return void this.links.push(this.slots.push(number) - 1);
    }
    this.slots.push(value);
  }

  copy(object: object): Encoding {
    if (Array.isArray(object)) {
      if (isSparse(object)) return this.fields(object, new Keyed(Object.keys(object), () => []));
      this.slots.push(object.length);
      for (let index = 0; index < object.length; index++) this.put(object[index]);
      return arrayEncoding;
    }
    if (object instanceof Set) {
      this.slots.push(object.size);
      for (const value of object) this.put(value);
      return setEncoding;
    }
    if (object instanceof Map) {
      this.slots.push(2 * object.size);
      object.forEach((value, key) => (this.put(key), this.put(value)));
      return mapEncoding;
    }
    if (ArrayBuffer.isView(object)) {
      if (!this.buffers.has(object.buffer)) this.buffers.set(object.buffer, this.buffers.size);
      return viewEncoding(object, present(this.buffers.get(object.buffer)));
    }
    if (object instanceof Machine) {
      const keys = Object.keys(object).filter((key) => !DRIVER_FIELDS.includes(key));
      return this.fields(object, new Keyed(keys, () => object));
    }
    // A static's first contents are written without touching their pages.
    if (object instanceof Allocation && object.store?.touched && !object.extra?.target) {
      this.used.set(object.store.bytes.buffer, usedPages(object.store, object.store.touched));
    }
    // They are mostly those of a type, which the aliasing models recognise by identity. They never change.
    if (object instanceof Tag && "cells" in object && object.cells) this.numbers.set(object.cells, -1);
    const encoding = recordEncoding(object);
    for (const key in object) this.put((object as Fields)[key]);
    return encoding;
  }

  private fields(object: object, encoding: Keyed): Encoding {
    for (const key of encoding.keys) this.put((object as Fields)[key]);
    return encoding;
  }
}

/** The machine must not run until this is done. Gives null once the copy is seen to need more than `room` bytes, or is late. */
export function* copyMachine(
  m: Machine,
  room: number,
  isLate: () => boolean,
  numbers: Numbering = new Map(),
): Task<MachineCopy | null> {
  const copier = new Copier(m, numbers);
  const { objects, slots } = copier;
  const encodings: Encoding[] = [];
  const size = (): number => (slots.length + encodings.length) * SLOT_BYTES;
  while (encodings.length < objects.length) {
    if (encodings.push(copier.copy(objects[encodings.length])) % OBJECTS_PER_SLICE !== 0) continue;
    if (size() + objects.length * COPYING_BYTES > room || isLate()) return null;
    yield "busy";
  }
  const buffers = yield* copyBuffers([...copier.buffers.keys()], copier.used, room - size());
  return buffers && { encodings, slots, links: Int32Array.from(copier.links), buffers, size: size() };
}

export function* takeSnapshot(m: Machine, room = Infinity, isLate = (): boolean => false): Task<Snapshot | null> {
  const copy = yield* copyMachine(m, room, isLate);
  const { steps, nextTagId, nextAllocationId } = m;
  return copy && { ...copy, steps, nextTagId, nextAllocationId, idleness: noteIdleness(m) };
}

/**
 * Gives a machine of the same program the state of the copy, which can be used again. The machine is of no use until
 * this is done. Gives its objects, by number. Whoever restores one copy again and again may pass the same `spare` each time,
 * so that the buffers of one restore serve the next.
 */
export function* restoreCopy(
  { encodings, slots, links, buffers }: MachineCopy,
  m: Machine,
  spare: ArrayBuffer[] = [],
): Task<object[]> {
  const restored = yield* restoreBuffers(buffers, spare);
  restored.forEach((buffer, index) => (spare[index] = buffer));
  const objects: object[] = [m];
  yield* inSlices(1, encodings.length, (from, to) => {
    for (let index = from; index < to; index++) objects.push(encodings[index].make(restored));
  });
  const values = slots.slice();
  yield* inSlices(0, links.length, (from, to) => {
    for (let index = from; index < to; index++) values[links[index]] = objects[values[links[index]] as number];
  });
  let at = 0;
  yield* inSlices(0, encodings.length, (from, to) => {
    for (let index = from; index < to; index++) at = encodings[index].fill(objects[index], values, at, m.host);
  });
  return objects;
}

export function* restoreInSlices(snapshot: Snapshot, m: Machine): Task<void> {
  yield* restoreCopy(snapshot, m);
  restoreIdleness(snapshot.idleness, m);
}

export function restoreSnapshot(snapshot: Snapshot, m: Machine): void {
  complete(restoreInSlices(snapshot, m));
}

function* inSlices(start: number, end: number, work: (from: number, to: number) => void): Task<void> {
  for (let from = start; from < end; from += OBJECTS_PER_SLICE) {
    if (from > start) yield "busy";
    work(from, Math.min(from + OBJECTS_PER_SLICE, end));
  }
}
