/** Snapshots along the paths of a search. Runs that share a start need not all repeat it. */
import type { MachineCopy } from "../snapshots/snapshot";
import type { Branch } from "./sleep-sets";

/** The machine just before a choice. */
export interface Checkpoint {
  readonly copy: MachineCopy;
  readonly index: number;
}

const MOST_BYTES = 128 << 20;
/** For the pages that a copy does not share with the one before. */
const PAGE_BYTES = 1 << 15;

export class Checkpoints {
  /** By the branches that lead to them, least recently used first. */
  private readonly kept = new Map<string, Checkpoint[]>();
  private bytes = 0;

  /** A key for each start of the branches, from the empty one on. */
  private static keysOf(search: string, branches: readonly Branch[]): string[] {
    const keys = [search];
    for (const { index, value, earlier } of branches)
      keys.push(`${keys[keys.length - 1]} ${index},${value},${earlier}`);
    return keys;
  }

  /** The latest one that a run with these branches passes. */
  find(search: string, branches: readonly Branch[]): Checkpoint | undefined {
    const keys = Checkpoints.keysOf(search, branches);
    for (let count = branches.length - 1; count >= 0; count--) {
      const along = this.kept.get(keys[count]);
      const found = along?.findLast(({ index }) => index <= branches[count].index);
      if (along === undefined || found === undefined) continue;
      this.kept.delete(keys[count]);
      this.kept.set(keys[count], along);
      return found;
    }
    return undefined;
  }

  add(search: string, branches: readonly Branch[], checkpoint: Checkpoint): void {
    const [key] = Checkpoints.keysOf(
      search,
      branches.filter(({ index }) => index < checkpoint.index),
    ).slice(-1);
    const along = [...(this.kept.get(key) ?? []), checkpoint];
    this.kept.set(
      key,
      along.sort((a, b) => a.index - b.index),
    );
    this.bytes += checkpoint.copy.size + PAGE_BYTES;
    for (const [oldest, dropped] of this.kept) {
      if (this.bytes <= MOST_BYTES) break;
      this.kept.delete(oldest);
      for (const { copy } of dropped) this.bytes -= copy.size + PAGE_BYTES;
    }
  }
}
