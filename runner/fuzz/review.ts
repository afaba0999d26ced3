import type { Configuration } from "../config";
import type { Plan } from "../jobs/types";
import type { CorpusCheck } from "./check-corpus";

/** Applies a project's suppressions to one input at a time. */
export function reviewBy(configuration: Configuration, plan: Plan): CorpusCheck["review"] {
  const [job] = plan.jobs;
  return (whole) => {
    if (whole.kind !== "finding") return { outcome: whole, suppressed: [] };
    const outcome = configuration.review(plan, job, whole);
    return { outcome, suppressed: configuration.suppressedIn(job) };
  };
}
