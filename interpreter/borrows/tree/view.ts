/** Trees spelled out, for people. */
import type { Allocation } from "../../common/allocation";
import { STRONG_PROTECTOR, UNPROTECTED, type Tag } from "../../common/tag";
import { isInBounds } from "../../memory/bounds";
import type { BorrowItem, BorrowRange, Permission, Spend } from "../model";
import { hasAccessed, isMutable, Node, tagEdge, withAncestors } from "./nodes";
import { allows, CONFLICTED, DISABLED, RESERVED, type Perm } from "./permissions";
import { permOf, treeOf, type State, type Tree } from "./state";

/** By `Perm`: the paper's name, and the abbreviation that `miri_print_borrow_state` uses. */
const words = [
  ["Cell", "Cel "],
  ["Reserved", "Res "],
  ["Reserved (conflicted)", "ResC"],
  ["Reserved (cell)", "ReIM"],
  ["Unique", "Act "],
  ["Frozen", "Frz "],
  ["Disabled", "Dis "],
];
const permissions: readonly Permission[] = words.map(([name], perm) => ({
  name,
  read: allows(perm as Perm, false, true),
  write: allows(perm as Perm, true, true),
}));
const unknown: Permission = { name: "Unknown", read: true, write: true };

function permissionIn(state: State, tag: Node, at: number): Permission {
  const perm = permOf(state, tag, at);
  // A conflict ends with the protector.
  return permissions[perm === CONFLICTED && tag.protector === UNPROTECTED ? RESERVED : perm];
}

export function permissionAt(allocation: Allocation, offset: number, tag: Tag): Permission {
  if (!isInBounds(allocation, offset, 1)) return permissions[DISABLED];
  if (!(tag instanceof Node)) return unknown;
  const tree = treeOf(allocation);
  if (tag.protector !== UNPROTECTED && isMutable(tag)) tree.settle(tag, offset, offset + 1);
  return permissionIn(tree.stateAt(offset), tag, offset);
}

interface Row {
  readonly tag: Node;
  readonly depth: number;
  /** It is the last child of its parent. */
  readonly last: boolean;
}

/** Each tag before its children. One that is not `shown` gives its place to them. */
function rowsOf(nodes: readonly Node[], shown: (tag: Node) => boolean): Row[] {
  const places = new Map<Node | null, Node | null>();
  const children = new Map<Node | null, Node[]>([[null, []]]);
  for (const node of nodes) {
    const place = places.get(node.parent) ?? null;
    places.set(node, shown(node) ? node : place);
    if (shown(node)) children.set(node, []).get(place)?.push(node);
  }
  const rows: Row[] = [];
  const pending: Row[] = [];
  const queue = (parent: Node | null, depth: number): void =>
    children
      .get(parent)
      ?.toReversed()
      .forEach((tag, index) => pending.push({ tag, depth, last: index === 0 || depth === 0 }));
  queue(null, 0);
  for (let row = pending.pop(); row !== undefined; row = pending.pop()) {
    rows.push(row);
    queue(row.tag, row.depth + 1);
  }
  return rows;
}

/** The ranges over which `describe` gives the same for every row. */
function columnsOf<T>(
  tree: Tree,
  rows: readonly Row[],
  start: number,
  end: number,
  describe: (state: State, tag: Node, at: number) => T,
): { start: number; end: number; entries: T[] }[] {
  const columns: { start: number; end: number; entries: T[] }[] = [];
  tree.settleAll(start, end);
  for (let at = start, until; at < end; at = until) {
    until = rows.reduce((edge, { tag }) => tagEdge(tag, at, edge), tree.runEdge(at, end));
    const state = tree.stateAt(at);
    const entries = rows.map(({ tag }) => describe(state, tag, at));
    const previous = columns.at(-1);
    if (previous?.entries.every((entry, index) => entry === entries[index])) previous.end = until;
    else columns.push({ start: at, end: until, entries });
  }
  return columns;
}

export function view(
  allocation: Allocation,
  start: number,
  end: number,
  held: readonly Tag[],
  spend?: Spend,
): BorrowRange[] {
  if (allocation.limit <= 0 || allocation.borrows === null) return [];
  const tree = treeOf(allocation);
  const nodes = withAncestors([tree.root, ...held.filter((tag) => tag instanceof Node), ...tree.protectedTags()]);
  const rows = rowsOf(nodes, () => true);
  const describe = (state: State, tag: Node, at: number): Permission => {
    spend?.(1);
    return permissionIn(state, tag, at);
  };
  return columnsOf(tree, rows, start, Math.min(end, allocation.limit), describe).map(({ start, end, entries }) => ({
    start,
    end,
    items: rows.map(({ tag, depth }, index): BorrowItem => ({ tag, depth, permission: entries[index] })),
  }));
}

function caption(tree: Tree, tag: Node): string {
  const name = tag.givenName ?? (tag === tree.root ? "root of the allocation" : null);
  const strength = tag.protector === STRONG_PROTECTOR ? "Strongly" : "Weakly";
  const protector = tag.protector === UNPROTECTED ? "" : ` ${strength} protected`;
  return `<${tag.id}${name === null ? "" : `=${name}`}>${protector}${tag.exposed ? " (exposed)" : ""}`;
}

/** In the format of `miri_print_borrow_state`. A `?` marks bytes that the tag has not accessed. */
export function print(allocation: Allocation, showUnnamed: boolean): string {
  const tree = treeOf(allocation);
  const nodes = withAncestors([tree.root, ...((allocation.extra?.tags ?? []) as Node[])]);
  const rows = rowsOf(nodes, (tag) => showUnnamed || tag === tree.root || tag.givenName !== null);
  const columns = columnsOf(tree, rows, 0, allocation.size, (state, tag, at) => {
    return (hasAccessed(tag, at) ? " " : "?") + words[permOf(state, tag, at)][1];
  });
  const widths = columns.map(({ end }) => Math.max(4, `${end}`.length));
  const lines = [`0${columns.map(({ end }, index) => `..${`${end}`.padStart(widths[index])}`).join("")}`];
  const indents: string[] = [];
  rows.forEach(({ tag, depth, last }, row) => {
    const entries = columns.map((column, index) => column.entries[row].padStart(widths[index] + 1));
    const joint = depth === 0 && tag !== tree.root ? "*" : last ? "└" : "├";
    const fork = rows[row + 1]?.depth > depth ? "┬" : "─";
    indents.length = depth;
    lines.push(`|${entries.join("|")}|    ${indents.join("")}${joint}─${fork}──${caption(tree, tag)}`);
    indents.push(last ? "  " : "│ ");
  });
  const rule = "─".repeat(lines.reduce((width, line) => Math.max(width, line.length), 0));
  return `${rule}\n${lines.join("\n")}\n${rule}\n`;
}
