/** What the other aliasing model makes of a run in which this one found something. */
import { repeat } from "../create";
import { runAgain } from "../again";
import type { Machine } from "../../machine/machine";
import { Exit, Fault } from "../../findings/fault";
import type { Finding, Remark } from "../../findings/finding";
import { now, remarkAt } from "../../findings/remark";

/** How far past the run's end the other model is followed, besides as far again as the run went. */
const FURTHER_STEPS = 2_000_000;

interface Opinion {
  readonly objections: Remark[];
  /** How its run ended, if not with an objection. */
  readonly rest: string;
}

function ask(m: Machine, borrows: "stacked" | "tree"): Opinion | null {
  const changes = { borrows, maxSteps: 0, progressEvery: 0, trackTags: [], trackAllocations: [], trackCalls: [] };
  const again = runAgain(() => repeat(m, changes), 2 * m.steps + FURTHER_STEPS);
  if (again === null) return null;
  const { m: other, end } = again;
  const met = [...other.journal.passed.values()].map(({ incident }) => incident);
  const all = end instanceof Fault ? [...met, { fault: end, moment: now(other) }] : met;
  const objections = all
    .filter(({ fault }) => fault.kind === "aliasing")
    .map(({ moment }) => remarkAt(other, moment, ""));
  if (end instanceof Exit) return { objections, rest: "accepts this run to its end" };
  if (other.steps <= m.steps && objections.length === 0) return null;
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
export function addSecondOpinions(m: Machine, findings: readonly Finding[]): void {
  const aliasing = findings.filter(({ kind }) => kind === "aliasing");
  if (aliasing.length === 0) return;
  const stacked = m.options.borrows === "stacked";
  const opinion = ask(m, stacked ? "tree" : "stacked");
  const model = stacked ? "Tree Borrows (`--tree-borrows`)" : "Stacked Borrows (`--stacked-borrows`)";
  aliasing.forEach((finding, index) => {
    finding.notes.push(
      `${model} ${opinion === null ? "could not be asked about this run" : verdictOn(finding, opinion, index)}`,
    );
  });
}
