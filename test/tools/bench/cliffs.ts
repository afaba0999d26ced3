/** Patterns on which a plain checker takes quadratic time, or memory that the program never uses. */
import { join } from "node:path";
import { type Bench, buildNative, checked, megabytes, mirscope, seconds, table, typical } from "./bench";

export const cliffs = [
  { name: "fill", file: "programs/fill_sum.rs", args: [], size: 30_000 },
  { name: "lend", file: "borrows.rs", args: ["lend"], size: 20_000 },
  { name: "shared", file: "borrows.rs", args: ["shared"], size: 1_000_000 },
  { name: "peel", file: "borrows.rs", args: ["peel"], size: 10_000 },
  { name: "all_alive", file: "threads.rs", args: ["all-alive"], size: 2000 },
  { name: "table", file: "sizes.rs", args: ["table"], size: 200_000 },
  { name: "elements", file: "sizes.rs", args: ["elements"], size: 1_000_000 },
  { name: "zeroed", file: "sizes.rs", args: ["zeroed"], size: 2 ** 30 },
  { name: "short_threads", file: "sizes.rs", args: ["threads"], size: 1000 },
];

export function showCliffs(chosen: typeof cliffs, bench: Bench): void {
  if (chosen.length === 0) return;
  const heads = ["Stacked", "Tree"].flatMap((model) => [`${model}, a tenth, s`, "Whole, s", "MB"]);
  const row = table("Cliffs", ["Pattern", "Size      ", ...heads]);
  for (const { name, file, args, size } of chosen) {
    const path = join(bench.scratch, file);
    const native = buildNative(bench, path);
    const cells = ["", "--tree-borrows"].flatMap((flags) => {
      const at = (part: number) =>
        checked(bench, [...mirscope, "run", path, "--"], native, [...args, String(Math.ceil(size * part))], flags);
      at(0.01);
      const [tenth, whole] = [0.1, 1].map((part) => typical(bench, () => at(part)));
      return [seconds(tenth), seconds(whole), megabytes(whole)];
    });
    row(name, String(size), ...cells);
  }
}
