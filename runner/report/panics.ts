/** The words for what `--inject-panics` has covered. */
import type { Panics } from "../../interpreter";
import { namer, type ReportRun } from "./model";
import { counted, oneLine, type Paint } from "./text";

const mostListed = 20;

/** As in "3 of 5 places, in 20 runs". */
export function panicCoverage({ places, tried, runs }: Panics): string {
  if (places === 0) return "no place";
  return `${tried < places ? `${tried} of ` : ""}${counted(places, "place")}, in ${counted(runs, "run")}`;
}

export function panicLines(runs: readonly ReportRun[], paint: Paint): string[] {
  const searched = runs.flatMap((run) => (run.panics ? [{ run, ...run.panics }] : []));
  if (searched.length === 0) return [];
  const sum = (key: "places" | "tried" | "runs"): number => searched.reduce((total, one) => total + one[key], 0);
  const all = panicCoverage({ places: sum("places"), tried: sum("tried"), runs: sum("runs") });
  const name = namer(runs);
  const partial = searched.filter(({ run, tried, places, gap }) => run.outcome === "ok" && (tried < places || gap));
  const rows = partial
    .slice(0, mostListed)
    .map((one) => `${name(one.run)}: ${[panicCoverage(one), one.gap ?? []].flat().join("; ")}`);
  if (partial.length > mostListed) rows.push(`${counted(partial.length - mostListed, "other test")} in part`);
  if (partial.length > 0) rows.push("`--inject-runs N` sets a larger budget");
  if (sum("places") === 0) rows.push("no library outside std called code that a safe user of it could choose");
  return [`${paint("note", "injected panics:")} at ${all}`, ...rows.map((row) => `    ${oneLine(row)}`)];
}
