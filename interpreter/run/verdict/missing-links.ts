/**
 * Naming the orderings that were too weak to prevent a data race. One replay finds the chains of missing links between the
 * two accesses. A chain is told only if a rerun with its links strengthened gets past the race.
 */
import { guiltySite, placeOf, position } from "../../calls/stack";
import { Exit, Fault } from "../../common/fault";
import type { Finding, Position } from "../../common/finding";
import type { Task } from "../../common/task";
import { now, type Moment } from "../../findings/remark";
import { present } from "../../ir/present";
import type { Machine } from "../../machine/machine";
import { restoreSnapshot, type Snapshot } from "../../snapshots/snapshot";
import { linksOf, type Chain } from "../../threads/links/chain";
import { LinkFinder } from "../../threads/links/finder";
import type { MissingLink } from "../../threads/links/link";
import { tellLinks } from "../../threads/links/report";
import { Strengthener } from "../../threads/links/strengthener";
import { Wanted } from "../../threads/race-report";
import { repeat } from "../create";
import { execute, SLICE_BYTES } from "../execute";
import type { Budget } from "./budget";
import { SLICE, type Replayed, type Search } from "./replay";

/** Plain code starts this many steps before the earlier access. */
const LEAD_STEPS = 2000;
/** A rerun may take another schedule and meet the race later, so it goes this far past it. */
const FURTHER_STEPS = 100_000;
const MOST_RERUNS = 3;

const OVER_BUDGET = "the search for a too weak atomic ordering was given up, since it would have taken too long";

/** What the history has found out about a race. */
export interface Race {
  readonly search: Search;
  readonly earlierStep: number;
  readonly later: Moment;
  /** One from before the earlier access spares the replays their way there. */
  snapshot: Snapshot | null;
}

function isRace(thrown: unknown): boolean {
  return thrown instanceof Fault && thrown.kind === "data-race";
}

/** Null unless the replay has met a race, and seen its earlier access. */
export function raceOf(search: Search, { m, end, snapshot }: Replayed): Race | null {
  const seen = isRace(end?.thrown) ? m.part(Wanted).earlierAccess?.seen : null;
  if (!seen) return null;
  const earlierStep = seen.moment.position.step;
  return { search, earlierStep, later: now(m), snapshot: snapshot && snapshot.steps < earlierStep ? snapshot : null };
}

function compare(a: Position, b: Position): number {
  return a.step - b.step || a.statement - b.statement;
}

function placeKey({ stack }: Moment): string {
  const site = guiltySite(stack) ?? stack.at(0);
  return JSON.stringify(site && placeOf(site));
}

class LinkSearch {
  /** Whether the budget has ended a replay, or kept one from starting. */
  isCutShort = false;

  constructor(
    private readonly original: Machine,
    private readonly race: Race,
    private readonly budget: Budget,
  ) {}

  private start(): Machine | null {
    const { snapshot, earlierStep, search } = this.race;
    this.isCutShort = this.budget.isSpent;
    const m = this.isCutShort ? null : repeat(this.original);
    if (m === null) return null;
    if (snapshot === null) search.prepareReplay?.(m);
    else this.budget.countTime(() => restoreSnapshot(snapshot, m));
    m.plainFrom = Math.min(this.original.plainFrom, earlierStep - LEAD_STEPS);
    m.loopCheckAt = Infinity;
    return m;
  }

  /** Gives what ended the run, if anything did. A rerun may also end by asking the host what the run never asked. */
  private *follow(m: Machine): Task<unknown> {
    const { budget } = this;
    const last = this.race.later.position.step + FURTHER_STEPS;
    while (m.steps < last && !(this.isCutShort = budget.isSpent)) {
      const { steps } = m;
      m.room = SLICE_BYTES;
      try {
        if (budget.countTime(() => execute(m, Math.min(steps + SLICE, last))) === "host") break;
      } catch (end) {
        return end;
      } finally {
        budget.countSteps(m.steps - steps);
      }
      yield "busy";
    }
    return undefined;
  }

  private *chains(): Task<Chain[]> {
    const m = this.start();
    if (m === null) return [];
    const finder = (m.syncObserver = new LinkFinder(m, present(m.part(Wanted).earlierAccess)));
    m.journal.stopAt = this.race.search.stopAt;
    const end = yield* this.follow(m);
    if (isRace(end)) return finder.chains;
    if (this.isCutShort) return [];
    throw end instanceof Error ? end : new Error("a repeated run has gone past its data race");
  }

  /** Whether the rerun gets past the race: it exits, or outlasts the run, and has no race at the same place. */
  private *verify(links: readonly MissingLink[]): Task<boolean> {
    const { earlierStep, later } = this.race;
    const m = this.start();
    if (m === null) return false;
    m.syncObserver = new Strengthener(m, links, earlierStep);
    m.journal.stopAt = Infinity;
    const end = yield* this.follow(m);
    if (this.isCutShort || m.faultInCommit) return false;
    const met = [...m.journal.passed.values()].map(({ incident }) => incident);
    const racesAgain = [...met, { fault: end, moment: now(m) }].some(
      ({ fault, moment }) => isRace(fault) && placeKey(moment) === placeKey(later),
    );
    return !racesAgain && (end instanceof Exit || compare(position(m), later.position) > 0);
  }

  *run(): Task<MissingLink[]> {
    for (const chain of (yield* this.chains()).slice(0, MOST_RERUNS)) {
      const links = linksOf(chain);
      if (yield* this.verify(links)) return links;
    }
    return [];
  }
}

/** Adds the race's missing links to its finding, if it has any. */
export function* addMissingLinks(m: Machine, finding: Finding, race: Race, budget: Budget): Task<void> {
  const search = new LinkSearch(m, race, budget);
  finding.related.push(...tellLinks(yield* search.run()));
  if (search.isCutShort) finding.notes.push(OVER_BUDGET);
}
