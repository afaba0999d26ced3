/** `npm run bench`: whole-process times and peak memory, beside those of a peer. */
import { appendFileSync, cpSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { words } from "../suite/annotations";
import { geometricMean, measure, median, type Measurement } from "./measure";
import { programsIn, type Program } from "./programs";

const usage = `Usage: npm run bench -- [PROGRAM…] [OPTIONS]

  --peer "COMMAND"        A checker to compare with, run as: COMMAND FILE.rs FLAGS -- SIZE
  --cargo-peer "COMMAND"  The same for the programs that use crates, such as "cargo +nightly miri", run as:
                          COMMAND run --manifest-path … --bin NAME -- SIZE, with the flags in MIRIFLAGS
  --scale N               Gives mirscope N times the size, against N times the peer's time at the default size.
  --tree-borrows          Checks by Tree Borrows, on both sides.
  --runs N                Takes the median of N runs of mirscope. Default 1.
  --cached                Lets mirscope reuse the program's export. By default it compiles each time, as the peer does.
`;

const options = {
  peer: { type: "string" },
  "cargo-peer": { type: "string" },
  scale: { type: "string", default: "1" },
  "tree-borrows": { type: "boolean" },
  runs: { type: "string", default: "1" },
  cached: { type: "boolean" },
  help: { type: "boolean", short: "h" },
} as const;

interface Bench {
  peer?: string[];
  cargoPeer?: string[];
  flags: string[];
  scale: number;
  runs: number;
  cached: boolean;
  scratch: string;
}

/** Keeps the dependencies between benchmarks. */
const builds = join(dirname(__dirname), "target/bench");
const mirscope = [process.execPath, join(__dirname, "cli.js")];

/** Measures a program under mirscope and the peer, after checking each one's output against the native build's. */
function compare(program: Program, bench: Bench): { ours: Measurement; theirs?: Measurement } {
  const { name, file, manifest, size } = program;
  const { flags, scratch } = bench;
  const run = (command: string[]): Measurement =>
    measure(command, { MIRIFLAGS: manifest ? flags.join(" ") : "", CARGO_TARGET_DIR: builds }, scratch);
  const sized = (scale: number): string[] => (size === undefined ? [] : [String(Math.round(size * scale))]);
  const selected = ["run", "-q", "--manifest-path", manifest ?? "", "--bin", name, "--"];

  const native = manifest ? ["cargo", ...selected] : [join(scratch, name)];
  if (!manifest) run(["rustc", "--edition=2021", file, "-o", native[0]]);
  const checked = (command: string[], scale: number): Measurement => {
    const measured = run([...command, ...sized(scale)]);
    const checksum = run([...native, ...sized(scale)]).stdout;
    if (measured.stdout === checksum) return measured;
    throw new Error(`\`${command.join(" ")}\` printed ${measured.stdout.trim()}, the native build ${checksum.trim()}`);
  };

  const ours = [...mirscope, ...(manifest ? selected : ["run", file, ...flags, "--"])];
  const theirs = manifest ? bench.cargoPeer?.concat(selected) : bench.peer?.concat(file, ...flags, "--");
  // Sysroots and dependencies are built once and kept, by both, so that is not measured.
  for (const command of [ours, theirs]) if (command) run([...command, "1"]);
  const times = Array.from({ length: bench.runs }, () => {
    // An edit, as between a user's runs, means a new export.
    if (!bench.cached) appendFileSync(file, `// ${performance.now()}\n`);
    return checked(ours, bench.scale);
  });
  return { ours: median(times), theirs: theirs && checked(theirs, 1) };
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
    flags: values["tree-borrows"] ? ["-Zmiri-tree-borrows"] : [],
    scale,
    runs,
    cached: values.cached ?? false,
    scratch,
  };

  const row = (name: string, ...cells: (string | undefined)[]): void =>
    console.log(`| ${name.padEnd(10)} | ${cells.map((cell) => (cell ?? "").padStart(11)).join(" | ")} |`);
  console.log(
    `${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}, sizes × ${scale} ${bench.flags}\n`,
  );
  row("Program", "mirscope, s", "MB", scale === 1 ? "Peer, s" : `Peer × ${scale}`, "MB", "Speed-up");
  row("---", ...new Array<string>(5).fill("---:"));
  const speedUps: number[] = [];
  for (const program of all.filter(({ name }) => positionals.length === 0 || positionals.includes(name))) {
    const { ours, theirs } = compare(program, bench);
    const peerSeconds = theirs && theirs.seconds * (program.size === undefined ? 1 : scale);
    const speedUp = peerSeconds && peerSeconds / ours.seconds;
    if (speedUp && program.size !== undefined) speedUps.push(speedUp);
    const memory = (measured?: Measurement): string | undefined => measured?.megabytes?.toFixed(0);
    row(
      program.name,
      ours.seconds.toFixed(2),
      memory(ours),
      peerSeconds?.toFixed(2),
      memory(theirs),
      speedUp?.toFixed(1),
    );
  }
  if (speedUps.length === 0) return;
  console.log(`\nGeometric mean of ${speedUps.length} speed-ups, hello aside: ${geometricMean(speedUps).toFixed(1)}`);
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
