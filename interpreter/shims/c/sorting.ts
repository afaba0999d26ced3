/** `qsort` and `bsearch`. They call the program's comparator, so each is a routine that resumes with its answer. */
import type { Link } from "../../calls/code";
import { callLater, later, routine } from "../../calls/frames";
import { exactMul, type Int } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import { copy } from "../../memory/bulk";
import { functionAt } from "../../memory/items";
import { allocate, destroy } from "../../memory/lifecycle";
import { ptr, shim, unit, usize, type Shims } from "../define";

interface Elements {
  readonly base: Pointer;
  readonly size: number;
  readonly comparator: Link;
}

function linkComparator(m: Machine, comparator: Pointer, arity: number): Link {
  return m.program.linkAs(functionAt(m, comparator), "C", Array<string>(arity).fill("*mut u8"), "i32");
}

/** It is checked each time, since the comparator may have freed the array. */
function element(m: Machine, { base, size }: Elements, index: number): Pointer {
  const pointer = offsetWrapping(m, base, exactMul(index, size));
  dereferenceable(m, pointer, size, "an access to");
  return pointer;
}

/**
 * A bottom-up merge sort of the elements' indices. The elements move only at the end, so the comparator always gets
 * pointers into the array, as C promises.
 */
interface Sort extends Elements {
  /** What `qsort_r` passes on. */
  readonly context: readonly Pointer[];
  /** Sorted runs of `width` indices. Each two of them are merged onto the end of `merged`. */
  runs: number[];
  merged: number[];
  width: number;
  /** Where the two present runs start, and the next index of each. */
  start: number;
  left: number;
  right: number;
}

function rearrange(m: Machine, { base, size, runs }: Sort): null {
  const before = allocate(m, "machine", runs.length * size, 1);
  copy(m, base, before, runs.length * size, 1, false);
  runs.forEach((from, to) =>
    copy(m, offsetWrapping(m, before, from * size), offsetWrapping(m, base, to * size), size, 1, false),
  );
  destroy(m, before);
  return null;
}

/** Goes on to the next comparison, or to the end. */
function merge(m: Machine, sort: Sort): null | undefined {
  const count = sort.runs.length;
  while (sort.width < count) {
    const { runs, merged, start, width } = sort;
    const [middle, end] = [Math.min(start + width, count), Math.min(start + 2 * width, count)];
    if (sort.left < middle && sort.right < end) {
      const pair = [element(m, sort, runs[sort.left]), element(m, sort, runs[sort.right])];
      callLater(m, sort.comparator, [...pair, ...sort.context]);
      return later(m, merging, sort);
    }
    while (sort.left < middle) merged.push(runs[sort.left++]);
    while (sort.right < end) merged.push(runs[sort.right++]);
    if (end === count) [sort.runs, sort.merged, sort.width] = [merged, [], 2 * width];
    sort.left = sort.start = end % count;
    sort.right = sort.start + sort.width;
  }
  return rearrange(m, sort);
}

const merging = routine<Sort>({
  resume(m: Machine, sort, order): null | undefined {
    sort.merged.push(sort.runs[(order as number) <= 0 ? sort.left++ : sort.right++]);
    return merge(m, sort);
  },
});

function qsort(m: Machine, base: Pointer, count: Int, size: Int, by: Pointer, ...context: Pointer[]): null | undefined {
  const comparator = linkComparator(m, by, 2 + context.length);
  if (count === 0 || size === 0) return null;
  dereferenceable(m, base, exactMul(count, size), "an array of");
  if (count === 1) return null;
  const runs = Array.from({ length: Number(count) }, (_, index) => index);
  const progress = { runs, merged: [], width: 1, start: 0, left: 0, right: 1 };
  return merge(m, { base, size: Number(size), comparator, context, ...progress });
}

interface Search extends Elements {
  readonly key: Pointer;
  /** The key can only be at `low` or after, and before `high`. */
  readonly low: number;
  readonly high: number;
}

function middleOf({ low, high }: Search): number {
  return Math.floor((low + high) / 2);
}

function probe(m: Machine, search: Search): Pointer | undefined {
  if (search.low >= search.high) return NULL;
  callLater(m, search.comparator, [
    search.key,
    offsetWrapping(m, search.base, exactMul(middleOf(search), search.size)),
  ]);
  return later(m, probing, search);
}

const probing = routine<Search>({
  resume(m: Machine, search, order): Pointer | undefined {
    const middle = middleOf(search);
    if (order === 0) return element(m, search, middle);
    return probe(m, (order as number) < 0 ? { ...search, high: middle } : { ...search, low: middle + 1 });
  },
});

export const sorting: Shims = {
  qsort: shim([ptr, usize, usize, ptr], unit, qsort),
  bsearch: shim([ptr, ptr, usize, usize, ptr], ptr, (m, key, base, count, size, by) => {
    const comparator = linkComparator(m, by, 2);
    if (count !== 0) dereferenceable(m, base, exactMul(count, size), "an array of");
    return probe(m, { base, size: Number(size), comparator, key, low: 0, high: Number(count) });
  }),
};

/** The function of this name on macOS takes its arguments in another order. */
export const linuxSorting: Shims = { qsort_r: shim([ptr, usize, usize, ptr, ptr], unit, qsort) };
