/** Listing and running tests, for a test explorer. */
import { basename, dirname } from "node:path";
import type { Job, JobResult, Suite, SuiteInfo, TestInfo } from "../check";
import type {
  CoveredFile,
  ServerRequests,
  TestChoice,
  TestProblem,
  TestResult,
  TestRunParams,
  TestSuite,
} from "../protocol/editor";
import { loadModule } from "../check/workers/modules";
import { coverageOf, type FileCoverage } from "../report/recordings/coverage";
import type { Activity } from "./activities";
import { siteOf } from "./diagnostics";
import { type Files, requirePath } from "./files";
import { Snapshots } from "./follow";
import { findPackages, nearestManifest } from "./projects";
import { lineAt, runnablesIn } from "./runnables";
import type { Verdict } from "./runner";
import { launchOf, naming, ofFile, ofPackage, type Selection } from "./selection";
import type { Services } from "./services";

type Result<Method extends keyof ServerRequests> = Promise<ServerRequests[Method]["result"]>;

const idOf = ({ selector }: Pick<SuiteInfo, "selector">): string => JSON.stringify(selector);

/** With no selector, cargo tests the package that it is started in; in a workspace's root, perhaps others too. */
async function allTestsOf(uri: string): Promise<Selection> {
  const path = requirePath(uri);
  if (path.endsWith(".rs")) return ofFile("test", path);
  const [own] = await findPackages([dirname(path)], 0);
  return ofPackage("test", dirname(path), own ? ["-p", own.name] : []);
}

function describe(
  selection: Selection,
  suite: SuiteInfo,
  tests: readonly Partial<TestInfo>[],
  files: Files,
): TestSuite {
  const plain = { ...selection, flags: [] };
  return {
    id: idOf(suite),
    title: suite.kind === "doctests" ? "doc tests" : suite.title.replace(/^unittests /, ""),
    tests: (suite.kind === "program" ? [{}] : tests).map(({ name = "main", location }: Partial<TestInfo>) => ({
      name,
      uri: files.uriOf(location?.file ?? suite.root),
      line: (location?.line ?? 1) - 1,
      launch: launchOf(plain, suite, name),
    })),
  };
}

/** A lone file's tests are read from its text, so that opening it builds nothing. */
function loneSuite(path: string, files: Files): TestSuite {
  const text = files.currentText(path) ?? "";
  const tests = runnablesIn(text).flatMap(({ runnable, start }) =>
    runnable.kind === "test" ? [{ name: runnable.path, location: lineAt(path, text, start) }] : [],
  );
  const suite: SuiteInfo = { kind: "tests", title: basename(path), root: path, selector: [basename(path)] };
  return describe(ofFile("test", path), suite, tests, files);
}

export async function projects(kind: "packages" | "files", { files }: Services): Result<"mirscope/projects"> {
  if (kind === "packages") {
    return (await findPackages(files.folders)).map(({ manifest, name }) => ({ uri: files.uriOf(manifest), name }));
  }
  const lone = files
    .open()
    .filter((path) => path.endsWith(".rs") && nearestManifest(path) === undefined)
    .map((path) => ({ uri: files.uriOf(path), name: basename(path), suites: [loneSuite(path, files)] }));
  return lone.filter(({ suites }) => suites[0].tests.length > 0);
}

export async function listSuites(
  uri: string,
  activity: Activity,
  { runner, files }: Services,
): Result<"mirscope/tests"> {
  const selection = await allTestsOf(uri);
  return (await runner.list(selection, activity)).map(({ suite, tests }) => describe(selection, suite, tests, files));
}

/** Where a failed test's own output says that it panicked. */
const PANIC = /panicked at (.+):(\d+):(\d+):\n([^]*?)(?:\nnote: run with|\nstack backtrace|$)/;

function problemsOf({ result, problems, snapshots, suite }: Verdict): TestProblem[] {
  const told = problems.map(({ code, remark }): TestProblem => {
    const site = siteOf(remark);
    const story = remark.related.map(({ label, location }) => `${basename(location.file)}:${location.line}: ${label}`);
    return {
      message: [`${code === undefined ? "" : `${code}: `}${remark.message}`, ...story, ...remark.notes].join("\n"),
      location: site && snapshots.locate(site),
      backtrace: remark.backtrace.slice(0, 50).flatMap((frame) => {
        const location = snapshots.locate(frame.location);
        return location ? [{ label: frame.function, location }] : [];
      }),
    };
  });
  if (told.length > 0 || result.status === "ok" || result.status === "ignored") return told;
  const [, shown = "", line, column, panic] = PANIC.exec(result.output) ?? [];
  // A panic names its file from the workspace's root, which is the end of the path of the test's own file, or of none.
  const file = [result.job.location?.file, suite.root].find((path) => shown && path?.endsWith(shown));
  const place = { line: Number(line), column: Number(column), endLine: Number(line), endColumn: Number(column) + 1 };
  const fault = result.outcome && "remark" in result.outcome ? result.outcome.remark.message : undefined;
  const message = fault ?? result.message ?? panic?.trimEnd() ?? "the test failed";
  return [{ message, location: file === undefined ? undefined : snapshots.locate({ file, ...place }), backtrace: [] }];
}

function resultOf(verdict: Verdict): TestResult {
  const { result, suite, launch, story } = verdict;
  const states: Partial<Record<string, TestResult["state"]>> = {
    ok: "passed",
    ignored: "skipped",
    failed: "failed",
    finding: "failed",
  };
  return {
    suite: idOf(suite),
    name: result.job.name,
    state: states[result.status] ?? "errored",
    seconds: result.seconds,
    output: result.output + story(true),
    problems: problemsOf(verdict),
    launch,
  };
}

/** One selection for each suite that is named, so that no other is built. */
function selectionsOf(all: Selection, { include, exclude, flags, coverage }: TestRunParams): Selection[] {
  const keep = (job: Job, suite: SuiteInfo): boolean =>
    !exclude.some((choice) => choice.suite === idOf(suite) && (choice.name ?? job.name) === job.name);
  if (!include) return [{ ...all, flags, coverage, keep }];
  return [...new Set(include.map(({ suite }) => suite))].map((suite) => {
    const names = include.filter((choice) => choice.suite === suite).map(({ name }: TestChoice) => name);
    // A test with `harness = false` would take libtest's arguments for its own.
    const named = names.every((name) => name !== undefined && name !== "main");
    const selector = all.file === undefined ? (JSON.parse(suite) as string[]) : [];
    return {
      ...all,
      selector,
      flags,
      coverage,
      keep,
      args: named ? naming(names as string[], include.length === 1) : [],
    };
  });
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
): Result<"mirscope/runTests"> {
  const { client, runner, files, diagnostics } = services;
  const { run } = params;
  const built: Suite[] = [];
  const results: JobResult[] = [];
  for (const selection of selectionsOf(await allTestsOf(params.uri), params)) {
    const before = built.length;
    const verdicts = await runner.run(selection, activity, {
      planned({ suites, jobs }, kept) {
        built.push(...suites);
        suites.forEach((suite, index) => {
          const tests = new Map(jobs.filter((job) => job.suite === index).map((job) => [job.name, job]));
          const names = [...new Set(kept.filter((job) => job.suite === index).map(({ name }) => name))];
          const described = describe(selection, suite, [...tests.values()], files);
          client.notify("mirscope/testEvent", {
            run,
            kind: "queued",
            suite: described,
            whole: selection.args.length === 0,
            names,
          });
        });
      },
      started: ({ name }, suite) =>
        client.notify("mirscope/testEvent", { run, kind: "started", suite: idOf(suite), name }),
      ended: (verdict) => client.notify("mirscope/testEvent", { run, kind: "ended", result: resultOf(verdict) }),
    });
    for (const { result } of verdicts)
      results.push({ ...result, job: { ...result.job, suite: before + result.job.suite } });
  }
  await diagnostics.publish();
  const covered = params.coverage ? coverageOf({ suites: built }, results, loadModule) : [];
  const snapshots = new Snapshots(files);
  return { coverage: covered.map((file) => coveredFile(file, snapshots, files)) };
}
