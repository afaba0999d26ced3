import type { BacktraceFrame, Finding, FindingKind, Outcome } from "../../interpreter";
import { matchesPattern } from "./pattern";

/** Takes the findings that agree with every field it has. */
export interface Suppression {
  kind?: FindingKind;
  crate?: string;
  function?: string;
  reason: string;
  /** Where it is written. */
  source: string;
}

export interface Reviewed {
  outcome: Outcome;
  suppressed: { finding: Finding; by: Suppression }[];
}

/** The path of a function as people write it: `<a::List<T> as Drop>::drop::{closure#0}` is `a::List::drop`. */
export function plainPath(name: string): string {
  let path = name.replaceAll("->", "").replace(/::\{[^{}]*\}/g, "");
  // Innermost brackets first: generic arguments go, and a qualified type or an impl leaves its type's path.
  for (let before = ""; before !== path;) {
    before = path;
    path = path.replace(
      /(^|::)<impl (?:[^<>]* for )?([^<>]*)>|(\w|::)?<([^<>]*)>/,
      (_, lead?: string, type?: string, follows?: string, content?: string) => {
        if (type !== undefined) return `${lead}${type}`;
        return follows === undefined ? (content ?? "").split(" as ")[0] : follows === "::" ? "" : follows;
      },
    );
  }
  return path;
}

/** The frame that the finding points at. */
function guiltyFrame({ backtrace, location }: Finding): BacktraceFrame | undefined {
  const pointedAt = ({ location: { file, line, column } }: BacktraceFrame): boolean =>
    file === location?.file && line === location.line && column === location.column;
  return backtrace.find(pointedAt) ?? backtrace.find((frame) => !frame.std);
}

export function takes(suppression: Suppression, finding: Finding): boolean {
  const frame = guiltyFrame(finding);
  const { kind, crate, function: pattern } = suppression;
  if (kind !== undefined && kind !== finding.kind) return false;
  if (crate !== undefined && !(frame && matchesPattern(crate.replaceAll("-", "_"), frame.crate))) return false;
  if (pattern === undefined) return true;
  if (!frame) return false;
  const path = `::${frame.crate}::${plainPath(frame.function)}`;
  return pattern === frame.function || matchesPattern(`*::${pattern}`, path);
}

/**
 * Takes the suppressed findings out of an outcome. With suppressions the machine always keeps going, so that they hide
 * nothing; `keepGoing` says whether the user asked for that too.
 */
export function review(outcome: Outcome, suppressions: readonly Suppression[], keepGoing: boolean): Reviewed {
  if (outcome.kind !== "finding" || suppressions.length === 0) return { outcome, suppressed: [] };
  const judged = outcome.findings.map((finding) => ({ finding, by: suppressions.find((one) => takes(one, finding)) }));
  const suppressed = judged.flatMap(({ finding, by }) => (by ? [{ finding, by }] : []));
  const findings = judged.flatMap(({ finding, by }) => (by ? [] : [finding]));
  if (findings.length > 0) {
    const all = keepGoing || findings[0].kind === "leak";
    return { outcome: all ? { ...outcome, findings } : { kind: "finding", findings: [findings[0]] }, suppressed };
  }
  if (outcome.after) return { outcome: outcome.after, suppressed };
  const { kind, ...last } = outcome.findings[outcome.findings.length - 1];
  const message = `a suppressed finding ended the run, as nothing can follow this ${kind}: ${last.message}`;
  return { outcome: { kind: "limit", remark: { ...last, message } }, suppressed };
}
