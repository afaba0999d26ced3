/** The test suites of published crates, doc tests included, when they are run a second time. */
import { join } from "node:path";
import { prepare } from "../../../exporter/prepare";
import { fetchSubject } from "../corpus/fetch";
import { type Bench, builds, megabytes, mirscope, run, seconds, table, typical } from "./bench";
import type { Measurement } from "./measure";

export const suites = [
  { name: "arrayvec", version: "0.7.9" },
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
  const heads = ["Crate", "Tests", "Peer, s", "MB", "Again, s", "Speed-up", "MB", "One job, s", "Speed-up"];
  const row = table("Test suites, second run", heads);
  for (const suite of chosen) {
    const home = join(builds, "crates", `${suite.name}-${suite.version}`);
    const manifest = join(await fetchSubject({ ...suite, args: [] }, toolchain, home), "Cargo.toml");
    const test = (checker: string[], ...more: string[]): Measurement =>
      run(bench, [...checker, "test", "--manifest-path", manifest, ...more]);
    const count = passes(test(mirscope));
    const again = typical(bench, () => test(mirscope));
    const alone = typical(bench, () => test(mirscope, "--jobs=1"));
    // Miri keeps nothing from running a test, so after the build it is where a second run starts.
    if (bench.cargoPeer) test(bench.cargoPeer, "--no-run");
    const theirs = bench.cargoPeer && test(bench.cargoPeer);
    const other = [again, alone, theirs].find((one) => one && passes(one) !== count);
    if (other) throw new Error(`${count} tests of ${suite.name} passed in one run, and ${passes(other)} in another`);
    const speedUp = (ours: Measurement): string | undefined => theirs && (theirs.seconds / ours.seconds).toFixed(1);
    row(
      ...[`${suite.name} ${suite.version}`, String(count), seconds(theirs), megabytes(theirs)],
      ...[seconds(again), speedUp(again), megabytes(again), seconds(alone), speedUp(alone)],
    );
  }
}
