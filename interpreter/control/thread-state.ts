/** A hash of all that a thread's own code goes by, to tell whether a round of a loop has changed any of it. */
import { CodeFrame } from "../calls/frames";
import type { Allocation } from "../common/allocation";
import { Pointer } from "../common/pointer";
import { DATA, FRAGMENT, POINTER } from "../common/store";
import { Nan } from "../floats/value";
import { liveValues } from "../loops/live-values";
import { Bytes } from "../memory/bytes";
import type { Thread } from "../threads/thread";

/** Of a larger block it is only known whether it was written. */
export const LARGEST_HASHED = 1024;
/** A deeper stack is not compared. */
const MOST_FRAMES = 200;

const float = new DataView(new ArrayBuffer(8));

class Hasher {
  private low = 1;
  private high = 2;
  /** The thread's own locals are named by their place in its stack, since a round may make them anew. */
  readonly locals = new Map<Allocation, number>();

  get hash(): number {
    return (this.high >>> 12) * 2 ** 32 + (this.low >>> 0);
  }

  word(word: number): void {
    const low = Math.imul(this.low ^ word, 0x2c1b3c6d) + 1;
    const high = Math.imul(this.high + word, 0x297a2d39) ^ low;
    this.low = low ^ (low >>> 15);
    this.high = high ^ (high >>> 13);
  }

  private number(value: number): void {
    if (Object.is(value, value | 0)) return this.word(value);
    float.setFloat64(0, value);
    this.word(float.getInt32(0));
    this.word(float.getInt32(4));
  }

  value(value: unknown): void {
    if (typeof value === "number") this.number(value);
    else if (typeof value === "bigint") {
      for (let rest = BigInt.asUintN(128, value); rest > 0n; rest >>= 32n) this.word(Number(BigInt.asIntN(32, rest)));
    } else if (value instanceof Pointer) {
      this.number(this.locals.get(value.allocation) ?? value.allocation.id);
      this.value(value.offset);
    } else if (Array.isArray(value)) {
      for (const part of value) this.value(part);
    } else if (value instanceof Nan) this.value(value.bits);
    else if (value instanceof Bytes) {
      const { slab, at, size, pieces } = value;
      for (let index = at; index < at + size; index++)
        this.byte(slab.view.getUint8(index + size), slab.view.getUint8(index));
      for (const { pointer } of pieces ?? []) this.value(pointer);
    } else if (typeof value === "boolean") this.word(Number(value));
    this.word(0x5bd1e995);
  }

  private byte(state: number, data: number): void {
    this.word(state === DATA || state === FRAGMENT ? (state << 8) | data : state << 8);
  }

  contents({ store, storeOffset, size }: Allocation): void {
    if (store === null) return this.word(-1);
    for (let at = storeOffset; at < storeOffset + size; at++) {
      this.byte(store.states[at], store.bytes[at]);
      if (store.states[at] === POINTER) this.value(store.pointers[at >>> store.pointerShift]);
    }
  }
}

export function contentHash(allocation: Allocation): number {
  const hasher = new Hasher();
  hasher.contents(allocation);
  return hasher.hash;
}

/**
 * `written` has the memory that the thread may have changed, each block with its `contentHash` from before. Every frame must be
 * packed. Null if the state is too large.
 */
export function threadState({ frames }: Thread, written: ReadonlyMap<Allocation, number>): number | null {
  if (frames.length > MOST_FRAMES) return null;
  const hasher = new Hasher();
  const { locals } = hasher;
  const own = frames.filter((frame) => frame instanceof CodeFrame);
  for (const { code, values } of own) {
    for (const slot of code.analysis.memorySlots) {
      const pointer = values[slot];
      if (pointer instanceof Pointer) locals.set(pointer.allocation, -2 - locals.size);
    }
  }
  for (const frame of own) {
    hasher.word(frame.site);
    liveValues(frame).forEach((value, slot) => {
      if (value === null || value === undefined) return;
      hasher.word(slot);
      hasher.value(value);
    });
  }
  // The arguments of the operation are no longer in any variable.
  const top = frames.at(-1);
  if (top !== undefined && !(top instanceof CodeFrame)) hasher.value((top.state as { args?: unknown } | null)?.args);
  for (const local of locals.keys()) if (local.size <= LARGEST_HASHED) hasher.contents(local);
  // A sum, since the order of the blocks depends on what was fused.
  let changes = 0;
  for (const [allocation, before] of written) {
    if (locals.has(allocation) || (allocation.kind === "stack" && allocation.freed)) continue;
    const now = contentHash(allocation);
    if (now !== before) changes = (changes + (now % 2 ** 52) + allocation.id) % 2 ** 52;
  }
  hasher.value(changes);
  return hasher.hash;
}
