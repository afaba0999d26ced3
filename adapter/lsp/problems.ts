/** From outcomes and the compiler's messages to problems. */
import { resolve } from "node:path";
import type { RustcDiagnostic, RustcSpan } from "../../exporter";
import type { Finding, Location, Outcome, Remark } from "../../interpreter";
import type { Job, SuiteInfo } from "../../runner/jobs";
import type { Snapshots } from "./follow";
import { siteOf } from "../../runner/report/related";
import type { Problem } from "./results";
import { fuzzTargetAt, lineAt, runnablesIn } from "./runnables";

export function problemsOf(outcome: Outcome | undefined): Problem[] {
  if (outcome === undefined || outcome.kind === "exit" || outcome.kind === "internal") return [];
  if (outcome.kind === "bad-input") return [{ kind: "bad-input", remark: outcome.remark }];
  if (outcome.kind !== "finding") return [{ kind: "no-verdict", code: outcome.kind, remark: outcome.remark }];
  const findings = outcome.findings.map((remark): Problem => ({ kind: "finding", code: remark.kind, remark }));
  return [...findings, ...problemsOf(outcome.after)];
}

export function suppressedProblem(finding: Finding, reason: string): Problem {
  return { kind: "suppressed", code: finding.kind, remark: finding, reason };
}

export function compileProblem({ level, message, code, spans }: RustcDiagnostic, folder: string): Problem[] {
  const locate = (span: RustcSpan): Location => {
    const { file_name, line_start, column_start, line_end, column_end, expansion } = span;
    if (expansion) return locate(expansion.span);
    return {
      file: resolve(folder, file_name),
      line: line_start,
      column: column_start,
      endLine: line_end,
      endColumn: column_end,
    };
  };
  const primary = spans.find((span) => span.is_primary);
  if (level !== "error" || !primary) return [];
  const notes = primary.label ? [primary.label] : [];
  const remark: Remark = { message, label: "", location: locate(primary), related: [], notes, backtrace: [] };
  return [{ kind: "bad-input", code: code?.code, remark }];
}

/** What happens in no function, such as a leak without its backtrace, is put on the test or on `main`. */
export function placed(problem: Problem, job: Job, { root }: SuiteInfo, snapshots: Snapshots): Problem {
  const site = siteOf(problem.remark);
  if (site && (problem.kind !== "failure" || snapshots.of(site.file))) return problem;
  const text = snapshots.of(root)?.text ?? "";
  const start = runnablesIn(text).find(({ runnable }) => runnable.kind === "main")?.start ?? fuzzTargetAt(text) ?? 0;
  const location = job.location ?? lineAt(root, text, start);
  // A test's location is its whole function, and a doc test's only the start of its line.
  const userLocation = { ...location, endLine: location.line, endColumn: Number.MAX_SAFE_INTEGER };
  return { ...problem, remark: { ...problem.remark, location: undefined, userLocation } };
}
