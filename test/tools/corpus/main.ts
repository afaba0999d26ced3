/** `npm run corpus`: runs the tests of the standard library and of popular crates. */
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { cacheRoot, remove } from "../../../exporter/paths";
import { prepare } from "../../../exporter/prepare";
import { howItEnded, run } from "../../../exporter/process";
import type { Report, ReportRun } from "../../../runner/report/model";
import { positive } from "../support/arguments";
import { rustInUse } from "../support/rust-version";
import { fetchSubject } from "./fetch";
import { Results, table } from "./results";
import { type Subject, subjectsFor } from "./subjects";

const usage = `Usage: npm run corpus -- [NAME…] [OPTIONS]

Fetches and runs these suites, or all, and prints a table. It goes on from where it last stopped.

  --rust VERSION  The version of Rust, which has results of its own. By default, the one that a check would use.
  --failed        Also runs again the tests that did not pass.
  --afresh        Forgets the earlier results.
  --native-size   Runs only the suites with property tests, and those with as many cases as a native build tries.
  --explore N     Also searches each test's schedules, for N runs or 2 s. These results are kept apart.
  --inject-panics Also injects panics. These results are kept apart.
  --table         Only prints the results so far.
  --folder DIR    For sources, builds, logs and results. By default, beside mirscope's cache.
  --jobs N        How many tests go at once. By default, one for each core.
  --time-limit S  For each test, in seconds. Default 120.
`;

const options = {
  rust: { type: "string" },
  failed: { type: "boolean" },
  afresh: { type: "boolean" },
  "native-size": { type: "boolean" },
  explore: { type: "string" },
  "inject-panics": { type: "boolean" },
  table: { type: "boolean" },
  folder: { type: "string" },
  jobs: { type: "string", short: "j" },
  "time-limit": { type: "string" },
  help: { type: "boolean", short: "h" },
} as const;

interface Setting {
  folder: string;
  rust: string;
  flags: string[];
  failed: boolean;
  signal: AbortSignal;
}

function homeOf({ name, version }: Subject, folder: string): string {
  return join(folder, `${name}-${version}`);
}

function chosen(names: readonly string[], release: string): readonly Subject[] {
  const subjects = subjectsFor(release);
  if (names.length === 0) return subjects;
  return names.map((name) => {
    const subject = subjects.find((one) => one.name === name);
    if (subject) return subject;
    throw new Error(`there is no suite \`${name}\`; there are ${subjects.map((one) => one.name).join(", ")}`);
  });
}

async function check(subject: Subject, args: string[], { folder, rust, flags, signal }: Setting): Promise<ReportRun[]> {
  const home = homeOf(subject, folder);
  const { toolchain } = await prepare(undefined, { rust, signal });
  const cwd = await fetchSubject(subject, toolchain, home);
  const [report, log] = [join(home, "report.json"), join(home, "log.txt")];
  remove(report);
  const note = (line: string): void => appendFileSync(log, `${line}\n`);
  const command = [join(__dirname, "cli.js"), "test", "--no-fail-fast", `--report=${report}`, ...flags];
  // One target folder lets the crates share their dependencies. Some deny lints that are newer than they are.
  const env = {
    ...process.env,
    CARGO_TARGET_DIR: join(folder, "target"),
    RUSTFLAGS: "--cap-lints=allow",
    MIRIFLAGS: Object.entries(subject.fewCases ?? {})
      .map(([name, value]) => `-Zmiri-env-set=${name}=${value}`)
      .join(" "),
    MIRSCOPE_STRICT: "1",
    RUST_BACKTRACE: undefined,
  };
  const how = { cwd, env, signal, onStdout: note, onStderr: note };
  const finished = await run(process.execPath, [...command, ...subject.args, ...args], how);
  const written = existsSync(report) ? (JSON.parse(readFileSync(report, "utf8")) as Report) : undefined;
  if (!written || written.incomplete) throw new Error(`mirscope ${howItEnded(finished)}; see ${log}`);
  return written.runs;
}

async function advance(results: Results, setting: Setting): Promise<void> {
  const { subject, pieces, open } = results;
  if (setting.failed && open.length > 0) {
    console.error(`${subject.name}: ${open.length} again`);
    results.update(await check(subject, ["--", "--exact", ...open.map(({ name }) => name)], setting));
  }
  while (!results.complete) {
    const shard = `${results.piecesDone + 1}/${pieces}`;
    console.error(pieces > 1 ? `${subject.name}: ${shard}` : subject.name);
    results.addPiece(await check(subject, [`--shard=${shard}`], setting));
  }
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (values.help) {
    console.log(usage);
    return 0;
  }
  const folder = resolve(process.env.INIT_CWD ?? ".", values.folder ?? `${cacheRoot(process.env)}-corpus`);
  const { name: rust, release } = rustInUse(values.rust);
  const flags = [
    `--rust=${rust}`,
    `--jobs=${positive("jobs", values.jobs, availableParallelism())}`,
    `--time-limit=${positive("time-limit", values["time-limit"], 120)}`,
    ...(values.explore
      ? ["--explore", `--explore-runs=${positive("explore", values.explore, 1)}`, "--explore-seconds=2"]
      : []),
    ...(values["inject-panics"] ? ["--inject-panics"] : []),
  ];
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  const setting = { folder, rust, flags, failed: values.failed ?? false, signal: stop.signal };

  const atNativeSize = (subject: Subject): Subject[] =>
    subject.fewCases ? [{ ...subject, fewCases: undefined, variant: "native-size" }] : [];
  const variant = values.explore ? "explored" : values["inject-panics"] ? "panics" : undefined;
  const selected = chosen(positionals, release).flatMap((subject) =>
    values["native-size"] ? atNativeSize(subject) : [variant ? { ...subject, variant } : subject],
  );
  const all = selected.map((subject) => new Results(subject, homeOf(subject, folder), rust, values.afresh));
  for (const results of values.table ? [] : all) {
    try {
      await advance(results, setting);
    } catch (error) {
      if (stop.signal.aborted) break;
      console.error(`error: ${results.subject.name}: ${messageOf(error)}`);
    }
  }
  for (const { subject, open } of all) {
    for (const { name, outcome, findings, stop, message } of open) {
      const why = findings[0]?.message ?? stop?.message ?? message ?? "";
      console.log(`${outcome}: ${subject.name} ${name}: ${why.split("\n")[0]}`);
    }
  }
  console.log(`Rust ${release}\n\n${table(all)}`);
  return all.every(({ complete, open }) => complete && open.length === 0) ? 0 : 1;
}

void main()
  .catch((error: unknown) => {
    console.error(`error: ${messageOf(error)}`);
    return 2;
  })
  .then((code) => (process.exitCode = code));
