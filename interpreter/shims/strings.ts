/** Strings that end in a zero, of bytes and of wider units. */
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import type { AllocationKind } from "../memory/allocation";
import { offsetWrapping } from "../memory/arithmetic";
import { readBytes, viewBytes, writeBytes } from "../memory/bulk";
import { allocate } from "../memory/lifecycle";
import type { Pointer } from "../memory/pointer";
import { DATA } from "../memory/store";
import type { Int } from "../values/integers";
import { u16, type CType } from "./define";

/** How many bytes from the pointer on are plain data and not zero. It checks nothing and changes nothing. */
function plainRun(m: Machine, pointer: Pointer, most: number): number {
  const { allocation, offset } = resolve(m, pointer, 1);
  const { store, base, limit } = allocation;
  if (store === null || offset >= limit) return 0;
  const start = base + Number(offset);
  const end = Math.min(base + limit, start + most);
  let at = start;
  while (at < end && store.states[at] === DATA && store.bytes[at] !== 0) at++;
  return at - start;
}

/** Reads up to the terminator, or `most` bytes, and no further. */
export function stringLength(m: Machine, pointer: Pointer, most = Infinity): number {
  for (let length = 0; length < most;) {
    const rest = offsetWrapping(m, pointer, length);
    const size = Math.min(plainRun(m, rest, most - length) + 1, most - length);
    length += size;
    if (viewBytes(m, rest, size)[size - 1] === 0) return length - 1;
  }
  return most;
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
