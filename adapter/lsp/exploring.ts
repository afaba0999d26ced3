/** What the editor says of a search of schedules or of panics. */
import { basename } from "node:path";
import type { Location } from "../../interpreter";
import type { CheckEvent, JobResult } from "../../runner/jobs/types";
import { coverageOf, storyLines } from "../../runner/report/explored";
import { panicCoverage } from "../../runner/report/panics";
import { counted } from "../../runner/report/text";

export function progressOf({ job, seconds, explored }: Extract<CheckEvent, { kind: "progress" }>): string {
  return `${job.name}, ${Math.round(seconds)} s${explored ? `, explored ${coverageOf(explored)}` : ""}`;
}

/** What the search of a test that passed has covered. */
export function coverageOfPass({ status, explored }: JobResult): string | undefined {
  return status === "ok" && explored ? coverageOf(explored) : undefined;
}

/** The same for its injected panics. */
export function panicsOfPass({ status, panics }: JobResult): string | undefined {
  return status === "ok" && panics ? panicCoverage(panics) : undefined;
}

/** For the end of a run's output. */
export function searchNotes(result: JobResult): string[] {
  const { job, status, panics, panicAt } = result;
  const injected = panicsOfPass(result);
  return [
    ...scheduleNotes(result),
    ...(injected === undefined ? [] : [`\`${job.name}\`: injected panics at ${injected}`]),
    ...(panics?.gap === undefined ? [] : [panics.gap]),
    ...(panicAt === undefined || status !== "finding" ? [] : [`\`--panic-at=${panicAt}\` repeats this run`]),
  ];
}

function scheduleNotes(result: JobResult): string[] {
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
  const short = (place?: Location): Location | undefined => place && { ...place, file: basename(place.file) };
  const steps = story.map((step) => ({
    ...step,
    location: short(step.location),
    userLocation: short(step.userLocation),
  }));
  return ["", `The schedule${explored ? `, found in ${counted(explored.runs, "run")}` : ""}:`, ...storyLines(steps)];
}
