/** Telling the race detector of an access, or of a retag that counts as one. */
import type { Allocation } from "../common/allocation";
import type { Ranges } from "../common/ranges";
import type { Type } from "../ir/types";
import type { MemoryContext } from "./context";

export const NO_ACCESS = 0;
export const READ = 1;
/** A read of all but the bytes in `UnsafeCell`s. */
export const READ_AROUND_CELLS = 2;
export const WRITE = 3;
export type AccessMode = typeof NO_ACCESS | typeof READ | typeof READ_AROUND_CELLS | typeof WRITE;

/** The race detector's check of the access that a retag to `pointee` counts as. */
export function checkRetagRaces(
  m: MemoryContext,
  allocation: Allocation,
  offset: number,
  size: number,
  mode: AccessMode,
  pointee: Type,
  cells: Ranges,
): void {
  if (m.races === null || size === 0) return;
  if (mode === WRITE) m.races.write(m, allocation, offset, size, pointee);
  else if (mode === READ) m.races.read(m, allocation, offset, size, pointee);
  else if (mode === READ_AROUND_CELLS) m.races.readAround(m, allocation, offset, size, cells, pointee);
}
