/** Sets of bytes, as sorted ranges. */

/** Sorted, disjoint byte ranges as `[start, end, start, end, …]`. */
export type Ranges = readonly number[];

export function append(ranges: number[], start: number, end: number): void {
  if (start === end) return;
  if (ranges.at(-1) === start) ranges[ranges.length - 1] = end;
  else ranges.push(start, end);
}

export function appendRepeated(out: number[], one: Ranges, stride: number, count: number, at: number): void {
  if (one.length === 0) return;
  if (one[0] === 0 && one[1] === stride) return append(out, at, at + stride * count);
  for (let index = 0; index < count; index++) {
    for (let i = 0; i < one.length; i += 2) append(out, at + index * stride + one[i], at + index * stride + one[i + 1]);
  }
}

/** The index of the first boundary of `ranges` that lies past `offset`. It is odd when the offset is in a range. */
export function boundaryAfter(ranges: Ranges, offset: number): number {
  let low = 0;
  for (let high = ranges.length; low < high;) {
    const middle = (low + high) >> 1;
    if (ranges[middle] <= offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Whether a range that is not empty lies all `inside` one of the ranges, or else all between them. */
export function liesWholly(ranges: Ranges, start: number, end: number, inside: boolean): boolean {
  const index = boundaryAfter(ranges, start);
  return index % 2 === (inside ? 1 : 0) && (index === ranges.length || end <= ranges[index]);
}

/**
 * For a value of `size` bytes that starts `at` bytes into another: whether its cells are all in the `outer` one's, or
 * with `inside` false, whether the rest of it is all outside those.
 */
export function partsLieWholly(outer: Ranges, at: number, size: number, cells: Ranges, inside: boolean): boolean {
  for (let index = inside ? 1 : 0; index <= cells.length; index += 2) {
    const from = index === 0 ? 0 : cells[index - 1];
    const to = index === cells.length ? size : cells[index];
    if (from < to && !liesWholly(outer, at + from, at + to, inside)) return false;
  }
  return true;
}
