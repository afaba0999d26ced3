/** The words for a search of schedules, and for the schedule that it has found. */
import type { ScheduleStep } from "../../interpreter";
import type { Explored } from "../jobs/types";
import { gravest, namer, type ReportRun } from "./model";
import { shortPlace } from "./paths";
import { counted, oneLine, type Paint } from "./text";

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
  return story.map(({ text, location, userLocation }, index) => {
    const from = userLocation ? `, called from ${shortPlace(userLocation)}` : "";
    return oneLine(`${index + 1}. ${text}${location ? `, at ${shortPlace(location)}${from}` : ""}`);
  });
}

const mostListed = 20;

/** What the searches of the runs that passed have covered. Those without threads had nothing to search. */
export function exploredLines(runs: readonly ReportRun[], paint: Paint): string[] {
  const searched = runs.flatMap((run) => (run.explored && run.outcome === "ok" ? [{ run, ...run.explored }] : []));
  if (searched.length === 0) return [];
  const name = namer(runs);
  const [whole, partial] = [searched.filter((one) => one.complete), searched.filter((one) => !one.complete)];
  const rowsOf = (one: (typeof searched)[number]): string[] => [
    `${name(one.run)}: ${coverageOf(one)}`,
    ...(one.gaps ?? []).map((gap) => `    not explored: ${gap}`),
  ];
  const named = whole.length > mostListed ? [] : whole.filter((one) => one.runs > 1 || searched.length === 1);
  const others = whole.length - named.length;
  const rows = [...partial, ...named].flatMap(rowsOf);
  if (others > 0) rows.push(`${counted(others, rows.length > 0 ? "other test" : "test")}: all schedules`);
  return [paint("note", "explored:"), ...rows.map((row) => `    ${oneLine(row)}`)];
}

/** The runs of all shards of a search, as one. Any that did not pass stands for all. */
export function joinShards(runs: readonly ReportRun[], isWhole: boolean): ReportRun {
  const all = runs.flatMap(({ explored }) => explored ?? []);
  const gaps = [...new Set(all.flatMap((one) => one.gaps ?? []))];
  const run = gravest(runs) ?? runs[0];
  const isShared = isWhole && all.every((one) => one.shareDone);
  const bounds = all.map((one) => one.preemptions ?? one.sharePreemptions ?? -1);
  const bound = isWhole ? Math.min(...bounds) : -1;
  const complete = run.outcome === "ok" && (isShared || all.some((one) => one.complete));
  const explored = {
    runs: all.reduce((sum, one) => sum + one.runs, 0),
    complete,
    preemptions: complete || bound < 0 ? undefined : bound,
    gaps: gaps.length > 0 ? gaps : undefined,
  };
  return { ...run, explored };
}
