/** A hash of the running thread's innermost frames. It is equal for equal states, and takes bounded time. */
import { CodeFrame } from "../calls/frames";
import { Pointer } from "../common/pointer";
import { DATA } from "../common/store";
import type { Machine } from "../machine/machine";
import { piecesIn } from "../memory/contents";
import { liveValues } from "./live-values";

const HASHED_FRAMES = 64;
/** Of each frame. */
const HASHED_VALUES = 128;
const HASHED_BYTES = 64;

function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value ^ (value / 2 ** 32), 0x2c1b3c6d) + 1;
  return product ^ (product >>> 15);
}

function hashValue(hash: number, value: unknown): number {
  if (typeof value === "number") return mix(hash, Number.isInteger(value) ? value : value * 2 ** 24);
  if (typeof value === "bigint") return mix(hash, Number(BigInt.asUintN(48, value)));
  if (!(value instanceof Pointer)) return hash;
  const { store, storeOffset, limit } = value.allocation;
  const start = Number(value.offset);
  const size = Math.min(HASHED_BYTES, limit - start);
  if (store === null || start < 0 || size <= 0) return mix(hash, start);
  for (let at = storeOffset + start; at < storeOffset + start + size; at++) {
    if (store.states[at] === DATA) hash = mix(hash, store.bytes[at]);
  }
  // An iterator's progress may show in nothing but its pointers.
  for (const { pointer } of piecesIn(store, storeOffset + start, size) ?? []) hash = mix(hash, Number(pointer.offset));
  return mix(hash, start);
}

/** The innermost frames, without those of the runtime that called the program. Every frame must be packed. */
export function hashedFrames(m: Machine): CodeFrame[] {
  const frames = m.thread.frames.slice(-HASHED_FRAMES).filter((frame) => frame instanceof CodeFrame);
  const outermost = frames.findIndex(({ code }) => code.item.crate.origin !== "std");
  return frames.slice(Math.max(outermost, 0));
}

export function quickHash(m: Machine, frames: readonly CodeFrame[]): number {
  let hash = m.depth;
  for (const frame of frames) {
    hash = mix(mix(hash, frame.code.item.index), frame.site - frame.code.firstSite);
    const values = liveValues(frame).slice(0, HASHED_VALUES);
    for (const value of values) {
      if (Array.isArray(value)) values.push(...(value as unknown[]).slice(0, HASHED_VALUES - values.length));
      else hash = hashValue(hash, value);
    }
  }
  return hash;
}
