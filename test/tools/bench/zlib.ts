/** C beside Rust: one job with a library in each, against their unoptimised native builds. */
import { join } from "node:path";
import { type Bench, builds, checked, mirscope, run, seconds, table, typical } from "./bench";

export const compressors = [
  { name: "zlib", feature: "c" },
  { name: "miniz_oxide", feature: "rust" },
];

export function showCompressors(chosen: typeof compressors, bench: Bench): void {
  if (chosen.length === 0) return;
  const row = table("A megabyte compressed", ["Library", "Native, s", "Again, s", "Times native"]);
  for (const { name, feature } of chosen) {
    const selection = ["--manifest-path", join(bench.scratch, "zlib/Cargo.toml"), "--features", feature];
    const native = join(builds, "debug/zlib");
    run(bench, ["cargo", "build", ...selection]);
    const check = () => checked(bench, [...mirscope, "run", ...selection], native, []);
    check();
    const [ours, theirs] = [typical(bench, check), typical(bench, () => run(bench, [native]))];
    row(name, theirs.seconds.toFixed(3), seconds(ours), (ours.seconds / theirs.seconds).toFixed(0));
  }
}
