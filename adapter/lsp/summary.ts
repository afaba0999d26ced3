/** How a check or a test run went, in one sentence. */
import type { Finding } from "../../interpreter";
import { findingKey } from "../../runner/report/model";
import { counted, listed } from "../../runner/report/text";
import type { CheckSummary } from "../protocol/editor";
import { Cancelled } from "./activities";
import { failureOf } from "./failure";
import type { Problem } from "./results";
import type { Verdict } from "./runner";
import type { Services } from "./services";

const MOST_REASONS = 3;

function distinct(verdicts: readonly Verdict[], kind: Problem["kind"]): Problem[] {
  const problems = verdicts.flatMap((verdict) => verdict.problems).filter((problem) => problem.kind === kind);
  return [...new Map(problems.map((problem) => [findingKey(problem.remark as Finding), problem])).values()];
}

function nameOf(verdicts: readonly Verdict[]): string {
  if (verdicts.length !== 1) return counted(verdicts.length, "run");
  const [{ result, seed }] = verdicts;
  return `\`${result.job.name}\`${seed === undefined ? "" : ` with seed ${seed}`}`;
}

function reasonOf({ result: { outcome } }: Verdict): string {
  return outcome && "remark" in outcome ? outcome.remark.message : "";
}

/** `subject` is what to call any of the runs, in place of their names or their number. */
export function summarise(all: readonly Verdict[], subject?: string): CheckSummary {
  const named = (some: readonly Verdict[]): string => subject ?? nameOf(some);
  const verdicts = all.filter(({ result }) => result.status !== "ignored");
  const having = (...statuses: string[]): Verdict[] =>
    verdicts.filter(({ result }) => statuses.includes(result.status));
  const [findings, suppressed] = [distinct(verdicts, "finding"), distinct(verdicts, "suppressed")];
  const counts = { runs: verdicts.length, findings: findings.length, suppressed: suppressed.length };
  const models = new Set(verdicts.map(({ result }) => result.job.options.borrows));
  const model = models.size > 1 || models.has("off") ? "" : ` under ${models.has("tree") ? "Tree" : "Stacked"} Borrows`;

  const reasons = listed([...new Set(suppressed.map(({ reason }) => `"${reason}"`))], MOST_REASONS);
  const aside = suppressed.length > 0 ? `${counted(suppressed.length, "finding")} suppressed: ${reasons}.` : undefined;
  const nothing = aside ? `${aside} Nothing else was found` : "No undefined behaviour was found";
  const withAside = (message: string): string => (aside ? `${message.replace(/\.?$/, ".")} ${aside}` : message);

  const [broken, failed, open] = [having("internal", "bad-input"), having("failed"), having("unsupported", "limit")];
  if (findings.length > 0) {
    const message = withAside(`${counted(findings.length, "finding")} in ${named(having("finding"))}${model}.`);
    return { ...counts, outcome: "finding", message };
  }
  if (broken.length > 0) {
    const obstacle = broken[0].result.status === "internal" ? "internal" : "input";
    return { ...counts, outcome: "error", obstacle, message: reasonOf(broken[0]) };
  }
  if (open.length > 0) {
    const message = withAside(`No verdict on ${named(open)}: ${reasonOf(open[0])}`);
    return { ...counts, outcome: "no-verdict", message };
  }
  if (failed.length > 0) {
    return { ...counts, outcome: "failed", message: `${nothing}${model}, but ${named(failed)} failed.` };
  }
  if (verdicts.length === 0)
    return { ...counts, outcome: "no-verdict", message: "There is no program or test to run." };
  return { ...counts, outcome: "clean", message: `${nothing} in ${named(verdicts)}${model}.` };
}

/** For a check that was cancelled, or could not be carried out. */
export function summaryOfError(error: unknown): CheckSummary {
  const counts = { runs: 0, findings: 0, suppressed: 0 };
  if (error instanceof Cancelled) return { ...counts, outcome: "cancelled", message: "The check was cancelled." };
  const { obstacle, message } = failureOf(error);
  return { ...counts, outcome: "error", obstacle, message };
}

/** `revision` is that of the results when the check began. If code has been edited since, its outcome is out of date. */
export function showSummary(summary: CheckSummary, revision: number, { client, results }: Services): void {
  client.showStatus({ last: revision === results.revision ? summary : undefined });
}
