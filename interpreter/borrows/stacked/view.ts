/** Stacks spelled out as lists of items, for people. */
import type { Allocation } from "../../common/allocation";
import { WILDCARD, type Tag } from "../../common/tag";
import { isInBounds } from "../../memory/bounds";
import { READ_ONLY, READ_WRITE, UNIQUE } from "../grants";
import type { BorrowItem, BorrowRange, Permission, Spend } from "../model";
import {
  bottomOf,
  grantAt,
  grantEnd,
  isFrozenIn,
  levelOf,
  mayBeForgotten,
  UNKNOWN,
  type Stack,
  type StackTag,
} from "./stack";
import { stacksOf } from "./stacks";

const unique: Permission = { name: "Unique", read: true, write: true };
const readWrite: Permission = { name: "SharedReadWrite", read: true, write: true };
const readOnly: Permission = { name: "SharedReadOnly", read: true, write: false };
const disabled: Permission = { name: "Disabled", read: false, write: false };
const unknown: Permission = { name: "Unknown", read: true, write: true };

export function permissionAt(allocation: Allocation, offset: number, given: Tag): Permission {
  if (!isInBounds(allocation, offset, 1)) return disabled;
  if (given === WILDCARD) return unknown;
  const tag = given as StackTag;
  const stack = stacksOf(allocation).at(offset);
  const grant = grantAt(tag, offset);
  if (grant === READ_ONLY && isFrozenIn(stack, tag)) return readOnly;
  if (levelOf(stack, tag, grant) !== null) return grant === UNIQUE ? unique : readWrite;
  return mayBeForgotten(stack, tag) ? unknown : disabled;
}

function itemsOf(stack: Stack, at: number, held: readonly StackTag[]): BorrowItem[] {
  const item = (tag: Tag | null, permission: Permission): BorrowItem => ({ tag, permission, depth: 0 });
  const blocks = new Map<Stack | null, BorrowItem[]>();
  const frozen: BorrowItem[] = [];
  for (const tag of held) {
    const grant = grantAt(tag, at);
    if (grant === READ_ONLY && isFrozenIn(stack, tag)) frozen.push(item(tag, readOnly));
    const level = grant === READ_WRITE && tag.level !== tag ? levelOf(stack, tag, grant) : null;
    if (level !== null)
      blocks
        .set(level, blocks.get(level) ?? [])
        .get(level)
        ?.push(item(tag, readWrite));
  }
  const levels: BorrowItem[][] = [frozen];
  for (let level: Stack | null = stack; level !== null; level = level.below) {
    const { tag } = level;
    const own = tag.grant === READ_WRITE ? readWrite : level.disabled ? disabled : unique;
    levels.push(blocks.get(level) ?? [], [tag.grant === UNKNOWN ? item(null, unknown) : item(tag, own)]);
  }
  return levels.reverse().flat();
}

export function view(
  allocation: Allocation,
  start: number,
  end: number,
  tags: readonly Tag[],
  spend?: Spend,
): BorrowRange[] {
  const held = tags as readonly StackTag[];
  const ranges: BorrowRange[] = [];
  end = Math.min(end, allocation.limit);
  for (let at = start, until; at < end; at = until) {
    until = stacksOf(allocation).runEnd(at, end);
    for (const tag of held) until = grantEnd(tag, at, until);
    const items = itemsOf(stacksOf(allocation).at(at), at, held);
    spend?.(held.length + items.length);
    const last = ranges.at(-1);
    const alike = ({ tag, permission }: BorrowItem, index: number): boolean =>
      tag === items[index].tag && permission === items[index].permission;
    if (last?.items.length === items.length && last.items.every(alike)) last.end = until;
    else ranges.push({ start: at, end: until, items });
  }
  return ranges;
}

/** In the format of `miri_print_borrow_state`. */
export function print(allocation: Allocation): string {
  let text = "";
  for (const { start, end, items } of view(allocation, 0, allocation.size, allocation.extra?.tags ?? [])) {
    const bottom = bottomOf(stacksOf(allocation).at(start));
    const shown = items.map(({ tag, permission }) =>
      tag === null ? ` unknown-bottom(..<${bottom.tag.id}>)` : ` ${permission.name}<${tag.id}>`,
    );
    text += `${start}..${end}: [${shown.join("")} ]\n`;
  }
  return text;
}
