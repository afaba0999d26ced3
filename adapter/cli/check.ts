/** `mirscope run` and `mirscope test`. */
import { existsSync } from "node:fs";
import { Configuration } from "../../runner/config";
import { execute, nextest, plan, Pool, rustOfIr } from "../../runner/jobs";
import type { CheckEvent, CheckRequest, Plan } from "../../runner/jobs/types";
import { environmentLayer, readWords, UsageError, type Use, type Words } from "../../runner/options";
import { passed, toRun, type ReportRun } from "../../runner/report/model";
import { oneLine } from "../../runner/report/text";
import { inputOf, whyIdle } from "./input";
import { MeasurementFiles } from "./measurement-files";
import { Progress } from "./progress";
import { Reporter } from "./reporter";
import { configuredUses, reproduction, type CheckContext } from "./reproduce";
import type { Terminal } from "./terminal";

/** As with cargo, words that name no source file are for the program or for libtest. */
function subject(mode: CheckRequest["mode"], { operands, rest, uses }: Words): Pick<CheckRequest, "file" | "args"> {
  const [first = "", ...others] = operands;
  const selects = uses.some(({ option }) => ["--bin", "--example", "--package", "--doc"].includes(option.names[0]));
  // A doc test is named after its file, so that name can be a filter.
  const isFile =
    /\.(rs|mir)$/i.test(first) &&
    (!selects || /\.mir$/i.test(first)) &&
    (mode === "run" || existsSync(first) || !existsSync("Cargo.toml"));
  return isFile ? { file: first, args: [...others, ...rest] } : { args: [...operands, ...rest] };
}

/** nextest starts mirscope for each test, in its package, with `--exact NAME` for the harness. */
function testOfNextest({ rest }: Words): string | undefined {
  return process.env.MIRSCOPE_RUN_WITH !== undefined && rest[0] === "--exact" ? rest[1] : undefined;
}

/** Standing flags serve every kind of input, but one that was typed for this check must have an effect on it. */
function refuseIdleFlags(mode: CheckRequest["mode"], file: string | undefined, { uses }: Words): void {
  for (const use of uses) {
    const why = whyIdle(use, { mode, file });
    if (why !== undefined) throw new UsageError(`\`${use.words.join(" ")}\` is for ${why}`);
  }
}

function configure(mode: CheckRequest["mode"], words: Words, terminal: Terminal): Configuration {
  const { file, args } = subject(mode, words);
  refuseIdleFlags(mode, file, words);
  const { env } = process;
  const configuration = new Configuration({
    mode,
    file,
    args,
    cwd: process.cwd(),
    flags: words,
    env,
    onlyTest: testOfNextest(words),
  });
  const { settings } = configuration.request;
  const budget = words.uses.find(({ name }) => name.startsWith("--explore-"));
  if (budget && !settings.explore) throw new UsageError(`\`${budget.name}\` needs \`--explore\``);
  if (words.uses.some(({ name }) => name === "--inject-runs") && !settings.injectPanics)
    throw new UsageError("`--inject-runs` needs `--inject-panics`");
  terminal.begin(settings);
  terminal.warn(configuration.takeWarnings());
  return configuration;
}

/** Whether every test was looked at, so that a part of the configuration which found no use is stale. */
function sawEverything({ mode, file, settings }: CheckRequest, uses: readonly Use[], planned: Plan): boolean {
  const narrowed = uses.some(({ option }) =>
    /^--(lib|bins?|examples?|tests?|bench(es)?|doc|no-run)$/.test(option.names[0]),
  );
  const filtered = planned.suites.some((suite) => suite.filteredOut > 0);
  return mode === "test" && file === undefined && !narrowed && !filtered && !settings.shard && !planned.listing.list;
}

/** Each takes memory, and a filter may leave only one test. */
const likelyWorkers = 4;

export async function check(mode: CheckRequest["mode"], words: Words, terminal: Terminal): Promise<number> {
  const configuration = configure(mode, words, terminal);
  const { request } = configuration;
  const { settings, cwd } = request;
  // nextest reads a harness's own output.
  const isForNextest = testOfNextest(words) !== undefined || request.args.includes("--list");
  const reporter = new Reporter(terminal, settings, isForNextest ? undefined : request);
  const measurementFiles = new MeasurementFiles(settings);
  reporter.removeOldReports();

  const pool = new Pool(settings.jobs);
  try {
    // A worker that starts once another has run finds no use for its bytecode (host/engine.ts).
    pool.warm(mode === "test" || settings.seeds || settings.explore ? likelyWorkers : 1);
    const targets = words.uses.filter(({ name }) => name === "--target").map(({ value }) => value);
    const readByBuild = new Set<string>();
    const readVariables = (names: readonly string[]): void => names.forEach((name) => readByBuild.add(name));
    let rust: string | undefined;
    const usingRust = (version: string): void => void (rust = version);
    const compiling = (warmUp: string): void => pool.warmUp(warmUp);
    const planned = await plan({ ...request, targets }, { ...reporter.context(), readVariables, usingRust, compiling });
    terminal.warn(configuration.takeWarnings());
    measurementFiles.ended("compile and export");
    measurementFiles.ask(planned);
    const { jobs, suites } = planned;
    const alone = jobs.length === 1 && !settings.seeds && suites[jobs[0].suite].kind === "program";
    for (const job of jobs) {
      // Runs that go at once cannot share an input.
      if (alone || (suites[job.suite].kind === "program" && !settings.seeds)) job.stdin = "inherit";
    }

    const uses = [...environmentLayer(process.env).uses, ...words.uses];
    const test = testOfNextest(words);
    const circumstances: CheckContext = {
      request,
      // The command names an IR file, which belongs to no project.
      uses: test === undefined ? uses : [...configuredUses(cwd, test), ...uses],
      suites,
      env: process.env,
      readByBuild,
      underNextest: test !== undefined,
    };
    const seeded = jobs.some((job) => job.options.seed !== jobs[0].options.seed) || settings.seeds !== undefined;
    const progress = new Progress(terminal, jobs.length, settings.quiet);
    const runs: ReportRun[] = [];
    const onEvent = (event: CheckEvent): Promise<void> | void => {
      switch (event.kind) {
        case "output":
          return reporter.output(event.stream, event.bytes);
        case "listing":
          return reporter.output("stdout", event.text);
        case "notice":
          return reporter.notice(event.notice, suites[event.job.suite]);
        case "progress":
          return progress.advanced(event);
        case "start":
        case "suite-end":
          return;
        case "suite-start": {
          const verb = event.suite.kind === "doctests" ? "Doc-tests" : "Running";
          if (settings.quiet || request.file !== undefined) return;
          return terminal.say(`${terminal.paint("good", verb.padStart(12))} ${oneLine(event.suite.title)}`);
        }
        case "result": {
          const { job } = event.result;
          const run = toRun(event.result, suites[job.suite], configuration.suppressedIn(job), cwd);
          if (!passed(run)) Object.assign(run, reproduction(circumstances, event.result));
          if (job.rust !== rust) run.rust = job.rust;
          runs.push(run);
          progress.ended(job);
          return reporter.run(
            run,
            alone ? undefined : seeded ? `${run.name} (seed ${run.seed})` : run.name,
            suites[job.suite],
          );
        }
      }
    };
    const results = await execute(planned, pool, {
      onEvent,
      review: (job, outcome) => configuration.review(planned, job, outcome),
      signal: terminal.signal,
      closedStreams: () => terminal.readerless,
      color: terminal.colors("stdout"),
    });

    measurementFiles.ended("run");
    await measurementFiles.write(planned, results, terminal);
    if (runs.every(passed) && !terminal.interrupted && sawEverything(request, uses, planned)) {
      terminal.warn(configuration.unused(planned));
    }
    const incomplete = (terminal.interrupted && runs.length < jobs.length) || undefined;
    const summed = !alone && jobs.length > 0 && !planned.listing.list && !(settings.quiet && runs.every(passed));
    if (inputOf(request.file) === "ir" && settings.reports.length > 0) rust = await rustOfIr(suites[0].ir);
    const searchShard = settings.explore ? settings.exploreBudget.shard : undefined;
    const shard = settings.shard ?? (searchShard && ({ ...searchShard, of: "searches" } as const));
    return reporter.finish({ version: 1, rust, shard, incomplete, runs }, summed);
  } finally {
    reporter.close();
    pool.close();
  }
}

/** But for `--rust`, the words are nextest's own, so flags come from MIRIFLAGS and the project. */
export function checkWithNextest(words: string[], terminal: Terminal): Promise<number> {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const isOurs = (word: string, at: number): boolean =>
    at < end && (/^--rust(=|$)/.test(word) || words[at - 1] === "--rust");
  const { request } = configure("test", readWords(words.filter(isOurs)), terminal);
  return nextest(
    words.filter((word, at) => !isOurs(word, at)),
    request,
    terminal.context(),
  );
}
