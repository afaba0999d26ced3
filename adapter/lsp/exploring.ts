/** What the editor says of a search of schedules. */
import type { CheckEvent, JobResult } from "../../runner/jobs/types";
import { coverageOf, storyLines } from "../../runner/report/explored";
import { counted } from "../../runner/report/text";

export function progressOf({ job, seconds, explored }: Extract<CheckEvent, { kind: "progress" }>): string {
  return `${job.name}, ${Math.round(seconds)} s${explored ? `, explored ${coverageOf(explored)}` : ""}`;
}

/** What the search of a test that passed has covered. */
export function coverageOfPass({ status, explored }: JobResult): string | undefined {
  return status === "ok" && explored ? coverageOf(explored) : undefined;
}

/** For the end of a run's output. */
export function searchNotes(result: JobResult): string[] {
  const { job, status, explored, schedule } = result;
  const coverage = coverageOfPass(result);
  if (coverage !== undefined)
    return [`\`${job.name}\`: explored ${coverage}`, ...(explored?.gaps ?? []).map((gap) => `not explored: ${gap}`)];
  return schedule === undefined || status === "ok" || status === "bad-input"
    ? []
    : [`\`--schedule=${schedule}\` repeats this run`];
}

/** For the message of a failed test. */
export function scheduleLines({ status, story = [], explored }: JobResult): string[] {
  if (story.length === 0 || status === "bad-input") return [];
  return ["", `The schedule${explored ? `, found in ${counted(explored.runs, "run")}` : ""}:`, ...storyLines(story)];
}
