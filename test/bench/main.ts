/** `npm run bench`: whole-process times and peak memory, beside those of a peer. */
import { appendFileSync, cpSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { words } from "../suite/annotations";
import { geometricMean, measure, median, type Measurement } from "./measure";
import { programsIn, type Program } from "./programs";

const usage = `Usage: npm run bench -- [PROGRAM…] [OPTIONS]

  --peer "COMMAND"        A checker to compare with, run as: COMMAND FILE.rs -- SIZE
  --cargo-peer "COMMAND"  The same for the programs that use crates, such as "cargo +nightly miri", run as:
                          COMMAND run --manifest-path … --bin NAME -- SIZE
  --scale N               The larger size, as a multiple of the default. Default 10; 1 leaves those columns out.
  --runs N                Takes the median of N runs of mirscope. Default 1.
`;

const options = {
  peer: { type: "string" },
  "cargo-peer": { type: "string" },
  scale: { type: "string", default: "10" },
  runs: { type: "string", default: "1" },
  help: { type: "boolean", short: "h" },
} as const;

interface Bench {
  peer?: string[];
  cargoPeer?: string[];
  scale: number;
  runs: number;
  scratch: string;
}

/** Keeps the dependencies between benchmarks. */
const builds = join(dirname(__dirname), "target/bench");
const mirscope = [process.execPath, join(__dirname, "cli.js")];

interface Comparison {
  theirs?: Measurement;
  /** Just after an edit, so that the program is exported and compiled; and once more with nothing changed. */
  edited: Measurement;
  again: Measurement;
  /** With nothing changed, at the larger size. */
  large?: { stacked: Measurement; tree: Measurement };
}

/** Measures a program under mirscope and the peer, after checking each one's output against the native build's. */
function compare(program: Program, bench: Bench): Comparison {
  const { name, file, manifest, size } = program;
  const { scale, scratch } = bench;
  const run = (command: string[], flags = ""): Measurement =>
    measure(command, { MIRIFLAGS: flags, CARGO_TARGET_DIR: builds }, scratch);
  const sized = (scale: number): string[] => (size === undefined ? [] : [String(Math.round(size * scale))]);
  const selected = ["run", "-q", "--manifest-path", manifest ?? "", "--bin", name, "--"];

  const native = manifest ? ["cargo", ...selected] : [join(scratch, name)];
  if (!manifest) run(["rustc", "--edition=2021", file, "-o", native[0]]);
  const checked = (command: string[], scale: number, flags = ""): Measurement => {
    const measured = run([...command, ...sized(scale)], flags);
    const checksum = run([...native, ...sized(scale)]).stdout;
    if (measured.stdout === checksum) return measured;
    throw new Error(`\`${command.join(" ")}\` printed ${measured.stdout.trim()}, the native build ${checksum.trim()}`);
  };

  const ours = [...mirscope, ...(manifest ? selected : ["run", file, "--"])];
  const theirs = manifest ? bench.cargoPeer?.concat(selected) : bench.peer?.concat(file, "--");
  // Sysroots and dependencies are built once and kept, by both, so that is not measured.
  for (const command of [ours, theirs]) if (command) run([...command, "10"]);
  const typical = (once: () => Measurement): Measurement => median(Array.from({ length: bench.runs }, once));
  const edited = typical(() => {
    appendFileSync(file, `// ${performance.now()}\n`);
    return checked(ours, 1);
  });
  const again = typical(() => checked(ours, 1));
  const atScale = (flags: string): Measurement => typical(() => checked(ours, scale, flags));
  const scales = scale !== 1 && size !== undefined;
  if (scales) checked(ours, 1, "--tree-borrows");
  const large = scales ? { stacked: atScale(""), tree: atScale("--tree-borrows") } : undefined;
  return { edited, again, large, theirs: theirs && checked(theirs, 1) };
}

function main(scratch: string): void {
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) return console.log(usage);
  const [scale, runs] = [Number(values.scale), Number(values.runs)];
  if (!(scale > 0 && Number.isInteger(runs) && runs > 0)) throw new Error("--scale and --runs need numbers above 0");
  // The programs are edited and built in a copy.
  const copy = join(scratch, "bench");
  cpSync(join(dirname(__dirname), "test/bench"), copy, { recursive: true });
  const all = programsIn(copy);
  const stranger = positionals.find((name) => !all.some((program) => program.name === name));
  if (stranger) throw new Error(`there is no program \`${stranger}\`, only ${all.map(({ name }) => name).join(", ")}`);
  const bench: Bench = {
    peer: values.peer === undefined ? undefined : words(values.peer),
    cargoPeer: values["cargo-peer"] === undefined ? undefined : words(values["cargo-peer"]),
    scale,
    runs,
    scratch,
  };

  const row = (name: string, ...cells: (string | undefined)[]): void =>
    console.log(`| ${name.padEnd(9)} | ${cells.map((cell) => (cell ?? "").padStart(8)).join(" | ")} |`);
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}\n`);
  const heads = [
    "Peer, s",
    "MB",
    "Edited, s",
    "Speed-up",
    "Again, s",
    "Speed-up",
    "MB",
    `× ${scale}, s`,
    "Speed-up",
    "Tree ÷ Stacked",
  ];
  row("Program", ...heads);
  row("---", ...heads.map(() => "---:"));
  const speedUps: (number | undefined)[][] = [];
  for (const program of all.filter(({ name }) => positionals.length === 0 || positionals.includes(name))) {
    const { theirs, edited, again, large } = compare(program, bench);
    const against = (ours: Measurement | undefined, times: number): number | undefined =>
      theirs && ours && (theirs.seconds * times) / ours.seconds;
    const ratios = [against(edited, 1), against(again, 1), against(large?.stacked, scale)];
    if (theirs && program.size !== undefined) speedUps.push(ratios);
    const [time, memory] = [
      (of?: Measurement) => of?.seconds.toFixed(2),
      (of?: Measurement) => of?.megabytes?.toFixed(0),
    ];
    const [first, second, third] = ratios.map((ratio) => ratio?.toFixed(1));
    const tree = large && (large.tree.seconds / large.stacked.seconds).toFixed(2);
    row(
      program.name,
      time(theirs),
      memory(theirs),
      time(edited),
      first,
      time(again),
      second,
      memory(edited),
      time(large?.stacked),
      third,
      tree,
    );
  }
  if (speedUps.length === 0) return;
  const means = speedUps[0].flatMap((ratio, column) =>
    ratio ? [geometricMean(speedUps.map((of) => of[column] ?? NaN)).toFixed(1)] : [],
  );
  console.log(`\nGeometric means of ${speedUps.length} speed-ups, hello aside: ${means.join(", ")}`);
}

const scratch = mkdtempSync(join(tmpdir(), "mirscope-bench-"));
try {
  main(scratch);
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
