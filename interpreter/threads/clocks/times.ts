/**
 * A time for each slot, none of which ever changes. Up to 32 slots it is one array. Beyond that it is a tree, and clocks
 * share the parts in which they agree, so thousands of threads do not each keep and compare thousands of entries.
 */
import { SHARED } from "../../ir/shared";

const BITS = 5;
const WIDTH = 1 << BITS;
const NO_PARTS: readonly Times[] = [];
const NO_ENTRIES: readonly number[] = [];

let made = 0;

/** The age that the next tree will have. */
export function nextAge(): number {
  return made;
}

export class Times {
  /** Of two equal trees the older is kept, so that all clocks come to share one. No result depends on it. */
  readonly age = made++;
  /** The ages of the last two trees that were found to add nothing to it. Clocks meet the same parts again and again. */
  covered = -1;
  coveredBefore = -1;

  constructor(
    /** Each part stands for `2 ** shift` slots, and may be a lower tree than that needs. 0 in a leaf. */
    readonly shift: number,
    readonly parts: readonly Times[],
    readonly entries: readonly number[],
  ) {}

  get [SHARED](): true {
    return true;
  }
}

export const NO_TIMES = new Times(0, NO_PARTS, NO_ENTRIES);

/** 0 for a slot that it has not heard of. */
export function timeAt(times: Times, slot: number): number {
  while (times.shift > 0) {
    const index = slot >> times.shift;
    if (index >= times.parts.length) return 0;
    slot -= index << times.shift;
    times = times.parts[index];
  }
  return slot < times.entries.length ? times.entries[slot] : 0;
}

function withItem<T>(items: readonly T[], index: number, item: T, filler: T): T[] {
  const result = items.slice();
  while (result.length < index) result.push(filler);
  result[index] = item;
  return result;
}

function withPart(times: Times, index: number, part: Times): Times {
  if (part === times.parts[index]) return times;
  return new Times(times.shift, withItem(times.parts, index, part, NO_TIMES), NO_ENTRIES);
}

/** With at least `time` at `slot`. */
export function raised(times: Times, slot: number, time: number): Times {
  if (timeAt(times, slot) >= time) return times;
  while (slot >> times.shift >= WIDTH) times = new Times(times.shift + BITS, [times], NO_ENTRIES);
  const { shift, parts, entries } = times;
  if (shift === 0) return new Times(0, NO_PARTS, withItem(entries, slot, time, 0));
  const index = slot >> shift;
  return withPart(times, index, raised(parts.at(index) ?? NO_TIMES, slot - (index << shift), time));
}

function older(a: Times, b: Times): Times {
  return a.age < b.age ? a : b;
}

function joinedLeaves(a: Times, b: Times): Times {
  const first = a.entries;
  const second = b.entries;
  let aLeads = first.length > second.length;
  let bLeads = second.length > first.length;
  const common = Math.min(first.length, second.length);
  for (let index = 0; index < common; index++) {
    if (first[index] > second[index]) aLeads = true;
    else if (first[index] < second[index]) bLeads = true;
  }
  if (!aLeads || !bLeads) return aLeads ? a : bLeads ? b : older(a, b);
  const entries = (first.length > common ? first : second).slice();
  for (let index = 0; index < common; index++) entries[index] = Math.max(first[index], second[index]);
  return new Times(0, NO_PARTS, entries);
}

/** The later time of the two at each slot. It gives one of the two, rather than a copy, wherever it can. */
export function joined(a: Times, b: Times): Times {
  if (a === b || a === NO_TIMES) return b;
  if (b === NO_TIMES) return a;
  if (a.covered === b.age || a.coveredBefore === b.age) return a;
  if (b.covered === a.age || b.coveredBefore === a.age) return b;
  const wider = a.shift === b.shift ? a.parts.length >= b.parts.length : a.shift > b.shift;
  const result = wider ? joinedInto(a, b) : joinedInto(b, a);
  result.coveredBefore = result === a || result === b ? result.covered : b.age;
  result.covered = result === a ? b.age : a.age;
  return result;
}

/** `a` has at least the height of `b`, and if no more, at least as many parts. */
function joinedInto(a: Times, b: Times): Times {
  if (a.shift > b.shift) return withPart(a, 0, joined(a.parts[0], b));
  if (a.shift === 0) return joinedLeaves(a, b);
  let parts: Times[] | null = null;
  let isB = a.parts.length === b.parts.length;
  for (let index = 0; index < b.parts.length; index++) {
    const part = joined(a.parts[index], b.parts[index]);
    if (part !== a.parts[index]) (parts ??= a.parts.slice())[index] = part;
    if (part !== b.parts[index]) isB = false;
  }
  if (parts === null) return isB ? older(a, b) : a;
  return isB ? b : new Times(a.shift, parts, NO_ENTRIES);
}
