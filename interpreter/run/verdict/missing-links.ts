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

/** Plain code starts this many steps before it is needed. */
const LEAD_STEPS = 2000;
/** A rerun may take another schedule and meet the race later, so it goes this far past it. */
const FURTHER_STEPS = 100_000;
/** How long before the earlier access a second rerun begins to strengthen. */
const SOONER_STEPS = 200_000;
const MOST_CHAINS_TRIED = 3;

const OVER_BUDGET = "the search for a too weak atomic ordering was given up, since it would have taken too long";

/** What the history has found out about a race. */
export interface Race {
  readonly search: Search;
  readonly earlier: Moment;
  readonly later: Moment;
  /** The history's last one. If it is early enough, the replays start there. */
  snapshot: Snapshot | null;
}

function isRace(thrown: unknown): boolean {
  return thrown instanceof Fault && thrown.kind === "data-race";
}

/** Null unless the replay has met a race, and seen its earlier access. */
export function raceOf(search: Search, { m, end, snapshot }: Replayed): Race | null {
  const seen = isRace(end?.thrown) ? m.part(Wanted).earlierAccess?.seen : null;
  return seen ? { search, earlier: seen.moment, later: now(m), snapshot } : null;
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

  /** A machine that has yet to reach the step `from`, and runs plain code from there on. */
  private start(from: number): Machine | null {
    const { snapshot, search } = this.race;
    this.isCutShort = this.budget.isSpent;
    const m = this.isCutShort ? null : repeat(this.original);
    if (m === null) return null;
    if (snapshot === null || snapshot.steps >= from) search.prepareReplay?.(m);
    else this.budget.countTime(() => restoreSnapshot(snapshot, m));
    m.plainFrom = Math.min(this.original.plainFrom, from - LEAD_STEPS);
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
    const m = this.start(this.race.earlier.position.step);
    if (m === null) return [];
    const finder = (m.syncObserver = new LinkFinder(m, present(m.part(Wanted).earlierAccess)));
    m.journal.stopAt = this.race.search.stopAt;
    const end = yield* this.follow(m);
    if (isRace(end)) return finder.chains;
    if (this.isCutShort) return [];
    throw end instanceof Error ? end : new Error("a repeated run has gone past its data race");
  }

  /**
   * Whether a rerun that strengthens the links from the step `from` on gets past the race: it exits or outlasts the run, and
   * has no race at the place of any of `accesses`.
   */
  private *getsPast(links: readonly MissingLink[], from: number, accesses: readonly Moment[]): Task<boolean> {
    const m = this.start(from);
    if (m === null) return false;
    m.syncObserver = new Strengthener(m, links, from);
    m.journal.stopAt = Infinity;
    const end = yield* this.follow(m);
    if (this.isCutShort || m.faultInCommit) return false;
    const places = accesses.map(placeKey);
    const met = [...m.journal.passed.values()].map(({ incident }) => incident);
    const racesAgain = [...met, { fault: end, moment: now(m) }].some(
      ({ fault, moment }) => isRace(fault) && places.includes(placeKey(moment)),
    );
    return !racesAgain && (end instanceof Exit || compare(position(m), this.race.later.position) > 0);
  }

  /**
   * A stronger load may read another value, and so change the schedule. The first rerun therefore changes nothing before the
   * earlier access. That is too late if a third owner has already decremented a reference count, so the second starts
   * sooner, and must also look for the same race the other way round.
   */
  private *verify(links: readonly MissingLink[]): Task<boolean> {
    const { earlier, later } = this.race;
    const { step } = earlier.position;
    return (
      (yield* this.getsPast(links, step, [later])) ||
      (yield* this.getsPast(links, step - SOONER_STEPS, [earlier, later]))
    );
  }

  *run(): Task<MissingLink[]> {
    for (const chain of (yield* this.chains()).slice(0, MOST_CHAINS_TRIED)) {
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
