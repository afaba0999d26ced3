/** `npm run bench`: whole-process times and peak memory, beside those of a peer. */
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { words } from "../suite/annotations";
import { rustInUse } from "../support/rust-version";
import type { Bench } from "./bench";
import { cliffs, showCliffs } from "./cliffs";
import { corpora, showCorpora } from "./fuzz";
import { largeInputs, showLargeInputs } from "./large";
import { programsIn } from "./programs";
import { schedules, showSchedules } from "./schedules";
import { showPrograms } from "./speed";
import { showSuites, suites } from "./suites";
import { compressors, showCompressors } from "./zlib";

const usage = `Usage: npm run bench -- [NAME…] [OPTIONS]

A name is that of a part (programs, crates, suites, large, cliffs, schedules, c, fuzz) or of one of its rows. With none, everything is run.

  --rust VERSION          The version of Rust that mirscope uses. By default, the one that a check would.
  --peer "COMMAND"        A checker to compare with, run as: COMMAND FILE.rs -- SIZE
  --cargo-peer "COMMAND"  The same for crates and suites, such as "cargo +nightly miri", run as:
                          COMMAND run --manifest-path … --bin NAME -- SIZE, and COMMAND test --manifest-path …
  --scale N[,N…]          The larger sizes, as multiples of the default. Default 10; 1 leaves them out.
  --tree                  Also runs the first of the larger sizes under Tree Borrows.
  --runs N                Takes the median of N runs of mirscope. Default 1.
`;

const options = {
  rust: { type: "string" },
  peer: { type: "string" },
  "cargo-peer": { type: "string" },
  scale: { type: "string", default: "10" },
  runs: { type: "string", default: "1" },
  tree: { type: "boolean", default: false },
  help: { type: "boolean", short: "h" },
} as const;

async function main(scratch: string): Promise<void> {
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) return console.log(usage);
  const [scales, runs] = [values.scale.split(",").map(Number), Number(values.runs)];
  if (!(scales.every((scale) => scale > 0) && Number.isInteger(runs) && runs > 0)) {
    throw new Error("--scale and --runs need numbers above 0");
  }
  const rust = rustInUse(values.rust);
  // Every mirscope that is started inherits it, so none changes to another version.
  process.env.MIRSCOPE_RUST = rust.name;
  cpSync(join(dirname(__dirname), "test/tools/bench"), scratch, { recursive: true });
  const all = programsIn(scratch);
  const parts = {
    programs: all.filter((one) => !one.manifest),
    crates: all.filter((one) => one.manifest),
    suites,
    large: largeInputs,
    cliffs,
    schedules,
    c: compressors,
    fuzz: corpora,
  };
  const known = Object.entries(parts).flatMap(([part, rows]) => [part, ...rows.map(({ name }) => name)]);
  const stranger = positionals.find((name) => !known.includes(name));
  if (stranger) throw new Error(`nothing is called \`${stranger}\`; there are ${known.join(", ")}`);
  const chosen =
    (part: keyof typeof parts) =>
    ({ name }: { name: string }): boolean =>
      positionals.length === 0 || positionals.includes(part) || positionals.includes(name);
  const bench: Bench = {
    peer: values.peer === undefined ? undefined : words(values.peer),
    cargoPeer: values["cargo-peer"] === undefined ? undefined : words(values["cargo-peer"]),
    scales: scales.filter((scale) => scale !== 1).sort((a, b) => a - b),
    runs,
    tree: values.tree,
    scratch,
  };

  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}, Rust ${rust.release}`);
  showPrograms([...parts.programs.filter(chosen("programs")), ...parts.crates.filter(chosen("crates"))], bench);
  await showSuites(suites.filter(chosen("suites")), bench);
  showLargeInputs(largeInputs.filter(chosen("large")), bench);
  showCliffs(cliffs.filter(chosen("cliffs")), bench);
  showSchedules(schedules.filter(chosen("schedules")), bench);
  showCompressors(compressors.filter(chosen("c")), bench);
  showCorpora(corpora.filter(chosen("fuzz")), bench);
}

const scratch = mkdtempSync(join(tmpdir(), "mirscope-bench-"));
main(scratch)
  .catch((error: unknown) => {
    console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
    process.exitCode = 1;
  })
  .finally(() => rmSync(scratch, { recursive: true, force: true }));
