import type { Finding } from "../../interpreter";
import type { Status } from "../jobs/types";
import { weightOf } from "./fuzz";
import { injectionGist } from "./injected";
import { namer, type Report, type ReportRun } from "./model";
import { place } from "./paths";
import { failureIdentity, findingIdentity, stopIdentity } from "./sameness";
import { counted, listed, oneLine, type Paint, type Tone } from "./text";

const mostListed = 20;
const mostNamed = 8;

const tallies: readonly [Status, string, Tone][] = [
  ["ok", "passed", "good"],
  ["finding", "with findings", "error"],
  ["failed", "failed", "error"],
  ["unsupported", "unsupported", "warning"],
  ["limit", "stopped at a limit", "warning"],
  ["bad-input", "with bad input", "error"],
  ["internal", "with an internal error", "error"],
  ["ignored", "ignored", "faint"],
];

const sections: readonly [string, Tone, readonly Status[]][] = [
  ["findings", "error", ["finding"]],
  ["failed, with nothing found", "error", ["failed"]],
  ["no verdict", "warning", ["unsupported", "limit"]],
  ["not checked", "error", ["bad-input", "internal"]],
];

/** At the place of its headline. */
function findingGist({ kind, location, userLocation }: Finding): string {
  const guilty = location ?? userLocation;
  return guilty ? `${kind} at ${place(guilty)}` : kind;
}

/** What went wrong in a run, in one line. */
export function gist(run: ReportRun): string {
  const finding = run.findings.find(({ suppressed }) => suppressed === undefined);
  if (finding) return findingGist(finding);
  const panic = /^thread .* (panicked at .*:)\n(.*)/m
    .exec(run.output ?? "")
    ?.slice(1)
    .join(" ");
  const [line] = (
    run.stop?.message ??
    run.message ??
    panic ??
    run.fuzz?.panic?.message ??
    `exit code ${run.exitCode}`
  ).split("\n");
  return line + injectionGist(run.injected ?? []);
}

/** One thing that went wrong, in the words of the first run that met it. */
interface Problem {
  gist: string;
  runs: Set<ReportRun>;
}

function problemsOf(runs: readonly ReportRun[]): Problem[] {
  const problems = new Map<string, Problem>();
  const add = (identity: string, text: string, run: ReportRun): void => {
    if (!problems.get(identity)?.runs.add(run)) problems.set(identity, { gist: text, runs: new Set([run]) });
  };
  for (const run of runs) {
    const findings = run.findings.filter(({ suppressed }) => suppressed === undefined);
    for (const finding of findings) add(findingIdentity(finding), findingGist(finding), run);
    if (findings.length === 0) add(run.stop ? stopIdentity(run.stop) : failureIdentity(run), gist(run), run);
  }
  return [...problems.values()];
}

/** Each test once, as in "parse (seeds 1 and 4)". */
function testNames(runs: readonly ReportRun[], withSeeds: boolean): string[] {
  const tests = new Map<string, ReportRun[]>();
  for (const run of runs) {
    const key = JSON.stringify([run.package, run.suite, run.name]);
    if (!tests.get(key)?.push(run)) tests.set(key, [run]);
  }
  return [...tests.values()].map((own) => {
    const seeds = own.map(({ seed }) => String(seed));
    return withSeeds ? `${own[0].name} (seed${own.length > 1 ? "s" : ""} ${listed(seeds, mostNamed)})` : own[0].name;
  });
}

/** How many findings each suppression took, in a line for each reason. */
export function suppressedLines(runs: readonly ReportRun[], paint: Paint): string[] {
  const counts = new Map<string, number>();
  for (const { suppressed } of runs.flatMap((run) => run.findings)) {
    if (suppressed !== undefined) counts.set(suppressed, (counts.get(suppressed) ?? 0) + 1);
  }
  return [...counts].map(
    ([reason, count]) => `${paint("note", "note")}: ${counted(count, "finding")} suppressed: ${oneLine(reason)}`,
  );
}

/** What went wrong, each thing once and by what it means, and then the counts. */
export function summaryLines({ runs, incomplete }: Report, paint: Paint): string[] {
  const name = namer(runs);
  const withSeeds = runs.some(({ seed }) => seed !== runs[0].seed);
  const rowsOf = ({ gist: text, runs: [first, ...others] }: Problem): string[] =>
    others.length === 0
      ? [`${name(first)}: ${text}${weightOf([first]) > 1 ? ` (${weightOf([first])} inputs)` : ""}`]
      : [
          `${name(first)}: ${text} (${others.length + 1} runs)`,
          `    also in ${listed(testNames(others, withSeeds), mostNamed)}`,
        ];
  const lines = sections.flatMap(([title, tone, outcomes]) => {
    const problems = problemsOf(runs.filter((run) => outcomes.includes(run.outcome)));
    const rows = problems.slice(0, mostListed).flatMap(rowsOf);
    if (problems.length > mostListed) rows.push(`and ${problems.length - mostListed} more`);
    return rows.length > 0 ? [paint(tone, `${title}:`), ...rows.map((row) => `    ${oneLine(row)}`)] : [];
  });
  const counts = tallies.flatMap(([outcome, words, tone]) => {
    const count = weightOf(runs.filter((run) => run.outcome === outcome));
    return count > 0 ? [paint(tone, `${count} ${words}`)] : outcome === "finding" ? ["no findings"] : [];
  });
  const unit = runs.length > 0 && runs.every(({ fuzz }) => fuzz) ? "input" : "run";
  const total = `${counted(weightOf(runs), unit)}${incomplete ? " (others are missing)" : ""}`;
  return [...lines, `${paint("strong", "mirscope")}: ${total}: ${counts.join(", ")}`];
}
