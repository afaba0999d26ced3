/** Running tests, for a test explorer. */
import { basename } from "node:path";
import type { Job, Plan, SuiteInfo } from "../../runner/jobs";
import type { FileCoverage } from "../../runner/report/measurements/coverage";
import type { CoveredFile, ProjectRun, TestEvent, TestProblem, TestResult, TestRunParams } from "../protocol/editor";
import type { Activity } from "./activities";
import { coverageOfAll } from "./coverage";
import { coverageOfPass, panicsOfPass, scheduleLines } from "./exploring";
import { failureOf } from "./failure";
import type { Files } from "./files";
import { Snapshots } from "./follow";
import { type BuiltSuite, type Listing, suiteId } from "./listings";
import { writeOutputs } from "./outputs";
import { relatedPlaces, siteOf } from "../../runner/report/related";
import type { Checked, Verdict } from "./runner";
import { naming, type Selection } from "./selection";
import type { Services } from "./services";
import { showSummary, summarise, summaryOfError } from "./summary";
import { listingOf, listSuites } from "./tests";

const LONGEST_BACKTRACE = 50;

function problemsOf({ result, problems, snapshots, seed }: Verdict): TestProblem[] {
  const told = problems
    .filter(({ kind }) => kind !== "warning" && kind !== "suppressed")
    .map(({ kind, code, remark }): TestProblem => {
      const site = siteOf(remark);
      const story = relatedPlaces({ ...remark, backtrace: [] }).map(
        ({ message, location }) => `${basename(location.file)}:${location.line}: ${message}`,
      );
      const heading = `${code === undefined || kind === "failure" ? "" : `${code}: `}${remark.message}`;
      return {
        message: [heading, ...story, ...remark.notes, ...scheduleLines(result)].join("\n"),
        location: site && snapshots.locate(site),
        backtrace: remark.backtrace.slice(0, LONGEST_BACKTRACE).flatMap((frame) => {
          const location = snapshots.locate(frame.location);
          return location ? [{ label: frame.function, location }] : [];
        }),
      };
    });
  if (result.outcome?.kind === "internal") told.push({ message: result.outcome.remark.message, backtrace: [] });
  // The editor shows only the start of a message beside the code.
  return seed === undefined ? told : told.map((one) => ({ ...one, message: `seed ${seed}: ${one.message}` }));
}

function resultOf(verdict: Verdict, test: string): TestResult {
  const { result, suite, launch, story } = verdict;
  const states: Partial<Record<string, TestResult["state"]>> = {
    ok: "passed",
    ignored: "skipped",
    failed: "failed",
    finding: "failed",
  };
  return {
    suite: suiteId(suite),
    test,
    state: states[result.status] ?? "errored",
    seconds: result.seconds,
    output: result.output + story(true).replace(/(?<=.)$/, "\n"),
    problems: problemsOf(verdict),
    explored: coverageOfPass(result),
    injected: panicsOfPass(result),
    launch,
  };
}

/** One selection for each suite that is named, so that no other is built. `names` are those of single tests. */
function selectionsOf(listing: Listing, { include, exclude, flags }: ProjectRun): (Selection & { names?: string[] })[] {
  const excluded = exclude.map((choice) => ({ ...choice, name: listing.nameOf(choice) }));
  const keep = (job: Job, info: SuiteInfo): boolean =>
    !excluded.some(({ suite, test, name }) => suite === suiteId(info) && (test === undefined || name === job.name));
  const all = { ...listing.selection, flags, keep };
  if (!include) return [all];
  return [...new Set(include.map(({ suite }) => suite))].flatMap((suite) => {
    const chosen = include.filter((choice) => choice.suite === suite);
    const whole = { ...all, selector: all.file === undefined ? (JSON.parse(suite) as string[]) : [] };
    if (chosen.some(({ test }) => test === undefined)) return [whole];
    const names = chosen.flatMap((choice) => listing.nameOf(choice) ?? []);
    // A test with `harness = false` would take libtest's arguments for its own.
    if (listing.isProgram(suite)) return [whole];
    return names.length > 0 ? [{ ...whole, names, args: naming(names, include.length === 1) }] : [];
  });
}

function builtSuites({ suites, jobs }: Plan): BuiltSuite[] {
  return suites.map((suite, index) => ({
    suite,
    tests: [...new Map(jobs.filter((job) => job.suite === index).map((job) => [job.name, job])).values()],
  }));
}

/** Adds to `checked` as it goes, so that an error in one suite leaves the results of those before it. */
async function runProject(
  project: ProjectRun,
  { run, coverage }: TestRunParams,
  checked: Checked[],
  activity: Activity,
  services: Services,
): Promise<void> {
  const send = (event: TestEvent): void =>
    services.client.notify("mirscope/testEvent", { ...event, run, project: project.uri });
  const listing = await listingOf(project.uri, services);
  // After a restart, the editor knows tests that this server does not.
  const isPart = project.include !== undefined || project.exclude.length > 0;
  if (isPart && listing.isEmpty) await listSuites(project.uri, activity, services);
  listing.follow();
  for (const { names, ...selection } of selectionsOf(listing, project)) {
    let ids = new Map<string, Map<string, string>>();
    const choiceOf = (suite: SuiteInfo, name: string) => ({
      suite: suiteId(suite),
      test: ids.get(suiteId(suite))?.get(name) ?? name,
    });
    const done = await services.runner.run({ ...selection, coverage }, activity, {
      planned(plan, kept, snapshots) {
        ids = listing.record(builtSuites(plan), snapshots, names ?? (project.include ? "suites" : "project"));
        listing.follow();
        const tests = new Map(
          kept.map((job) => [`${job.suite} ${job.name}`, choiceOf(plan.suites[job.suite], job.name)]),
        );
        send({ kind: "queued", suites: listing.describe(), stale: listing.stale, tests: [...tests.values()] });
      },
      started: ({ name }, suite) => send({ kind: "started", ...choiceOf(suite, name) }),
      ended: (verdict) =>
        send({ kind: "ended", result: resultOf(verdict, choiceOf(verdict.suite, verdict.result.job.name).test) }),
    });
    checked.push(done);
  }
}

function coveredFile({ file, lines, unsafeBlocks }: FileCoverage, snapshots: Snapshots, files: Files): CoveredFile {
  return {
    uri: files.uriOf(file),
    lines: lines.map(({ line, count }) => ({ line: line - 1, count })),
    unsafeBlocks: unsafeBlocks.flatMap(({ location, reached }) => {
      const found = snapshots.locate(location);
      return found ? [{ range: found.range, reached }] : [];
    }),
  };
}

export async function runTests(
  params: TestRunParams,
  activity: Activity,
  services: Services,
): Promise<{ coverage: CoveredFile[] }> {
  const { client, files, diagnostics, results, hovers } = services;
  const { signal } = activity.context;
  const [{ revision }, snapshots] = [results, new Snapshots(files)];
  const checked: Checked[] = [];
  const errors: unknown[] = [];
  hovers.latest = activity;
  try {
    for (const project of params.projects) {
      await runProject(project, params, checked, activity, services).catch((error: unknown) => {
        signal.throwIfAborted();
        const { obstacle, message } = failureOf(error);
        errors.push(error);
        client.log(`error: ${message}`);
        client.notify("mirscope/testEvent", {
          kind: "error",
          obstacle,
          message,
          run: params.run,
          project: project.uri,
        });
      });
    }
    await writeOutputs(checked, activity, services);
    const covered = params.coverage ? await coverageOfAll(checked, activity, services) : [];
    await diagnostics.publish();
    const summary = summarise(checked.flatMap(({ verdicts }) => verdicts));
    showSummary(errors.length > 0 && summary.findings === 0 ? summaryOfError(errors[0]) : summary, revision, services);
    return { coverage: covered.map((file) => coveredFile(file, snapshots, files)) };
  } catch (error) {
    showSummary(summaryOfError(signal.aborted ? signal.reason : error), revision, services);
    throw error;
  }
}
