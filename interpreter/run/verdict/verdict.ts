/**
 * From what ended a run to its outcome. A plain run keeps no history, so findings get theirs from replays. Those may be
 * cut short or fail, and so there is an outcome from the start, which they only improve.
 */
import { Fault } from "../../common/fault";
import type { Finding, Outcome } from "../../common/finding";
import type { Task } from "../../common/task";
import { injections } from "../../findings/injections";
import { notesOnLoops } from "../../loops/watch";
import type { Machine } from "../../machine/machine";
import type { Budget } from "./budget";
import { lastDrafts, passedDrafts, searchFor, type Draft } from "./drafts";
import { ending, isFinding } from "./ending";
import { addMissingLinks, raceOf, type Race } from "./missing-links";
import { replay, type Replayed, type Replayer, type Search } from "./replay";
import { addSecondOpinions } from "./second-opinion";

const CUT_SHORT = "the check was stopped before all that led to this had been looked up";
const OVER_BUDGET = "not all that led to this was looked up, since that would have taken much longer than the run";
const INEXACT = "optimised code met this, so it lies in the call or loop that is shown, or in what that calls";

/** What ends a run if plain code gets past a fault that fused code has met. */
export function fusionFailure(fault: unknown): Error {
  return new Error(`fused code met a fault that plain code does not: ${String(fault)}`);
}

function noted(findings: readonly Finding[], note: string): Finding[] {
  return findings.map((finding) => ({ ...finding, notes: [...finding.notes, note] }));
}

/** Whether a replay that looked for one thing has also seen the other. */
function covers(done: Search, wanted: Search, { thrown }: { thrown: unknown }): boolean {
  const key = ({ subjects }: Search): string => JSON.stringify([[...subjects.allocations], [...subjects.tags]]);
  const isPrepared = wanted.prepareReplay === undefined || (thrown as Fault).details.related?.length !== 0;
  return key(done) === key(wanted) && isPrepared;
}

export class Verdict {
  private drafts: Draft[] = [];
  /** For each draft, the best that can be said so far. */
  private told: Finding[][] = [];
  /** How the run ended, unless with a finding. */
  private after: Outcome | undefined;

  /** `end` is what `execute` threw. */
  constructor(
    public m: Machine,
    private end: unknown,
    private readonly replayer: Replayer,
    private readonly budget: Budget,
  ) {
    this.draft();
  }

  private draft(): void {
    const { m, end } = this;
    this.drafts = passedDrafts(m);
    try {
      this.after = end instanceof Fault && isFinding(end.kind) ? undefined : ending(m, end);
      if (this.after?.kind === "limit") this.after.remark.notes.push(...notesOnLoops(m));
      this.drafts.push(...lastDrafts(m, end));
    } catch (error) {
      this.after = ending(m, error);
    }
    this.told = this.drafts.map(({ bare, search }) => (search === null ? bare : noted(bare, CUT_SHORT)));
  }

  /** It is whole at any moment. */
  get outcome(): Outcome {
    const { after } = this;
    const all = this.told.flat();
    const findings = this.m.faultInCommit ? noted(all, INEXACT) : all;
    if (after === undefined) {
      const injected = injections(this.m);
      return { kind: "finding", findings, ...(injected.length > 0 && { injected }) };
    }
    return findings.length === 0 ? after : { kind: "finding", findings, after };
  }

  /** Fused code has left its machine halfway through a commit. The replay that finds the exact place also gets the history. */
  private *replayCommitFault(): Task<{ search: Search; replayed: Replayed } | undefined> {
    const fault = this.end instanceof Fault ? this.end : new Fault("limit", "");
    const search = { ...searchFor(fault, this.m.plainFrom, Infinity), needsEnd: true };
    const replayed = yield* replay(this.replayer, search, this.budget, true);
    if (replayed === null) return undefined;
    [this.m, this.end] = [replayed.m, replayed.end?.thrown ?? fusionFailure(this.end)];
    this.draft();
    return { search, replayed };
  }

  private *deepen(): Task<void> {
    const met = this.m.faultInCommit ? yield* this.replayCommitFault() : undefined;
    const races = new Map<Finding, Race>();
    for (const [index, draft] of this.drafts.entries()) {
      const { search } = draft;
      let replayed: Replayed | null = null;
      if (search !== null && met?.replayed.end && covers(met.search, search, met.replayed.end)) replayed = met.replayed;
      else if (search !== null) {
        // Only one snapshot is kept at a time.
        for (const race of races.values()) race.snapshot = null;
        this.told[index] = noted(draft.tell(null), CUT_SHORT);
        yield "busy";
        replayed = yield* replay(this.replayer, search, this.budget);
      }
      const findings = draft.tell(replayed);
      this.told[index] = replayed?.isComplete === false ? noted(findings, OVER_BUDGET) : findings;
      const race = search && replayed && raceOf(search, replayed);
      if (race) races.set(this.told[index][0], race);
      yield "busy";
    }
    yield* addSecondOpinions(this.m, this.told.flat(), this.budget);
    for (const [finding, race] of races) yield* addMissingLinks(this.m, finding, race, this.budget);
  }

  /** Improves `outcome` for as long as the budget lasts. */
  *improve(): Task<void> {
    try {
      yield* this.deepen();
    } catch (error) {
      if (!this.m.host.survivesOwnFaults) throw error;
      const note = `mirscope itself failed while it looked up what led to this: ${String(error)}`;
      this.told = this.told.map((findings) => noted(findings, note));
    }
  }
}
