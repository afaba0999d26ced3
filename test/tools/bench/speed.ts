/** The programs beside the peer, and how their cost grows with their size. */
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Bench, buildNative, builds, checked, megabytes, mirscope, run, seconds, table, typical } from "./bench";
import { geometricMean, type Measurement } from "./measure";
import type { Program } from "./programs";

interface Comparison {
  program: Program;
  theirs?: Measurement;
  fresh: Measurement;
  edited: Measurement;
  /** With nothing changed: at the default size, and then at each larger one. */
  again: Measurement[];
  native: Measurement[];
  /** These two are at the first of the larger sizes. */
  freshAndLarge?: Measurement;
  tree?: Measurement;
}

/** A native run takes milliseconds, so only the best of several says anything. */
function quickest(bench: Bench, command: string[]): Measurement {
  return Array.from({ length: 7 }, () => run(bench, command)).reduce((a, b) => (a.seconds < b.seconds ? a : b));
}

function compare(program: Program, bench: Bench): Comparison {
  const { manifest, size } = program;
  let { name, file } = program;
  const sized = (scale: number): string[] => (size === undefined ? [] : [String(Math.round(size * scale))]);
  const selected = (): string[] => ["-q", "--manifest-path", manifest ?? "", "--bin", name];
  const native = manifest ? join(builds, "debug", name) : buildNative(bench, file);
  if (manifest) run(bench, ["cargo", "build", ...selected()]);
  const ours = (): string[] => [...mirscope, "run", ...(manifest ? selected() : [file]), "--"];
  const theirs = manifest ? bench.cargoPeer?.concat("run", ...selected(), "--") : bench.peer?.concat(file, "--");
  const at = (scale: number, flags = ""): Measurement => checked(bench, ours(), native, sized(scale), flags);

  // Sysroots and dependencies are built once and kept, by both, so that is not measured.
  for (const command of [ours(), theirs]) if (command) run(bench, [...command, "1"]);
  const unseen = (scale: number): Measurement =>
    typical(bench, () => {
      name = `${program.name}_${Date.now()}`;
      copyFileSync(program.file, (file = join(dirname(file), `${name}.rs`)));
      return at(scale);
    });
  const scales = size === undefined ? [1] : [1, ...bench.scales];
  const freshAndLarge = scales.length > 1 ? unseen(scales[1]) : undefined;
  const fresh = unseen(1);
  const edited = typical(bench, () => {
    writeFileSync(file, `\n${readFileSync(file, "utf8")}`);
    return at(1);
  });
  // The largest sizes take long enough to even out by themselves.
  const again = scales.map((scale, index) => (index < 2 ? typical(bench, () => at(scale)) : at(scale)));
  const withTree = bench.tree && scales.length > 1;
  if (withTree) at(1, "--tree-borrows");
  return {
    program,
    fresh,
    edited,
    again,
    native: scales.map((scale) => quickest(bench, [native, ...sized(scale)])),
    freshAndLarge,
    tree: withTree ? typical(bench, () => at(scales[1], "--tree-borrows")) : undefined,
    theirs: theirs && checked(bench, theirs, native, sized(1)),
  };
}

/** New, edited and again, and then new and again at the first larger size. */
function speedUps(
  { theirs, fresh, edited, again, freshAndLarge }: Comparison,
  [scale]: number[],
): (number | undefined)[] {
  const against = (ours: Measurement | undefined, times = 1): number | undefined =>
    theirs && ours && (theirs.seconds * times) / ours.seconds;
  return [against(fresh), against(edited), against(again[0]), against(freshAndLarge, scale), against(again[1], scale)];
}

function showSpeed(title: string, programs: readonly Program[], bench: Bench): Comparison[] {
  if (programs.length === 0) return [];
  const larger = bench.scales
    .slice(0, 1)
    .flatMap((scale) => [
      `× ${scale} new, s`,
      "Speed-up",
      "Again, s",
      "Speed-up",
      ...(bench.tree ? ["Tree ÷ Stacked"] : []),
    ]);
  const heads = ["Peer, s", "MB", "New, s", "Speed-up", "MB", "Edited, s", "Speed-up", "Again, s", "Speed-up"];
  const row = table(title, ["Program", ...heads, ...larger]);
  const all = programs.map((program) => {
    const comparison = compare(program, bench);
    const { theirs, fresh, edited, again, freshAndLarge, tree } = comparison;
    const ratios = speedUps(comparison, bench.scales).map((ratio) => ratio?.toFixed(1));
    row(
      ...[program.name, seconds(theirs), megabytes(theirs), seconds(fresh), ratios[0], megabytes(fresh)],
      ...[seconds(edited), ratios[1], seconds(again[0]), ratios[2]],
      ...[seconds(freshAndLarge), ratios[3], seconds(again[1]), ratios[4]],
      tree && (tree.seconds / again[1].seconds).toFixed(2),
    );
    return comparison;
  });
  const counted = all.filter(({ theirs, program }) => theirs && program.size !== undefined);
  if (counted.length === 0) return all;
  const ratios = counted.map((comparison) => speedUps(comparison, bench.scales));
  const [fresh, edited, again, ...large] = ratios[0].map((ratio, column) =>
    ratio === undefined ? "" : geometricMean(ratios.map((of) => of[column] ?? NaN)).toFixed(1),
  );
  row("Geometric mean", "", "", "", fresh, "", "", edited, "", again, "", large[0], "", large[1]);
  return all;
}

function showGrowth(comparisons: readonly Comparison[], bench: Bench): void {
  const scaled = comparisons.filter(({ again }) => again.length > 1);
  if (scaled.length === 0) return;
  // What a native program takes that does no work, which is most of what it takes at the default size.
  const idle = quickest(bench, [buildNative(bench, join(bench.scratch, "programs/hello.rs"))]).seconds;
  const heads = bench.scales.flatMap((scale) => [`× ${scale}, s`, "Growth", "Native growth", "MB", "Native MB"]);
  const row = table("Growth, each size over the one before", ["Program", "× 1, s", "MB", "Native MB", ...heads]);
  for (const { program, again, native } of scaled) {
    const cells = bench.scales.flatMap((_, before) => [
      seconds(again[before + 1]),
      (again[before + 1].seconds / again[before].seconds).toFixed(1),
      ((native[before + 1].seconds - idle) / (native[before].seconds - idle)).toFixed(1),
      megabytes(again[before + 1]),
      megabytes(native[before + 1]),
    ]);
    row(program.name, seconds(again[0]), megabytes(again[0]), megabytes(native[0]), ...cells);
  }
}

export function showPrograms(programs: readonly Program[], bench: Bench): void {
  const [lone, onCrates] = [programs.filter((one) => !one.manifest), programs.filter((one) => one.manifest)];
  const all = [
    ...showSpeed("Lone programs; the mean is without hello", lone, bench),
    ...showSpeed("Programs on crates", onCrates, bench),
  ];
  showGrowth(all, bench);
}
