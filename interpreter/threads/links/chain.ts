/** The missing links on one path from a race's earlier access to some later point of the run. */
import type { MissingLink } from "./link";

/** Enough for two hand-overs that are `Relaxed` at both ends. */
const MOST_LINKS = 4;
/** How many alternatives are followed from each point. */
const MOST_CHAINS = 4;

export interface Chain {
  /** In the order of the path. Each lacks just one of `ACQUIRE` and `RELEASE`. */
  readonly links: readonly MissingLink[];
  /** Counts up through the run. It says when the path last passed from one thread to another. */
  readonly time: number;
}

function has({ links }: Chain, { key, lacks }: MissingLink): boolean {
  return links.some((link) => link.key === key && link.lacks === lacks);
}

/** Whether strengthening all of `chain` also strengthens all of `part`. */
export function includes(chain: Chain, part: Chain): boolean {
  return part.links.every((link) => has(chain, link));
}

/** None go on through an operation that cannot be changed. */
export function extended(chains: readonly Chain[], link: MissingLink | undefined): Chain[] {
  if (link === undefined) return [];
  return chains
    .map((chain) => (has(chain, link) ? chain : { ...chain, links: [...chain.links, link] }))
    .filter(({ links }) => links.length <= MOST_LINKS);
}

/** The shortest come first, and of those the latest. */
export function byPreference(a: Chain, b: Chain): number {
  return a.links.length - b.links.length || b.time - a.time;
}

/** Leaves out those that ask for all that a better one does. Equally good ones keep their order. */
export function best(chains: readonly Chain[]): Chain[] {
  const kept: Chain[] = [];
  for (const chain of chains.toSorted(byPreference)) {
    if (kept.length < MOST_CHAINS && !kept.some((better) => includes(chain, better))) kept.push(chain);
  }
  return kept;
}

/** One link for each ordering in the source. A `Relaxed` decrement of a reference count is at both ends of its path. */
export function linksOf({ links }: Chain): MissingLink[] {
  const byKey = new Map<string, MissingLink>();
  for (const link of links) byKey.set(link.key, { ...link, lacks: link.lacks | (byKey.get(link.key)?.lacks ?? 0) });
  return [...byKey.values()];
}
