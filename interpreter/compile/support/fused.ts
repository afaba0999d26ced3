/** What fused code calls. Its guards have shown each range to be in bounds of a live allocation. */
import type { Borrow } from "../../borrows/model";
import { retagEmpty } from "../../borrows/retag";
import type { Tag } from "../../borrows/tag";
import type { Constant } from "../../ir/body";
import type { FunctionItem, Vtable } from "../../ir/items";
import type { Type } from "../../ir/types";
import type { Machine } from "../../machine/machine";
import { Random } from "../../machine/random";
import { isAligned } from "../../memory/access";
import { NOWHERE, type Allocation } from "../../memory/allocation";
import { Bytes, Scratch } from "../../memory/bytes";
import {
  copyContents,
  getInt,
  isData,
  isolate,
  readInt,
  readPointer,
  writeInt,
  writePointer,
} from "../../memory/contents";
import { Pointer } from "../../memory/pointer";
import { DATA, UNINIT, type Store } from "../../memory/store";
import type { Codec } from "../../values/codecs/codec";
import type { Tags } from "../../values/codecs/tags";
import type { Int } from "../../values/integers";
import type { Ranges } from "../../values/layout";
import type { Value } from "../../values/value";
import { isProgramsFault, optimizerFailed } from "../fuse/failure";
import { evaluateConstant } from "./values";

export { mayAcquireAddress } from "../../memory/addresses";
export { canSpinOn, spinOn } from "../../threads/scheduler";
export { failsSpuriously, fence, foreseeLoad, recordHold, recordLoad, recordStore } from "../../threads/atomics";

/** Only one path is under way at a time, and no run keeps anything here. */
const spare = new Random(0n, 0);

/** A stream that tells what `random` is about to give. */
export function rehearse(random: Random): Random {
  return random.copyTo(spare);
}

/** A fault is for the plain code to meet again and report. `firstId` is not zero once a commit has made that impossible. */
export function giveUp(m: Machine, error: unknown, firstId: number, site: number): void {
  if (firstId === 0) return isProgramsFault(error) ? undefined : optimizerFailed(m, error);
  m.at = site;
  m.spoiled = true;
  m.plainFrom = m.steps;
  throw error;
}

/** Undefined if working it out would allocate, and so take ids. */
export function knownConstant(m: Machine, constant: Constant, index: number): Value | undefined {
  const target = constant.form === "pointer" ? constant.target : constant;
  return "global" in target && !m.globals.has(target.global) ? undefined : evaluateConstant(m, constant, index);
}

export function pointerAt(allocation: Allocation, offset: Int, tag: Tag): Pointer {
  return new Pointer(allocation, offset, tag);
}

/** Whether a pointer is plainly aligned and not null. */
export function isSound(allocation: Allocation, offset: Int, align: number): boolean {
  if (typeof offset !== "number") return false;
  if (allocation === NOWHERE) return offset !== 0 && offset % align === 0;
  return offset <= allocation.limit && allocation.address !== 0 && isAligned(allocation, offset, align);
}

/** The offset `count` elements on, or undefined if that moves and does not start and end within `limit`. */
export function stepped(offset: Int, count: Int, size: number, limit: number): number | undefined {
  if (typeof offset !== "number" || typeof count !== "number") return undefined;
  const moved = offset + count * size;
  return count === 0 || (offset <= limit && moved >= 0 && moved <= limit) ? moved : undefined;
}

function storeOf(allocation: Allocation, offset: number, size: number): Store {
  const store = allocation.store as Store;
  if (store.touched !== null) store.touch(offset, size);
  return store;
}

export function peek(m: Machine, allocation: Allocation, offset: number, codec: Codec): Value {
  return codec.read(m, storeOf(allocation, offset, codec.size), allocation.base + offset);
}

export function peekInt(
  m: Machine,
  allocation: Allocation,
  offset: number,
  size: number,
  signed: boolean,
): Int | undefined {
  return readInt(m, storeOf(allocation, offset, size), allocation.base + offset, size, signed);
}

export function peekU64(m: Machine, allocation: Allocation, offset: number): Int | undefined {
  const store = storeOf(allocation, offset, 8);
  const at = allocation.base + offset;
  return isData(store, at, 8) ? getInt(store, at, 8, false) : readInt(m, store, at, 8, false);
}

export function peekPointer(m: Machine, allocation: Allocation, offset: number): Pointer | undefined {
  return readPointer(m, storeOf(allocation, offset, 8), allocation.base + offset);
}

export function peekVariant(m: Machine, allocation: Allocation, offset: number, tags: Tags): number {
  return tags.read(m, storeOf(allocation, offset + tags.offset, tags.size), allocation.base + offset);
}

export function peekBytes(m: Machine, allocation: Allocation, offset: number, size: number): Bytes {
  return Bytes.capture(m, storeOf(allocation, offset, size), allocation.base + offset, size);
}

/** As `compareBytes`, or undefined unless all the bytes are plain data. */
export function peekOrder(
  left: Allocation,
  leftOffset: number,
  right: Allocation,
  rightOffset: number,
  size: number,
): number | undefined {
  if (size === 0) return 0;
  const [a, b] = [storeOf(left, leftOffset, size), storeOf(right, rightOffset, size)];
  let order = 0;
  for (let x = left.base + leftOffset, y = right.base + rightOffset, end = x + size; x < end; x++, y++) {
    if (a.states[x] !== DATA || b.states[y] !== DATA) return undefined;
    if (order === 0) order = Math.sign(a.bytes[x] - b.bytes[y]);
  }
  return order;
}

function isolated(m: Machine, allocation: Allocation, offset: number, size: number): Store {
  const store = storeOf(allocation, offset, size);
  isolate(m, store, allocation.base + offset, size);
  return store;
}

export function poke(m: Machine, allocation: Allocation, offset: number, codec: Codec, value: Value): void {
  codec.write(m, isolated(m, allocation, offset, codec.size), allocation.base + offset, value);
}

export function pokeInt(m: Machine, allocation: Allocation, offset: number, size: number, value: Int): void {
  writeInt(isolated(m, allocation, offset, size), allocation.base + offset, size, value);
}

export function pokePointer(m: Machine, allocation: Allocation, offset: number, pointer: Pointer): void {
  writePointer(isolated(m, allocation, offset, m.arena.pointerSize), allocation.base + offset, pointer);
}

export function pokeBytes(m: Machine, allocation: Allocation, offset: number, bytes: Bytes): void {
  bytes.paste(isolated(m, allocation, offset, bytes.size), allocation.base + offset);
}

export function pokeUninit(m: Machine, allocation: Allocation, offset: number, size: number): void {
  isolated(m, allocation, offset, size).setStates(allocation.base + offset, size, UNINIT);
}

export function pokeCopy(m: Machine, allocation: Allocation, offset: number, size: number, from: Pointer): void {
  if (size === 0) return;
  m.spend(size);
  const source = storeOf(from.allocation, from.offset as number, size);
  const target = isolated(m, allocation, offset, size);
  copyContents(m, source, from.allocation.base + (from.offset as number), target, allocation.base + offset, size);
}

/** Reads a value from pieces, each an offset, a codec and a value. Without a codec the value is `Bytes`. */
export function assemble(m: Machine, codec: Codec, pieces: readonly unknown[]): Value {
  let [start, end] = [0, codec.size];
  for (let index = 0; index < pieces.length; index += 3) {
    start = Math.min(start, pieces[index] as number);
    end = Math.max(end, (pieces[index] as number) + ((pieces[index + 1] ?? pieces[index + 2]) as Codec | Bytes).size);
  }
  const scratch = new Scratch(m, end - start);
  const { store } = scratch;
  const at = scratch.at - start;
  for (let index = 0; index < pieces.length; index += 3) {
    const writer = pieces[index + 1] as Codec | null;
    if (writer === null) (pieces[index + 2] as Bytes).paste(store, at + (pieces[index] as number));
    else writer.write(m, store, at + (pieces[index] as number), pieces[index + 2] as Value);
  }
  return scratch.finish(codec.read(m, store, at));
}

/** Makes a tag that may be empty, or whose protector has ended by the end of the trace. */
export function makeTag(
  m: Machine,
  allocation: Allocation,
  offset: number,
  size: number,
  parent: Tag,
  how: Borrow,
  cells: Ranges,
): Tag {
  m.depth++;
  try {
    if (size === 0) return retagEmpty(m, new Pointer(allocation, offset, parent), how).tag;
    return m.borrows.retag(m, allocation, offset, size, parent, how, cells);
  } finally {
    if (how.protect) m.release(m.depth);
    m.depth--;
  }
}

/** `pointee` is that of the retag that counts as this access, if it is one, and `cells` are what that does not read. */
export function tellDetector(
  m: Machine,
  allocation: Allocation,
  offset: number,
  size: number,
  write: boolean,
  pointee: Type | null,
  cells: Ranges | null,
): void {
  if (size === 0) return;
  if (write) m.races?.write(m, allocation, offset, size, pointee);
  else if (cells === null) m.races?.read(m, allocation, offset, size, pointee);
  else m.races?.readAround(m, allocation, offset, size, cells, pointee as Type);
}

export function vtableBehind({ allocation, offset }: Pointer): Vtable | null {
  const target = allocation.rarities?.target;
  return offset === 0 && target?.kind === "vtable" ? target.vtable : null;
}

export function functionBehind({ allocation, offset }: Pointer): FunctionItem | null {
  const target = allocation.rarities?.target;
  return offset === 0 && target?.kind === "function" ? target.function : null;
}
