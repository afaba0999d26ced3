/** The words for a search of schedules, and for the schedule that it has found. */
import type { ScheduleStep } from "../../interpreter";
import type { Explored } from "../jobs/types";
import { shortPlace } from "./paths";
import { counted, oneLine } from "./text";

/** As in "all schedules with up to 2 preemptions, and others, in 500 runs". */
export function coverageOf({ runs, complete, preemptions, shareDone }: Explored): string {
  const effort = counted(runs, "run");
  if (complete) return `all schedules, in ${effort}`;
  if (shareDone) return `this shard's share of all schedules, in ${effort}`;
  if (preemptions === undefined) return `a sample of ${counted(runs, "schedule")}`;
  const bound = preemptions === 0 ? "no preemption" : `up to ${counted(preemptions, "preemption")}`;
  return `all schedules with ${bound}, in ${effort}`;
}

export function storyLines(story: readonly ScheduleStep[]): string[] {
  return story.map(({ text, location }, index) =>
    oneLine(`${index + 1}. ${text}${location ? ` at ${shortPlace(location)}` : ""}`),
  );
}
