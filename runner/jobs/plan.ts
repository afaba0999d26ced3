/** Turns a request into jobs: one for each program or test, and seed. */
import { availableParallelism } from "node:os";
import { parse } from "node:path";
import { type Context, ToolError } from "../../exporter";
import { defaultOptions } from "../../interpreter";
import { type Settings, programEnvironment } from "../options/settings";
import { type FoundSuite, type FoundTest, discover, suiteInfo } from "./discover";
import { type LibtestArguments, parseLibtestArguments } from "./libtest-args";
import type { CheckRequest, Job, Plan, Suite, SuiteInfo, TestInfo } from "./types";

/** A job whose doc test, if it is one, has yet to be compiled. */
interface Draft {
  job: Job;
  test?: FoundTest;
}

/** Every job is made before the first runs. */
const maxJobs = 1_000_000;

/** By seed, unless one is given. Some bugs need a thread to run on undisturbed, and others need many switches. */
const preemptionRates = [defaultOptions.preemptionRate, 0.001, 0.03, 0.003, 0.01, 0.0003, 0.1, 0.001];

function seedsOf({ seeds, machine }: Settings): bigint[] {
  if (!seeds) return [machine.seed ?? defaultOptions.seed];
  return Array.from({ length: Math.min(seeds.to - seeds.from, maxJobs + 1) }, (_, index) => BigInt(seeds.from + index));
}

function draft(found: FoundSuite, suite: number, test: FoundTest | undefined, request: CheckRequest, runs: boolean) {
  const name = test?.name ?? request.fuzz?.name ?? "main";
  const settings = request.settingsFor?.(name, suiteInfo(found)) ?? request.settings;
  const options = {
    ...defaultOptions,
    ...settings.machine,
    args: found.compile ? ["rust_out"] : [parse(found.root).name, ...request.args],
    env: programEnvironment(settings, found.env),
    onlyTest: test && !found.compile ? test.index : null,
    userCrates: [...found.userCrates, ...(settings.machine.userCrates ?? [])],
  };
  const { timeLimit, memoryLimit, allSeeds } = settings;
  const job: Job = {
    name,
    suite,
    path: found.ir,
    rust: found.rust,
    options,
    cwd: found.cwd,
    timeLimit,
    memoryLimit,
    allSeeds,
    explore: settings.explore ? settings.exploreBudget : undefined,
    inject: settings.injectPanics ? { runs: settings.injectRuns } : undefined,
  };
  if (test) Object.assign(job, { location: test.location, mode: test.mode });
  if (found.kind === "doctests" && test?.mode === "should panic") job.expectsFailure = true;
  const seeds = seedsOf(settings);
  const withSeed = (seed: bigint): Job => {
    const preemptionRate =
      settings.machine.preemptionRate ?? preemptionRates[Number(seed % BigInt(preemptionRates.length))];
    return { ...job, options: { ...options, seed, preemptionRate } };
  };
  if (!runs)
    return [{ job: { ...withSeed(seeds[0]), settled: { status: "ignored", message: test?.ignoreMessage } } } as const];
  const onlyCompiled = test?.mode?.startsWith("compile");
  return (onlyCompiled ? seeds.slice(0, 1) : seeds).map((seed): Draft => ({ job: withSeed(seed), test }));
}

/** A macro in one example may add a constructor or an allocator, which would then be every example's. */
async function canBeShared(ir: string): Promise<boolean> {
  const module = (await import("../workers/modules")).loadModule(ir);
  const shared = [...module.sections.map(({ global }) => global), module.globalAllocator];
  return !shared.some((item) => item?.crate?.origin === "local");
}

async function compileDocTests(
  drafts: readonly Draft[],
  found: readonly FoundSuite[],
  settings: Settings,
): Promise<void> {
  const options = { jobs: settings.jobs ?? availableParallelism(), canBeShared };
  for (const [suite, { compile }] of found.entries()) {
    if (!compile) continue;
    const own = drafts.flatMap(({ job, test }) => (job.suite === suite && test ? [{ job, index: test.index }] : []));
    const wanted = [...new Set(own.map(({ index }) => index))];
    const compiled = new Map((await compile(wanted, options)).map((result, at) => [wanted[at], result]));
    for (const { job, index } of own) {
      const { ir, env, failure, rust } = compiled.get(index) ?? {};
      job.rust = rust ?? job.rust;
      if (failure !== undefined || ir === undefined)
        job.settled = { status: failure ? "failed" : "ok", message: failure };
      else Object.assign(job, { path: ir, options: { ...job.options, env: { ...job.options.env, ...env } } });
    }
  }
}

/** Dealt out in turn, so that every shard gets its part of each slow suite. */
function shardOf<T>(items: readonly T[], { index, count }: NonNullable<Settings["shard"]>): T[] {
  return items.filter((_, position) => position % count === index - 1);
}

/** A harness with `harness = false` has arguments of its own, so they are read only when libtest would get them. */
function libtestArguments(found: readonly FoundSuite[], request: CheckRequest, context: Context): LibtestArguments {
  if (found.every(({ kind }) => kind === "program")) return parseLibtestArguments([], {}, false);
  return parseLibtestArguments(request.args, context.env ?? process.env, request.settings.quiet);
}

async function draftPlan(request: CheckRequest, context: Context) {
  const found = await discover(request, context);
  const libtest = libtestArguments(found, request, context);
  const suites: Suite[] = [];
  let drafts: Draft[] = [];
  for (const [index, suite] of found.entries()) {
    const described = { ...suiteInfo(suite), ir: suite.ir, userCrates: suite.userCrates };
    if (suite.kind === "program") {
      suites.push({ ...described, filteredOut: 0 });
      drafts = drafts.concat(draft(suite, index, undefined, request, true));
    } else {
      const tests = suite.tests.filter((test) => libtest.selects(test));
      suites.push({ ...described, filteredOut: suite.tests.length - tests.length });
      for (const test of tests) {
        for (const made of draft(suite, index, test, request, libtest.runsIgnored || !test.ignored)) drafts.push(made);
        if (drafts.length > maxJobs) break;
      }
    }
    if (drafts.length > maxJobs) throw new ToolError(`this would be over ${maxJobs} runs; choose fewer seeds or tests`);
  }
  return { found, suites, drafts, listing: libtest.listing };
}

export async function plan(request: CheckRequest, context: Context): Promise<Plan> {
  const { settings } = request;
  const { found, suites, drafts, listing } = await draftPlan(request, context);
  const chosen = settings.shard && !request.fuzz ? shardOf(drafts, settings.shard) : drafts;
  if (!listing.list) await compileDocTests(chosen, found, settings);
  return {
    suites,
    jobs: chosen.map(({ job }) => job),
    listing,
    failFast: !settings.cargoArgs.includes("--no-fail-fast"),
  };
}

/** The one program or test that a debugger is to run. */
export async function planLaunch(request: CheckRequest, context: Context): Promise<Job> {
  const oneSeed = (settings: Settings): Settings => ({
    ...settings,
    seeds: settings.seeds && { from: settings.seeds.from, to: settings.seeds.from + 1 },
  });
  const settingsFor = (test: string, suite: SuiteInfo): Settings =>
    oneSeed(request.settingsFor?.(test, suite) ?? request.settings);
  const named = request.mode === "test" && request.args.includes("--exact");
  // Whoever names a test wants to see it run, even an ignored one.
  const args =
    named && !request.args.some((arg) => arg.endsWith("-ignored"))
      ? [...request.args, "--include-ignored"]
      : request.args;
  const { found, suites, drafts } = await draftPlan({ ...request, args, settingsFor }, context);
  const runnable = drafts.filter(({ job }) => !job.settled);
  const tests = runnable.filter(({ test }) => test);
  // A program with `harness = false` matches any name.
  const choices = named && tests.length > 0 ? tests : runnable;
  if (choices.length !== 1) {
    const shown = choices.slice(0, 20).map(({ job }) => `\n  ${suites[job.suite].selector.join(" ")}: ${job.name}`);
    const problem = choices.length === 0 ? "nothing matches" : `${choices.length} match:${shown.join("")}`;
    throw new ToolError(`a launch needs exactly one program or test, and ${problem}`);
  }
  await compileDocTests(choices, found, request.settings);
  const [{ job }] = choices;
  if (job.settled) throw new ToolError(job.settled.message ?? `${job.name} is only compiled, never run`);
  if (!found[job.suite].compile) job.options.args = [job.options.args[0], ...request.args];
  return job;
}

/** Every test, whatever the arguments filter. Doc tests are found but not compiled. */
export async function listTests(
  request: CheckRequest,
  context: Context,
): Promise<{ suite: SuiteInfo; tests: TestInfo[] }[]> {
  const found = await discover(
    { ...request, mode: "test", args: [], settings: { ...request.settings, oneMachine: false } },
    context,
  );
  return found.map((suite) => ({
    suite: suiteInfo(suite),
    tests: suite.tests.map(({ name, location }) => ({ name, location })),
  }));
}
