/**
 * Decides which schedules to run. Three searches share the budget: a complete one with partial-order reduction, one that is
 * exact up to some number of preemptions, and a random one. The same results in the same order give the same trials.
 */
import { Tree, type Node } from "./tree";
import type { Trial, TrialResult } from "./trial";

export interface SearchOptions {
  /** With this, only schedules with up to so many preemptions are run. */
  readonly preemptions?: number;
  /** `index` starts at 1. */
  readonly shard?: { readonly index: number; readonly count: number };
  readonly seed: bigint;
}

/** What has been covered. */
export interface Coverage {
  runs: number;
  /** Whether those stand for all schedules of the machine's model. */
  complete: boolean;
  /** If not, the number of preemptions up to which they stand for all. */
  preemptions?: number;
  /** What the search left out, however long it might have run. */
  gaps?: string[];
  /** Of a shard: it has done all of its share, so that all shards together may be complete. */
  shareDone?: boolean;
  /** Of a shard: `preemptions`, but only for its share. */
  sharePreemptions?: number;
}

/** A trial that has been handed out. */
export interface Attempt {
  readonly trial: Trial;
  readonly tree?: Tree;
  readonly node?: Node;
}

/** The complete search has the first runs to itself, since most small tests need no more. */
const FIRST_RUNS = 256;
/** Which search gets each of the next runs, while the complete one may yet finish, and after. */
const HOPEFUL = "cccccccbcccccccr";
const HOPELESS = "brbrcr";
/** Shards make the same runs until so many branches are left for each, and then share those. */
const BRANCHES_PER_SHARD = 64;

export const CUT = "some runs that took too many steps or threads, and the schedules that branch off them";

export class Search {
  private complete: Tree | undefined;
  private readonly bounded: Tree;
  private counts = true;
  private readonly gaps = new Set<string>();
  private handedOut = 0;
  private runs = 0;
  private completeRuns = 0;
  private operations = 0;
  private readonly shared = new WeakSet<Tree>();
  /** The driver sets this once most of the budget is gone. */
  isLate = false;

  constructor(private readonly options: SearchOptions) {
    this.complete = options.preemptions === undefined ? new Tree() : undefined;
    this.bounded = new Tree(options.preemptions);
  }

  private get main(): Tree {
    return this.complete ?? this.bounded;
  }

  /** Whether the trials must come in an order that every shard has alike. */
  get isCommon(): boolean {
    return this.options.shard !== undefined && !this.shared.has(this.main);
  }

  /** Whether the branches that are left are few beside those that have been run. */
  get isNearlyDone(): boolean {
    return !this.gaps.has(CUT) && 1.5 * this.main.left < this.completeRuns;
  }

  get isDone(): boolean {
    if (this.gaps.has(CUT) && this.complete !== undefined) return false;
    return this.main.isDone || (this.bounded.isDone && this.bounded.unfinished === Infinity);
  }

  /** Undefined if it must first hear of the trials that are running. */
  next(): Attempt | undefined {
    const { complete, bounded, options } = this;
    if (this.isDone) return undefined;
    if (this.isCommon && this.main.left >= BRANCHES_PER_SHARD * (options.shard?.count ?? 1)) this.share();
    if (complete === undefined) return this.from(bounded);
    const isCut = this.gaps.has(CUT);
    if (!isCut && (this.handedOut < FIRST_RUNS || this.isCommon)) return this.from(complete);
    const turns = isCut || (this.isLate && !this.isNearlyDone) ? HOPELESS : HOPEFUL;
    const turn = turns[this.handedOut % turns.length];
    // Shards make no claim by preemptions, and so have no use for the bounded search.
    const systematic = turn === "c" ? complete : turn === "b" && options.shard === undefined ? bounded : undefined;
    const attempt = systematic && this.from(systematic);
    if (attempt !== undefined || (turn === "c" && !isCut)) return attempt;
    const seed =
      Number(options.seed % 2n ** 16n) * 2 ** 36 + this.handedOut++ * 2 ** 10 + ((options.shard?.index ?? 0) % 2 ** 10);
    return { trial: { kind: "random", seed, length: this.operations } };
  }

  private share(): void {
    const { main, options } = this;
    if (options.shard !== undefined) main.keepShare(options.shard.index - 1, options.shard.count);
    this.shared.add(main);
  }

  private from(tree: Tree): Attempt | undefined {
    const node = tree.take();
    if (node === undefined) return undefined;
    this.handedOut++;
    const { branches } = node;
    const trial: Trial =
      tree === this.bounded ? { kind: "bounded", branches } : { kind: "complete", branches, counts: this.counts };
    return { trial, tree, node };
  }

  /** About how many trials could be handed out at once. */
  get left(): number {
    return this.handedOut < FIRST_RUNS || this.isCommon ? this.main.left : Math.max(this.main.left, 64);
  }

  /** Without a result, it was not run to its end. */
  finish({ trial, tree, node }: Attempt, result: TrialResult | undefined): void {
    if (result === undefined) return node && tree?.giveBack(node);
    this.runs++;
    if (tree === this.main) this.completeRuns++;
    if (!result.isRedundant) this.operations = Math.max(this.operations, result.operations);
    if (tree === undefined || node === undefined) return;
    for (const gap of result.gaps) this.gaps.add(gap);
    if (result.isCut) this.gaps.add(CUT);
    tree.finish(node, result.forks);
    if (trial.kind === "complete" && result.hasReadCount && this.counts) {
      this.counts = false;
      this.complete = new Tree();
      this.completeRuns = 0;
    }
  }

  get coverage(): Coverage {
    const { runs, main, bounded, gaps } = this;
    if (gaps.size > 0) return { runs, complete: false, gaps: [...gaps] };
    const isShare = this.shared.has(main);
    if ([main, bounded].some((tree) => tree.unfinished === Infinity))
      return isShare ? { runs, complete: false, shareDone: true } : { runs, complete: true };
    const preemptions = bounded.unfinished - 1;
    if (preemptions < 0) return { runs, complete: false };
    return { runs, complete: false, [this.shared.has(bounded) ? "sharePreemptions" : "preemptions"]: preemptions };
  }
}
