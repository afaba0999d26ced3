/**
 * Tying a lock of the system's to its bytes. The state is kept beside the allocation, and the first four bytes hold a
 * mark that no other lock has, so a lock that was moved, overwritten or destroyed is noticed at its next use.
 */
import { Fault } from "../../common/fault";
import type { Pointer } from "../../common/pointer";
import { present } from "../../ir/present";
import type { Machine } from "../../machine/machine";
import { checkAligned, dereferenceable } from "../../memory/access";
import { deinitialise, fill, readBytes } from "../../memory/bulk";
import { readInt } from "../../memory/contents";
import { RELAXED, store } from "../../threads/atomics";
import { guardLocks } from "../../threads/clock-slots";
import type { Home, Waitable } from "../../threads/locks";
import { u32 } from "../define";
import { calledByStd } from "../target";

const FIRST_MARK = 0x4c00_0001;

class Marks {
  next = FIRST_MARK;
}

interface Resident {
  readonly object: Waitable;
  readonly mark: number;
}

export function misuse(home: Home, problem: string, label = "used here"): Fault {
  return new Fault("sync", `this \`${home.type}\` ${problem}`, { label, allocation: home.at.allocation });
}

export function homeAt(
  m: Machine,
  pointer: Pointer,
  type: string,
  { size, align }: { size: number; align: number },
): Home {
  const at = dereferenceable(m, pointer, size, `a use of this \`${type}\` of`);
  checkAligned(m, pointer, align, `this \`${type}\``);
  return { at, size, type };
}

/** The system reads the mark in its own safe way, so this is no access of the program's. Undefined if uninitialised. */
export function markAt(m: Machine, { at: { allocation, offset } }: Home): number | undefined {
  const bytes = present(allocation.store);
  if (bytes.touched !== null) bytes.touch(Number(offset), 4);
  return readInt(m, bytes, allocation.storeOffset + Number(offset), 4, false) as number | undefined;
}

export function isMark(m: Machine, value: number | undefined): boolean {
  return value !== undefined && value >= FIRST_MARK && value < m.part(Marks).next;
}

export function writeMark(m: Machine, { at }: Home, mark: number): void {
  store(m, m.program.codec(u32.resolve(m.program)), at, mark, RELAXED);
}

/** The object that was last settled there, whatever the bytes now say. */
export function lastResident(home: Home): Resident | undefined {
  const { at, type } = home;
  const resident = at.allocation.extra?.locks?.get(Number(at.offset)) as Resident | undefined;
  if (resident?.object.home.type !== type) return undefined;
  resident.object.home = home;
  return resident;
}

export function settle<T extends Waitable>(m: Machine, object: T): T {
  const { allocation, offset } = object.home.at;
  const resident: Resident = { object, mark: m.part(Marks).next++ };
  // std keeps its own locks in place, and a program that has only those should not pay for the guard.
  if (!calledByStd(m)) guardLocks(m);
  writeMark(m, object.home, resident.mark);
  object.overwritten = false;
  object.pin(m);
  (allocation.ensuredExtra.locks ??= new Map()).set(Number(offset), resident);
  return object;
}

/** For the functions that initialise an object over any bytes. */
export function initialise(m: Machine, object: Waitable): 0 {
  fill(m, object.home.at, 0, object.home.size);
  settle(m, object);
  return 0;
}

/** The object at its home. If there is none yet, `fromBytes` makes one from a static initialiser. */
export function residentOf<T extends Waitable>(
  m: Machine,
  home: Home,
  fromBytes: (bytes: Uint8Array) => T | undefined,
): T {
  const [resident, mark] = [lastResident(home), markAt(m, home)];
  if (resident !== undefined && resident.mark === mark && !resident.object.overwritten) return resident.object as T;
  if (mark === undefined && resident !== undefined) throw misuse(home, "is used after it was destroyed");
  if (isMark(m, mark) && mark !== resident?.mark)
    throw misuse(home, "is used after it was moved or copied; it must stay where it was first used");
  const object = fromBytes(readBytes(m, home.at, home.size));
  if (object === undefined) throw misuse(home, "is used, but was never initialised here or has been overwritten");
  return settle(m, object);
}

export function evict(m: Machine, { home }: Waitable): 0 {
  deinitialise(m, home.at, home.size);
  return 0;
}

/** Whether the bytes are those of one of the target's constants. */
export function isInitialiser(m: Machine, bytes: Uint8Array, name: string): boolean {
  const global = m.program.module.namedGlobal(`libc::${name}`);
  return global !== undefined && bytes.every((byte, index) => byte === (global.bytes.at(index) ?? 0));
}
