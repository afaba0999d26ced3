/** What fused code calls. Its guards have shown each range to be in bounds of a live allocation. */
import type { Borrow } from "../borrows/model";
import { retagEmpty } from "../borrows/retag";
import { NOWHERE, type Allocation } from "../common/allocation";
import type { Int } from "../common/integers";
import { Pointer } from "../common/pointer";
import { Random } from "../common/random";
import type { Ranges } from "../common/ranges";
import { DATA, UNINIT, type Store } from "../common/store";
import type { Tag } from "../common/tag";
import { evaluateConstant } from "../compile/runtime/values";
import type { Constant } from "../ir/body";
import type { FunctionItem, Vtable } from "../ir/items";
import type { Machine } from "../machine/machine";
import { isAligned, isInBoundsNonNull, staysWithin } from "../memory/bounds";
import { Bytes, Scratch } from "../memory/bytes";
import {
  copyContents,
  getInt,
  holdsData,
  isData,
  isolate,
  readInt,
  readPointer,
  storeFor,
  writeInt,
  writePointer,
} from "../memory/contents";
import type { Codec } from "../values/codec";
import type { Tags } from "../values/tags";
import type { Value } from "../values/value";
import { isProgramsFault, optimizerFailed } from "./failure";

/** Only one path is under way at a time, and no run keeps anything here. */
const spare = new Random(0n, 0);

/** A stream that tells what `random` is about to give. */
export function copyOfStream(random: Random): Random {
  return random.copyTo(spare);
}

/** A fault is for the plain code to meet again and report. `firstId` is not zero once a commit has made that impossible. */
export function handleThrow(m: Machine, error: unknown, firstId: number, site: number): void {
  if (firstId === 0) return isProgramsFault(error) ? undefined : optimizerFailed(m, error);
  m.at = site;
  m.faultInCommit = true;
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
export function isAlignedNonNull(allocation: Allocation, offset: Int, align: number): boolean {
  if (allocation === NOWHERE) return typeof offset === "number" && offset !== 0 && offset % align === 0;
  return isInBoundsNonNull(allocation, offset) && isAligned(allocation, offset, align);
}

/** The offset `count` elements on, or undefined if that moves and does not start and end within `limit`. */
export function stepped(offset: Int, count: Int, size: number, limit: number): number | undefined {
  if (typeof offset !== "number" || typeof count !== "number") return undefined;
  const moved = offset + count * size;
  return count === 0 || staysWithin(limit, offset, moved) ? moved : undefined;
}

export function peek(m: Machine, allocation: Allocation, offset: number, codec: Codec): Value {
  return codec.read(m, storeFor(allocation, offset, codec.size), allocation.storeOffset + offset);
}

export function peekInt(
  m: Machine,
  allocation: Allocation,
  offset: number,
  size: number,
  signed: boolean,
): Int | undefined {
  return readInt(m, storeFor(allocation, offset, size), allocation.storeOffset + offset, size, signed);
}

export function peekU64(m: Machine, allocation: Allocation, offset: number): Int | undefined {
  const store = storeFor(allocation, offset, 8);
  const at = allocation.storeOffset + offset;
  return isData(store, at, 8) ? getInt(store, at, 8, false) : readInt(m, store, at, 8, false);
}

export function peekIsData(allocation: Allocation, offset: number, size: number): boolean {
  const [store, at] = [storeFor(allocation, offset, size), allocation.storeOffset + offset];
  return isData(store, at, size) || holdsData(store, at, size);
}

export function peekPointer(m: Machine, allocation: Allocation, offset: number): Pointer | undefined {
  return readPointer(m, storeFor(allocation, offset, 8), allocation.storeOffset + offset);
}

export function peekVariant(m: Machine, allocation: Allocation, offset: number, tags: Tags): number {
  return tags.read(m, storeFor(allocation, offset + tags.offset, tags.size), allocation.storeOffset + offset);
}

export function peekBytes(m: Machine, allocation: Allocation, offset: number, size: number): Bytes {
  return Bytes.capture(m, storeFor(allocation, offset, size), allocation.storeOffset + offset, size);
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
  const [a, b] = [storeFor(left, leftOffset, size), storeFor(right, rightOffset, size)];
  let order = 0;
  for (let x = left.storeOffset + leftOffset, y = right.storeOffset + rightOffset, end = x + size; x < end; x++, y++) {
    if (a.states[x] !== DATA || b.states[y] !== DATA) return undefined;
    if (order === 0) order = Math.sign(a.bytes[x] - b.bytes[y]);
  }
  return order;
}

function isolated(m: Machine, allocation: Allocation, offset: number, size: number): Store {
  const store = storeFor(allocation, offset, size);
  isolate(m, store, allocation.storeOffset + offset, size);
  return store;
}

export function poke(m: Machine, allocation: Allocation, offset: number, codec: Codec, value: Value): void {
  codec.write(m, isolated(m, allocation, offset, codec.size), allocation.storeOffset + offset, value);
}

export function pokeInt(m: Machine, allocation: Allocation, offset: number, size: number, value: Int): void {
  writeInt(isolated(m, allocation, offset, size), allocation.storeOffset + offset, size, value);
}

export function pokePointer(m: Machine, allocation: Allocation, offset: number, pointer: Pointer): void {
  writePointer(isolated(m, allocation, offset, m.arena.pointerSize), allocation.storeOffset + offset, pointer);
}

export function pokeBytes(m: Machine, allocation: Allocation, offset: number, bytes: Bytes): void {
  bytes.paste(isolated(m, allocation, offset, bytes.size), allocation.storeOffset + offset);
}

export function pokeUninit(m: Machine, allocation: Allocation, offset: number, size: number): void {
  isolated(m, allocation, offset, size).setStates(allocation.storeOffset + offset, size, UNINIT);
}

export function pokeCopy(m: Machine, allocation: Allocation, offset: number, size: number, from: Pointer): void {
  if (size === 0) return;
  m.spend(size);
  const source = storeFor(from.allocation, from.offset as number, size);
  const target = isolated(m, allocation, offset, size);
  copyContents(
    m,
    source,
    from.allocation.storeOffset + (from.offset as number),
    target,
    allocation.storeOffset + offset,
    size,
  );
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

/** The race detector's check of a plain access. */
export function checkRaces(m: Machine, allocation: Allocation, offset: number, size: number, write: boolean): void {
  if (size === 0) return;
  if (write) m.races?.write(m, allocation, offset, size, null);
  else m.races?.read(m, allocation, offset, size, null);
}

export function vtableBehind({ allocation, offset }: Pointer): Vtable | null {
  const target = allocation.extra?.target;
  return offset === 0 && target?.kind === "vtable" ? target.vtable : null;
}

export function functionBehind({ allocation, offset }: Pointer): FunctionItem | null {
  const target = allocation.extra?.target;
  return offset === 0 && target?.kind === "function" ? target.function : null;
}
