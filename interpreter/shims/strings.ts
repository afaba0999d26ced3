/** Strings that end in a zero, of bytes and of wider units. */
import type { AllocationKind } from "../common/allocation";
import type { Int } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { DATA } from "../common/store";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import { offsetWrapping } from "../memory/arithmetic";
import { readBytes, viewBytes, writeBytes } from "../memory/bulk";
import { allocate } from "../memory/lifecycle";
import { u16, type CType } from "./define";

type Step = 1 | -1;

/** How many bytes from the pointer on are plain data and not `byte`. It checks nothing and changes nothing. */
function plainRun(m: Machine, pointer: Pointer, byte: number, most: number, step: Step): number {
  const { allocation, offset } = resolve(m, pointer, 1);
  const { store, storeOffset, limit } = allocation;
  if (store === null || offset >= limit) return 0;
  const start = Number(offset);
  const length = Math.min(step > 0 ? limit - start : start + 1, most);
  let count = 0;
  for (
    let at = storeOffset + start;
    count < length && store.states[at] === DATA && store.bytes[at] !== byte;
    at += step
  )
    count++;
  return count;
}

/** How many bytes come before the first that is `byte`, or `most` if none is. It reads no further than that one. */
export function distanceTo(m: Machine, pointer: Pointer, byte: number, most: number, step: Step = 1): number {
  for (let distance = 0; distance < most;) {
    const next = offsetWrapping(m, pointer, step > 0 ? distance : 0 - distance);
    const size = Math.min(plainRun(m, next, byte, most - distance, step) + 1, most - distance);
    distance += size;
    const last =
      step > 0 ? viewBytes(m, next, size)[size - 1] : viewBytes(m, offsetWrapping(m, next, 1 - size), size)[0];
    if (last === byte) return distance - 1;
  }
  return most;
}

/** Reads up to the terminator, or `most` bytes, and no further. */
export function stringLength(m: Machine, pointer: Pointer, most = Infinity): number {
  return distanceTo(m, pointer, 0, most);
}

export function readCString(m: Machine, pointer: Pointer): Uint8Array {
  return readBytes(m, pointer, stringLength(m, pointer));
}

export function terminated(text: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(text.length + 1);
  bytes.set(text);
  return bytes;
}

/** Writes nothing, and gives false, if the text and its terminator do not fit. */
export function writeCString(m: Machine, pointer: Pointer, room: Int, text: Uint8Array): boolean {
  if (text.length >= room) return false;
  writeBytes(m, pointer, terminated(text));
  return true;
}

export function allocateCString(m: Machine, kind: AllocationKind, text: Uint8Array): Pointer {
  const pointer = allocate(m, kind, text.length + 1, 1);
  writeBytes(m, pointer, terminated(text));
  return pointer;
}

export function readUnits(m: Machine, pointer: Pointer, unit: CType<number>): number[] {
  const codec = m.program.codec(unit.resolve(m.program));
  const units: number[] = [];
  for (;;) {
    const next = codec.load(m, pointer, units.length * codec.type.size) as number;
    if (next === 0) return units;
    units.push(next);
  }
}

/** UTF-16, in which unpaired surrogates stay as they are. */
export function readWide(m: Machine, pointer: Pointer): string {
  return readUnits(m, pointer, u16)
    .map((unit) => String.fromCharCode(unit))
    .join("");
}

/** Writes nothing, and gives false, if the text and its terminator are more than `room` units. */
export function writeWide(m: Machine, pointer: Pointer, room: Int, text: string): boolean {
  if (text.length >= room) return false;
  const codec = m.program.codec(u16.resolve(m.program));
  for (let index = 0; index <= text.length; index++) codec.store(m, pointer, text.charCodeAt(index) || 0, index * 2);
  return true;
}
