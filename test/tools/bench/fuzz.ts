/** A corpus under `mirscope fuzz`, beside a test that replays it under the peer. */
import { loadavg } from "node:os";
import { join } from "node:path";
import { readReport } from "../../../runner/report/merge";
import { weightOf } from "../../../runner/report/fuzz";
import { type Bench, builds, megabytes, mirscope, run, seconds, table, typical } from "./bench";
import { writeJsonCorpus } from "./json-corpus";
import { measure, type Measurement } from "./measure";

export const corpora = [{ name: "serde_json", target: "json", inputs: 10_000, sample: 200 }];

export function showCorpora(chosen: typeof corpora, bench: Bench): void {
  for (const { name, target, inputs, sample } of chosen) {
    const manifest = ["--manifest-path", join(bench.scratch, "fuzz/Cargo.toml")];
    const folderOf = (count: number): string => join(bench.scratch, `corpus-${count}`);
    const [bytes] = [inputs, sample, 1].map((count) => writeJsonCorpus(folderOf(count), count));
    const ours = (count: number, ...flags: string[]): Measurement => {
      const report = join(bench.scratch, "report.json");
      const measured = run(bench, [
        ...mirscope,
        "fuzz",
        target,
        folderOf(count),
        ...manifest,
        "--report",
        report,
        ...flags,
      ]);
      if (weightOf(readReport(report).runs) !== count) throw new Error(`mirscope did not check ${count} inputs`);
      return measured;
    };
    const theirs = (peer: string[], count: number): Measurement => {
      const env = { MIRIFLAGS: "-Zmiri-disable-isolation", CARGO_TARGET_DIR: builds };
      const measured = measure(
        [...peer, "test", ...manifest, "--test", "replay", "--", "--nocapture", "replay", folderOf(count)],
        env,
        bench.scratch,
      );
      if (!measured.stdout.includes(`replayed ${count} inputs`))
        throw new Error(`the peer did not check ${count} inputs`);
      return measured;
    };

    const title = `${inputs} inputs for ${name}, of ${Math.round(bytes / inputs)} bytes on average`;
    const row = table(title, [
      "Checker",
      "Build, s",
      "One input, s",
      "All, s",
      "Inputs a second",
      "Speed-up",
      "MB",
      "Load",
    ]);
    const load = (): string => loadavg()[0].toFixed(1);
    let peerSeconds: number | undefined;
    if (bench.cargoPeer) {
      const [built, one, some] = [1, 1, sample].map((count) => theirs(bench.cargoPeer ?? [], count));
      peerSeconds = one.seconds + ((some.seconds - one.seconds) / (sample - 1)) * (inputs - 1);
      const all = `${peerSeconds.toFixed(0)} (extrapolated from ${sample} in ${seconds(some)})`;
      row("Peer", seconds(built), seconds(one), all, (inputs / peerSeconds).toFixed(1), "", megabytes(some), load());
    }
    const [built, one] = [ours(1), typical(bench, () => ours(1))];
    const show = (label: string, all: Measurement): void => {
      const speedUp = peerSeconds === undefined ? undefined : (peerSeconds / all.seconds).toFixed(0);
      const rate = (inputs / all.seconds).toFixed(0);
      row(label, seconds(built), seconds(one), seconds(all), rate, speedUp, megabytes(all), load());
    };
    show("mirscope, new", ours(inputs));
    show(
      "Again",
      typical(bench, () => ours(inputs)),
    );
    show(
      "On one core",
      typical(bench, () => ours(inputs, "--jobs=1")),
    );
  }
}
