/** An allocation's bytes, raw and as text. */
import type { Allocation } from "../common/allocation";
import { UNINIT } from "../common/store";
import { piecesIn } from "../memory/contents";
import type { Borrows } from "./borrows";
import { byteAt, stateAt } from "./datum";
import { range } from "./shapes";

/** As far as they are in bounds. What has no value yet reads as zero. */
export function bytesOf({ store, storeOffset, limit }: Allocation, start: number, count: number): Uint8Array {
  const bytes = new Uint8Array(store === null || start < 0 ? 0 : Math.max(0, Math.min(count, limit - start)));
  return store === null ? bytes : bytes.map((_, index) => byteAt(store, storeOffset + start + index) ?? 0);
}

const ROW = 16;
const MOST_BYTES = 512;

/** Rows of bytes from near `from` on, and the pointers among them. */
export function dump(borrows: Borrows, allocation: Allocation, from: number): string[] {
  const { id, name, kind, size, freed } = borrows.survey.summary(allocation);
  const { store, storeOffset, address, align, writable } = allocation;
  const facts = [kind, `${size} bytes`, `aligned to ${align}`, address >= 0 && `at 0x${address.toString(16)}`];
  const title = `${name} (alloc${id}): ${[...facts, !writable && "read-only", freed && "freed"].filter((fact) => fact).join(", ")}`;
  if (store === null) return [title];
  const start = size <= MOST_BYTES || from >= size ? 0 : from - (from % ROW);
  const end = Math.min(size, start + MOST_BYTES);
  const byteText = (offset: number): string =>
    byteAt(store, storeOffset + offset)
      ?.toString(16)
      .padStart(2, "0") ?? (stateAt(store, storeOffset + offset) === UNINIT ? "__" : "pp");
  const rows = range(0, Math.ceil((end - start) / ROW), Infinity).map((row) => {
    const first = start + row * ROW;
    return `${String(first).padStart(String(end).length)} | ${range(first, ROW, end).map(byteText).join(" ")}`;
  });
  const pointers = (piecesIn(store, storeOffset + start, end - start) ?? [])
    .filter(({ index }) => index <= 0)
    .map(({ offset, pointer }) => {
      const target = `offset ${pointer.offset} of ${borrows.survey.summary(pointer.allocation).name}`;
      return `at ${start + offset}: a pointer to ${target}${pointer.tag.id > 0 ? `, tag ${pointer.tag.id}` : ""}`;
    });
  return [title, ...rows, ...(end < size ? [`… ${size - end} more bytes`] : []), ...pointers];
}
