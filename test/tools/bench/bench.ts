/** What the parts of the benchmark share. */
import { dirname, join } from "node:path";
import { measure, median, type Measurement } from "./measure";

export interface Bench {
  peer?: string[];
  cargoPeer?: string[];
  /** The larger sizes, as multiples of the default, in rising order. */
  scales: number[];
  runs: number;
  /** Whether to compare Tree Borrows with Stacked. */
  tree: boolean;
  /** Holds a copy of test/tools/bench, where the programs are edited and built. */
  scratch: string;
}

/** Keeps crates and their builds between benchmarks. */
export const builds = join(dirname(__dirname), "target/bench");
export const mirscope = [process.execPath, join(__dirname, "cli.js")];

export function run(bench: Bench, command: string[], flags = ""): Measurement {
  return measure(command, { MIRIFLAGS: flags, CARGO_TARGET_DIR: builds }, bench.scratch);
}

export function typical(bench: Bench, once: () => Measurement): Measurement {
  return median(Array.from({ length: bench.runs }, once));
}

/** Runs a checker, which must print what the native build does for the same arguments. */
export function checked(bench: Bench, checker: string[], native: string, args: string[], flags = ""): Measurement {
  const measured = run(bench, [...checker, ...args], flags);
  const { stdout } = run(bench, [native, ...args]);
  if (measured.stdout === stdout) return measured;
  throw new Error(`\`${checker.join(" ")}\` printed ${measured.stdout.trim()}, the native build ${stdout.trim()}`);
}

/** Gives the path of a lone file's native debug build. */
export function buildNative(bench: Bench, file: string): string {
  const program = file.replace(/\.rs$/, "");
  run(bench, ["rustc", "--edition=2021", file, "-o", program]);
  return program;
}

export type Cell = string | undefined;

export const seconds = (of?: Measurement): Cell => of?.seconds.toFixed(2);
export const megabytes = (of?: Measurement): Cell => of?.megabytes?.toFixed(0);

/** Starts a Markdown table, and gives what prints a row. Rows come as they are measured. */
export function table(title: string, heads: string[]): (...cells: Cell[]) => void {
  const widths = heads.map((head, column) => Math.max(head.length, column === 0 ? 14 : 5));
  const row = (...cells: Cell[]): void => {
    const padded = widths.map((width, at) => (cells[at] ?? "")[at === 0 ? "padEnd" : "padStart"](width));
    console.log(`| ${padded.join(" | ")} |`);
  };
  console.log(`\n${title}\n`);
  row(...heads);
  row("---", ...heads.slice(1).map(() => "---:"));
  return row;
}
