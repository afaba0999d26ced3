/** How fast `--explore` goes through the schedules of small programs, beside a peer that tries seeds. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Report } from "../../../runner/report/model";
import { type Bench, mirscope, run, seconds, table, typical } from "./bench";
import { geometricMean } from "./measure";

export const schedules = ["counter", "mutex", "channel", "treiber", "michael-scott"].map((name) => ({ name }));

const peerSeeds = 64;

export function showSchedules(chosen: typeof schedules, bench: Bench): void {
  if (chosen.length === 0) return;
  const row = table("Schedules", ["Program", "Peer, runs/s", "Runs", "Complete", "Seconds", "Runs/s", "Speed-up"]);
  const ratios: number[] = [];
  for (const { name } of chosen) {
    const words = [join(bench.scratch, "schedules", `${name}.rs`), "-Aunexpected_cfgs"];
    const report = join(bench.scratch, `${name}.json`);
    run(bench, [...mirscope, "run", ...words]);
    const ours = typical(bench, () => run(bench, [...mirscope, "run", ...words, "--explore", "--report", report]));
    const { runs = 0, complete } = (JSON.parse(readFileSync(report, "utf8")) as Report).runs[0].explored ?? {};
    const rate = runs / ours.seconds;
    const theirs = bench.peer && run(bench, [...bench.peer, ...words, `-Zmiri-many-seeds=0..${peerSeeds}`]);
    const peerRate = theirs && peerSeeds / theirs.seconds;
    if (peerRate) ratios.push(rate / peerRate);
    const cells = [String(runs), complete ? "yes" : "no", seconds(ours), rate.toFixed(0)];
    row(name, peerRate?.toFixed(1), ...cells, peerRate ? (rate / peerRate).toFixed(0) : undefined);
  }
  if (bench.peer) row("Geometric mean", "", "", "", "", "", geometricMean(ratios).toFixed(0));
}
