/** What the other aliasing model makes of a run in which this one found something. */
import { Exit, Fault } from "../../common/fault";
import type { Finding, Remark } from "../../common/finding";
import type { Task } from "../../common/task";
import { now, remarkAt } from "../../findings/remark";
import type { Machine } from "../../machine/machine";
import { repeat } from "../create";
import { execute, SLICE_BYTES } from "../execute";
import type { Budget } from "./budget";
import { SLICE } from "./replay";

/** How far past the run's end the other model is followed, besides as far again as the run went. */
const FURTHER_STEPS = 2_000_000;
/** The other model is likeliest to object where this one did, so the steps around there are plain. */
const PLAIN_STEPS = 10_000;

interface Opinion {
  readonly objections: Remark[];
  /** How its run ended, if not with an objection. */
  readonly rest: string;
}

/** Runs under the other model while the budget lasts. Where fused code meets a fault, it starts over and leaves that to plain code. */
function* follow(m: Machine, budget: Budget, plainAt = m.steps): Task<{ other: Machine; end: unknown } | null> {
  const borrows = m.options.borrows === "stacked" ? "tree" : "stacked";
  const untracked = { progressEvery: 0, trackTags: [], trackAllocations: [], trackCalls: [] };
  const other = repeat(m, { ...untracked, borrows, maxSteps: 0, checkEndlessLoops: false });
  if (other === null) return null;
  const last = 2 * m.steps + FURTHER_STEPS;
  while (other.steps < last && !budget.isSpent) {
    const { steps } = other;
    other.plainFrom = steps < plainAt + PLAIN_STEPS ? plainAt - PLAIN_STEPS : Infinity;
    other.room = SLICE_BYTES;
    try {
      budget.countTime(() => execute(other, Math.min(steps + SLICE, last)));
    } catch (end) {
      return other.faultInCommit ? yield* follow(m, budget, other.plainFrom) : { other, end };
    }
    budget.countSteps(other.steps - steps);
    yield "busy";
  }
  return { other, end: null };
}

function* ask(m: Machine, budget: Budget): Task<Opinion | string> {
  const followed = yield* follow(m, budget);
  if (followed === null) return "could not be asked about this run";
  const { other, end } = followed;
  const met = [...other.journal.passed.values()].map(({ incident }) => incident);
  const all = end instanceof Fault ? [...met, { fault: end, moment: now(other) }] : met;
  const objections = all
    .filter(({ fault }) => fault.kind === "aliasing")
    .map(({ moment }) => remarkAt(other, moment, ""));
  if (end instanceof Exit) return { objections, rest: "accepts this run to its end" };
  if (other.steps <= m.steps && objections.length === 0)
    return end === null ? "was not asked, since that would have taken too long" : "could not be asked about this run";
  return { objections, rest: `accepts this, and the ${other.steps - m.steps} steps after it that were checked` };
}

function verdictOn({ location }: Finding, { objections, rest }: Opinion, index: number): string {
  const sameLine = (other: Remark): boolean =>
    other.location?.file === location?.file && other.location?.line === location?.line;
  if (objections.some(sameLine)) return "objects here too";
  const elsewhere = objections.at(0)?.location;
  if (elsewhere === undefined) return rest;
  if (index > 0) return "does not object here";
  const file = elsewhere.file === location?.file ? "" : ` of ${elsewhere.file.replace(/^.*[/\\]/, "")}`;
  return `does not object here, but does at line ${elsewhere.line}${file}`;
}

/** Adds a note to each aliasing finding. */
export function* addSecondOpinions(m: Machine, findings: readonly Finding[], budget: Budget): Task<void> {
  const aliasing = findings.filter(({ kind }) => kind === "aliasing");
  if (aliasing.length === 0) return;
  const opinion = yield* ask(m, budget);
  const model =
    m.options.borrows === "stacked" ? "Tree Borrows (`--tree-borrows`)" : "Stacked Borrows (`--stacked-borrows`)";
  aliasing.forEach((finding, index) => {
    finding.notes.push(`${model} ${typeof opinion === "string" ? opinion : verdictOn(finding, opinion, index)}`);
  });
}
