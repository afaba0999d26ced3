/** The branches of a systematic search that have been taken, and those that are left, fewest preemptions first. */
import type { Branch } from "./sleep-sets";
import type { Fork } from "./trial";

/** A run: its parent's, up to one choice. */
export class Node {
  /** By the index of a choice after its own branch, the threads that have been taken or are to be. */
  taken: Map<number, number> | undefined;
  readonly depth: number;

  constructor(
    readonly parent: Node | null,
    readonly branch: Branch | null,
    readonly preemptions: number,
  ) {
    this.depth = parent === null ? 0 : parent.depth + 1;
  }

  get branches(): Branch[] {
    return this.parent === null || this.branch === null ? [] : [...this.parent.branches, this.branch];
  }
}

/** Past this many branches that are left, a search can no longer be complete. */
const MOST_LEFT = 1 << 20;

export class Tree {
  /** By their preemptions, and then by how many branches lead to them. */
  private readonly queues: Node[][][] = [];
  private readonly running = new Set<Node>();
  left = 0;
  /** The fewest preemptions of a branch that was not kept. */
  private dropped = Infinity;

  /** It keeps no branch with more preemptions than `bound`. */
  constructor(private readonly bound = Infinity) {
    this.push(new Node(null, null, 0));
  }

  private push(node: Node): void {
    if (node.preemptions > this.bound || this.left >= MOST_LEFT) {
      this.dropped = Math.min(this.dropped, node.preemptions);
      return;
    }
    ((this.queues[node.preemptions] ??= [])[node.depth] ??= []).push(node);
    this.left++;
  }

  /** Whether no branch is left or running. */
  get isDone(): boolean {
    return this.left === 0 && this.running.size === 0;
  }

  /** Every branch with fewer preemptions than this has been run. */
  get unfinished(): number {
    const queued = this.queues.findIndex((byDepth?: Node[][]) => byDepth?.some((nodes) => nodes.length > 0));
    return Math.min(this.dropped, queued < 0 ? Infinity : queued, ...[...this.running].map((node) => node.preemptions));
  }

  take(): Node | undefined {
    for (const byDepth of this.left > 0 ? (this.queues as (Node[][] | undefined)[]) : []) {
      const node = byDepth?.find((nodes?: Node[]) => nodes !== undefined && nodes.length > 0)?.pop();
      if (node === undefined) continue;
      this.left--;
      this.running.add(node);
      return node;
    }
    return undefined;
  }

  /** For a node that was taken, and has not been run. */
  giveBack(node: Node): void {
    this.running.delete(node);
    this.push(node);
  }

  /** Keeps every `count`th of the branches that are left. */
  keepShare(index: number, count: number): void {
    let seen = 0;
    for (const byDepth of this.queues as (Node[][] | undefined)[])
      byDepth?.forEach((nodes, depth) => (byDepth[depth] = nodes.filter(() => seen++ % count === index)));
    this.left = this.queues.flat(2).length;
  }

  /** Adds what the run of a node has found. */
  finish(node: Node, forks: readonly Fork[]): void {
    this.running.delete(node);
    for (const { index, values, all, taken, current, preemptions } of forks) {
      let owner = node;
      while (owner.parent !== null && owner.branch !== null && owner.branch.index >= index) owner = owner.parent;
      if (taken < 0) {
        for (const value of values) this.push(new Node(owner, { index, value, earlier: 0 }, preemptions));
        continue;
      }
      let earlier = owner.taken?.get(index) ?? 1 << taken;
      const fresh = values.filter((id) => (earlier & (1 << id)) === 0);
      if (fresh.length === 0 || (!all && fresh.length < values.length)) continue;
      for (const value of all ? fresh : [fresh.includes(current) ? current : fresh[0]]) {
        this.push(new Node(owner, { index, value, earlier }, preemptions + Number(current >= 0 && value !== current)));
        earlier |= 1 << value;
      }
      (owner.taken ??= new Map()).set(index, earlier);
    }
  }
}
