/** `npm run suite`: runs a folder of annotated programs. */
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { positive } from "../support/arguments";
import { rustInUse } from "../support/rust-version";
import { words } from "./annotations";
import type { Case } from "./case";
import { discover, hostTriple } from "./discover";
import { readKnownFailures } from "./known-failures";
import { Runner, type Verdict } from "./runner";

const usage = `Usage: npm run suite -- PATH [FILTER…] [OPTIONS]

Runs the annotated programs at PATH whose names hold any FILTER.

  --skip TEXT      Leaves out the cases whose names hold this. May be repeated.
  --failed         Runs only the cases that failed when they were last run.
  --new            Runs only the cases that have not been run yet, to go on after an interruption.
  --jobs N         How many cases go at once. By default, one for each core.
  --time-limit S   For each case, in seconds. Default 60.
  --target TRIPLE  The target to check for.
  --rust VERSION   The version of Rust. By default, that of MIRSCOPE_RUST, or the newest that is set up.
  --flags="…"      More flags for every case.
  --other-model    Runs each case under the aliasing model that it was not written for.
  --known FILE     The known failures, instead of test/tools/suite/known-failures/RUST/TARGET.txt for a ui_test suite.
  --results FILE   Writes each case's verdict as JSON.
  --bless          Records findings in the .finding files that exist.
  --verbose, -v    Shows all that each failing case printed.
  --list           Only lists the cases.
`;

const options = {
  skip: { type: "string", multiple: true },
  failed: { type: "boolean" },
  new: { type: "boolean" },
  jobs: { type: "string", short: "j" },
  "time-limit": { type: "string" },
  target: { type: "string" },
  rust: { type: "string" },
  flags: { type: "string" },
  "other-model": { type: "boolean" },
  known: { type: "string" },
  results: { type: "string" },
  bless: { type: "boolean" },
  verbose: { type: "boolean", short: "v" },
  list: { type: "boolean" },
  help: { type: "boolean", short: "h" },
} as const;

/** Whether each case passed when it was last run for this Rust and target, by file and revision. */
class History {
  private readonly path: string;
  private readonly passes: Record<string, boolean>;

  constructor(setting: string) {
    this.path = join(
      __dirname,
      "suite-history",
      `${createHash("sha256").update(setting).digest("hex").slice(0, 16)}.json`,
    );
    this.passes = existsSync(this.path) ? JSON.parse(readFileSync(this.path, "utf8")) : {};
  }

  private key({ file, name }: Case): string {
    return `${file}#${name.split("#")[1] ?? ""}`;
  }

  passed(one: Case): boolean | undefined {
    return this.passes[this.key(one)];
  }

  record(one: Case, passed: boolean): void {
    this.passes[this.key(one)] = passed;
  }

  save(): void {
    mkdirSync(dirname(this.path), { recursive: true });
    writeFileSync(this.path, JSON.stringify(this.passes));
  }
}

/** The score of each top folder, which a known failure does not raise. */
function scores(verdicts: ReadonlyMap<string, Verdict>): string {
  const folders = new Map<string, boolean[]>();
  for (const [name, { problem }] of verdicts) {
    const folder = name.includes("/") ? name.split("/")[0] : ".";
    folders.set(folder, [...(folders.get(folder) ?? []), problem === undefined]);
  }
  return [...folders].map(([folder, all]) => `${folder} ${all.filter(Boolean).length}/${all.length}`).join(", ");
}

async function main(scratch: string): Promise<number> {
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const [path, ...filters] = positionals;
  if (values.help || path === undefined) {
    console.log(usage);
    return values.help ? 0 : 2;
  }
  const given = (file: string): string => resolve(process.env.INIT_CWD ?? ".", file);
  const host = hostTriple();
  const target = values.target ?? host;
  const rust = rustInUse(values.rust).name;
  const suite = discover(given(path), { host, target, rust }, scratch);
  const list =
    suite.format === "ui"
      ? join(__dirname, `../test/tools/suite/known-failures/${rust}/${target}.txt`)
      : join(suite.root, "known-failures.txt");
  const known = readKnownFailures(values.known === undefined ? list : given(values.known));
  const history = new History(`${rust} ${target} ${values.flags ?? ""}${values["other-model"] ? " other" : ""}`);
  const cases = suite.cases
    .filter(({ name }) => filters.length === 0 || filters.some((filter) => name.includes(filter)))
    .filter(({ name }) => !values.skip?.some((part) => name.includes(part)))
    .filter((one) => !(values.failed || values.new) || history.passed(one) === (values.failed ? false : undefined));
  if (cases.length === 0 && !values.failed && !values.new) throw new Error(`no case at ${path} matches`);
  if (values.list) {
    for (const { name } of cases) console.log(name);
    return 0;
  }

  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  const jobs = positive("jobs", values.jobs, availableParallelism());
  const runner = new Runner({
    jobs,
    target: values.target,
    rust,
    flags: words(values.flags ?? ""),
    otherModel: values["other-model"] ?? false,
    timeLimit: positive("time-limit", values["time-limit"], 60),
    bless: values.bless ?? false,
    scratch,
    signal: stop.signal,
  });
  const verdicts = new Map<string, Verdict>();
  const counts = { passed: 0, failed: 0, known: 0 };
  const fail = (name: string, problem: string): void => {
    counts.failed++;
    console.log(`FAIL ${name}: ${problem}`);
  };
  const queue = cases.values();
  const work = async (): Promise<void> => {
    for (const one of queue) {
      const verdict = await runner.run(one);
      if (stop.signal.aborted) return;
      const { problem, transcript } = verdict;
      verdicts.set(one.name, verdict);
      history.record(one, problem === undefined);
      if (problem !== undefined && known.has(one.name)) counts.known++;
      else if (problem !== undefined) fail(one.name, values.verbose ? `${problem}\n${transcript}` : problem);
      else if (known.has(one.name)) fail(one.name, "passes, so it no longer belongs among the known failures");
      else counts.passed++;
    }
  };
  await Promise.all(Array.from({ length: jobs }, work));
  runner.close();
  history.save();

  if (resolve(given(path)) === suite.root) {
    const gone = [...known.keys()].filter((name) => !suite.cases.some((one) => one.name === name));
    for (const name of gone) fail(name, "is among the known failures, but there is no such case");
  }
  if (values.results !== undefined)
    writeFileSync(given(values.results), JSON.stringify(Object.fromEntries(verdicts), null, 1));
  const unrun = cases.length - verdicts.size;
  if (verdicts.size > 0) console.log(scores(verdicts));
  console.log(
    `${counts.passed} passed, ${counts.failed} failed, ${counts.known} known to fail${unrun > 0 ? `, ${unrun} not run` : ""}`,
  );
  return counts.failed > 0 || unrun > 0 ? 1 : 0;
}

// A fault in the optimiser or in a replay, which a user's run would survive, fails the case.
process.env.MIRSCOPE_STRICT = "1";
const scratch = mkdtempSync(join(tmpdir(), "mirscope-suite-"));
void main(scratch)
  .catch((error: unknown) => {
    console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
    return 2;
  })
  .then((code) => {
    rmSync(scratch, { recursive: true, force: true });
    process.exitCode = code;
  });
