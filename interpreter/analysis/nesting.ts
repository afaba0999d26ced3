/** How a function's regions nest as JavaScript blocks and loops, so that jumps can be `break` and `continue`. */
import type { Body } from "../ir/body";
import { present } from "../ir/present";
import type { Regions } from "./regions";
import { successors, visitUses } from "./uses";

export interface Nesting {
  /** Each head's place in an order in which only the jumps that close a loop go back. */
  readonly rank: ReadonlyMap<number, number>;
  /** The heads that each head is the nearest dominator of, in that order. */
  readonly children: ReadonlyMap<number, readonly number[]>;
  readonly loops: ReadonlySet<number>;
}

/** The heads that each head's blocks lead to without unwinding. */
function linkHeads({ blocks }: Body, { order, isHead, parent }: Regions): Map<number, number[]> {
  const headOf = new Int32Array(blocks.length);
  const next = new Map<number, number[]>();
  for (const block of order) {
    if (isHead[block]) next.set(block, []);
    headOf[block] = isHead[block] ? block : headOf[parent[block]];
    for (const target of successors(blocks[block].terminator))
      if (isHead[target]) next.get(headOf[block])?.push(target);
  }
  return next;
}

/** Null if a loop can be entered at two places, as in a coroutine. */
export function findNesting(body: Body, regions: Regions): Nesting | null {
  const next = linkHeads(body, regions);
  const order: number[] = [];
  const seen = new Set([0]);
  for (const path = [{ head: 0, index: 0 }]; path.length > 0;) {
    const top = path[path.length - 1];
    const target = next.get(top.head)?.[top.index++];
    if (target === undefined) order.push(path.splice(-1)[0].head);
    else if (!seen.has(target) && seen.add(target)) path.push({ head: target, index: 0 });
  }
  const rank = new Map(order.reverse().map((head, index) => [head, index]));
  const rankOf = (head: number): number => present(rank.get(head));

  // By rank. Without the jumps that go back, all that leads to a head comes before it, so one pass will do.
  const dominator = new Int32Array(order.length).fill(-1);
  const meet = (a: number, b: number): number => {
    while (a !== b) [a, b] = a > b ? [dominator[a], b] : [a, dominator[b]];
    return a;
  };
  const children = new Map<number, number[]>(order.map((head) => [head, []]));
  const loops = new Set<number>();
  for (const [from, head] of order.entries()) {
    if (from > 0) children.get(order[dominator[from]])?.push(head);
    for (const target of next.get(head) ?? []) {
      const to = rankOf(target);
      if (to > from) dominator[to] = dominator[to] < 0 ? from : meet(dominator[to], from);
      else if (meet(from, to) === to) loops.add(target);
      else return null;
    }
  }
  return { rank, children, loops };
}

/** The blocks on some way from a head back to itself that does not go round a loop outside it. */
export function blocksOfLoop({ blocks }: Body, { order }: Regions, head: number): Set<number> {
  const outside = new Set(order.slice(0, order.indexOf(head)));
  const before = new Map<number, number[]>([[head, []]]);
  for (const block of before.keys()) {
    for (const target of successors(blocks[block].terminator))
      if (!outside.has(target)) before.set(target, [...(before.get(target) ?? []), block]);
  }
  const inside = new Set([head]);
  for (const block of inside) for (const earlier of before.get(block) ?? []) inside.add(earlier);
  return inside;
}

/** The locals that those use. */
export function localsOfLoop(body: Body, regions: Regions, head: number): Set<number> {
  const locals = new Set<number>();
  for (const block of blocksOfLoop(body, regions, head)) {
    const { statements, terminator } = body.blocks[block];
    for (const node of [...statements, terminator]) {
      if ("local" in node) locals.add(node.local);
      visitUses(node, ({ local, projections }) => {
        locals.add(local);
        for (const projection of projections) if (projection.kind === "index") locals.add(projection.local);
      });
    }
  }
  return locals;
}
