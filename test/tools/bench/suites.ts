/** The test suites of published crates, doc tests included, from nothing and after an edit. */
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { prepare } from "../../../exporter/prepare";
import { fetchSubject } from "../corpus/fetch";
import { type Bench, builds, megabytes, mirscope, run, seconds, table } from "./bench";
import { geometricMean, type Measurement } from "./measure";

export const suites = [
  { name: "arrayvec", version: "0.7.9" },
  { name: "either", version: "1.15.0" },
  { name: "semver", version: "1.0.28", unused: ["criterion"] },
  { name: "slab", version: "0.4.12" },
  { name: "smallvec", version: "1.16.6" },
];

function passes({ stdout }: Measurement): number {
  return [...stdout.matchAll(/^test result: ok\. (\d+) passed/gm)].reduce((sum, [, count]) => sum + Number(count), 0);
}

export async function showSuites(chosen: typeof suites, bench: Bench): Promise<void> {
  if (chosen.length === 0) return;
  const { toolchain } = await prepare(undefined, {});
  const heads = ["Nothing built", "Edited"].flatMap((when) => [`${when}: peer, s`, "Ours, s", "Speed-up"]);
  const row = table("Test suites", ["Crate", "Tests", ...heads, "Again, s", "MB", "Peer MB"]);
  const ratios: number[][] = [[], []];
  for (const suite of chosen) {
    const home = join(builds, "crates", `${suite.name}-${suite.version}`);
    const folder = await fetchSubject({ ...suite, args: [] }, toolchain, home);
    const [manifest, root, target] = [join(folder, "Cargo.toml"), join(folder, "src/lib.rs"), join(home, "target")];
    const test = (checker: string[]): Measurement =>
      run(bench, [...checker, "test", "--manifest-path", manifest, "--target-dir", target]);
    const both = (): [Measurement, Measurement?] => [test(mirscope), bench.cargoPeer && test(bench.cargoPeer)];
    run(bench, ["cargo", "fetch", "--manifest-path", manifest]);
    rmSync(target, { recursive: true, force: true });
    // mirscope keeps code and doc tests by their text, so each benchmark moves that text by another number of lines.
    const addLine = (): void => writeFileSync(root, `\n${readFileSync(root, "utf8")}`);
    addLine();
    const cold = both();
    addLine();
    const edited = both();
    const again = test(mirscope);
    const count = passes(again);
    const other = [...cold, ...edited].find((one) => one && passes(one) !== count);
    if (other) throw new Error(`${count} tests of ${suite.name} passed in one run, and ${passes(other)} in another`);
    const cells = [cold, edited].flatMap(([ours, theirs], column) => {
      if (theirs) ratios[column].push(theirs.seconds / ours.seconds);
      return [seconds(theirs), seconds(ours), theirs && (theirs.seconds / ours.seconds).toFixed(1)];
    });
    row(`${suite.name} ${suite.version}`, String(count), ...cells, seconds(again), ...edited.map(megabytes));
  }
  if (bench.cargoPeer) row("Geometric mean", "", ...ratios.flatMap((of) => ["", "", geometricMean(of).toFixed(1)]));
}
