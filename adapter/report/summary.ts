import type { Status } from "../check/types";
import { namer, type Report, type ReportRun } from "./model";
import { place } from "./paths";
import { counted, oneLine, type Paint, type Tone } from "./text";

const mostListed = 20;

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

/** What went wrong in a run, in one line. */
export function gist(run: ReportRun): string {
  const finding = run.findings.find(({ suppressed }) => suppressed === undefined);
  const location = finding?.userLocation ?? finding?.location;
  if (finding) return location ? `${finding.kind} at ${place(location)}` : finding.kind;
  const panic = /^thread .* (panicked at .*:)\n(.*)/m
    .exec(run.output ?? "")
    ?.slice(1)
    .join(" ");
  return (run.stop?.message ?? run.message ?? panic ?? `exit code ${run.exitCode}`).split("\n")[0];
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

/** The runs that did not pass, by what that means, and then the counts. */
export function summaryLines({ runs, incomplete }: Report, paint: Paint): string[] {
  const name = namer(runs);
  const lines = sections.flatMap(([title, tone, outcomes]) => {
    const listed = runs.filter((run) => outcomes.includes(run.outcome));
    const rows = listed.slice(0, mostListed).map((run) => `    ${oneLine(`${name(run)}: ${gist(run)}`)}`);
    if (listed.length > mostListed) rows.push(`    and ${listed.length - mostListed} more`);
    return listed.length > 0 ? [paint(tone, `${title}:`), ...rows] : [];
  });
  const counts = tallies.flatMap(([outcome, words, tone]) => {
    const count = runs.filter((run) => run.outcome === outcome).length;
    return count > 0 ? [paint(tone, `${count} ${words}`)] : outcome === "finding" ? ["no findings"] : [];
  });
  const total = `${counted(runs.length, "run")}${incomplete ? " (others are missing)" : ""}`;
  return [...lines, `${paint("strong", "mirscope")}: ${total}: ${counts.join(", ")}`];
}
