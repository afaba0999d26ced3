/**
 * Cuts a function into regions: trees of blocks that are entered only at the top, and so become straight-line
 * JavaScript. A region starts at a join, at a cleanup target, or where a call returns.
 */
import type { Body, Terminator } from "../ir/body";
import { cleanupOf, successors } from "./uses";

/** Keeps the nesting of generated code, and how far a run can go between safepoints in one region, small. */
const DEEPEST = 40;
/** The most steps in a region. */
export const LONGEST_REGION = DEEPEST + 1;

export interface Regions {
  /** The reachable blocks, each before those that only it leads to. */
  readonly order: readonly number[];
  /** Whether the block can be jumped to. */
  readonly isHead: Uint8Array;
  /** Whether it is the entry, or the head of a loop. */
  readonly startsRound: Uint8Array;
  /** Whether it is one of those, or ends in an atomic that another call may have come before. */
  readonly isSafepoint: Uint8Array;
  /** For a block that is no head, the one that leads to it. */
  readonly parent: Int32Array;
  /** The first block of its region. */
  readonly regionOf: Int32Array;
  /** How many terminators lie between the start of its region and the block. */
  readonly depth: Int32Array;
}

export function isAtomic(node: Terminator): boolean {
  if (node.kind !== "call" || node.callee.kind !== "direct") return false;
  const callee = node.callee.function;
  return callee.kind === "intrinsic" && callee.intrinsic.startsWith("atomic_");
}

/**
 * Threads must be able to switch before each atomic. The function's entry serves for the first, which in std is the only
 * one. These blocks end in one that comes after another, or after a call.
 */
function laterAtomics(body: Body, order: readonly number[], suspends: (terminator: Terminator) => boolean): number[] {
  const endOf = (block: number): Terminator => body.blocks[block].terminator;
  const atomics = order.filter((block) => isAtomic(endOf(block)));
  if (atomics.length === 0) return [];
  const next = (block: number): number[] => [...successors(endOf(block)), ...[cleanupOf(endOf(block)) ?? []].flat()];
  const later = new Set(order.filter((block) => isAtomic(endOf(block)) || suspends(endOf(block))).flatMap(next));
  for (const block of later) for (const target of next(block)) later.add(target);
  return atomics.filter((block) => later.has(block));
}

export function findRegions(body: Body, suspends: (terminator: Terminator) => boolean): Regions {
  const count = body.blocks.length;
  const isHead = new Uint8Array(count);
  const startsRound = new Uint8Array(count);
  const parent = new Int32Array(count).fill(-1);
  const onPath = new Uint8Array(count);
  const order: number[] = [];
  isHead[0] = startsRound[0] = 1;

  const seen = new Uint8Array(count);
  const path: { block: number; next: number[] }[] = [];
  const enter = (block: number): void => {
    const { terminator } = body.blocks[block];
    const next = successors(terminator).reverse();
    const cleanup = cleanupOf(terminator);
    if (cleanup !== null) {
      isHead[cleanup] = 1;
      next.unshift(cleanup);
    }
    seen[block] = onPath[block] = 1;
    order.push(block);
    path.push({ block, next });
  };
  for (enter(0); path.length > 0;) {
    const { block, next } = path[path.length - 1];
    const target = next.pop();
    if (target === undefined) {
      onPath[block] = 0;
      path.pop();
    } else if (seen[target]) {
      isHead[target] = 1;
      startsRound[target] |= onPath[target];
    } else {
      parent[target] = block;
      enter(target);
    }
  }

  const isSafepoint = startsRound.slice();
  for (const block of laterAtomics(body, order, suspends)) isHead[block] = isSafepoint[block] = 1;

  const regionOf = new Int32Array(count);
  const depth = new Int32Array(count);
  for (const block of order) {
    const from = parent[block];
    if (!isHead[block] && depth[from] >= DEEPEST) isHead[block] = 1;
    if (isHead[block] || suspends(body.blocks[from].terminator)) regionOf[block] = block;
    else {
      regionOf[block] = regionOf[from];
      depth[block] = depth[from] + 1;
    }
  }
  return { order, isHead, startsRound, isSafepoint, parent, regionOf, depth };
}
