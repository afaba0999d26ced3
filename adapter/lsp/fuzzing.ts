/** A target of cargo-fuzz's in the editor: checking its corpus, and the launches of its saved inputs. */
import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ToolError } from "../../exporter";
import { checkCorpus, type Group } from "../../runner/fuzz/check-corpus";
import { filesIn, listCorpus } from "../../runner/fuzz/corpus";
import { fuzzTargetsIn, type FuzzTarget } from "../../runner/fuzz/project";
import { groupRun } from "../../runner/fuzz/report";
import { reviewBy } from "../../runner/fuzz/review";
import { realPath, shownPath } from "../../runner/report/paths";
import { savedText, sourcesIn } from "../../runner/report/sources";
import { summaryLines } from "../../runner/report/summary";
import { tellRun } from "../../runner/report/terminal";
import { counted, painter } from "../../runner/report/text";
import type { LaunchAttributes } from "../protocol/debug";
import type { CheckSummary, NamedLaunch } from "../protocol/editor";
import type { Activity } from "./activities";
import { Snapshots } from "./follow";
import { placed, problemsOf, suppressedProblem } from "./problems";
import { nearestManifest } from "./projects";
import type { Problem } from "./results";
import { fuzzTargetAt } from "./runnables";
import { variantOf, type Verdict } from "./runner";
import { ofPackage, type Selection } from "./selection";
import type { Services } from "./services";
import { summarise } from "./summary";

/** The target whose root is this file, if it has a `fuzz_target!`. With `isWanted`, it is an error if there is none. */
export function fuzzTargetOf(file: string, isWanted: boolean): FuzzTarget | undefined {
  const manifest = fuzzTargetAt(savedText(file) ?? "") === undefined ? undefined : nearestManifest(file);
  const targets = manifest === undefined ? undefined : fuzzTargetsIn(dirname(manifest), dirname(manifest));
  const target = targets?.find(({ root }) => realPath(root) === file);
  if (target || !isWanted) return target;
  throw new ToolError(`${basename(file)} is not a \`[[bin]]\` of a package that has \`cargo-fuzz = true\``);
}

export function ofFuzzTarget(fuzz: FuzzTarget): Selection {
  return { ...ofPackage("run", fuzz.folder, []), fuzz };
}

function launchOn({ name }: FuzzTarget, path: string, { cwd, flags, env }: Selection): LaunchAttributes {
  return { fuzz: { target: name, input: shownPath(path, cwd) }, cwd, ...(flags.length > 0 && { flags }), env };
}

/** One for each of the target's artifacts, be it mirscope's or libFuzzer's. The newest comes first. */
export function artifactLaunches(target: FuzzTarget): NamedLaunch[] {
  const folder = join(target.folder, "artifacts", target.name);
  const files = existsSync(folder) ? filesIn([folder], target.folder) : [];
  if (files.length === 0) {
    throw new ToolError(`there is no input to debug in ${folder}; a check of the corpus saves those that fail there`);
  }
  return files
    .map(({ path }) => ({ path, time: statSync(path).mtimeMs }))
    .sort((a, b) => b.time - a.time)
    .map(({ path }) => ({ name: basename(path), launch: launchOn(target, path, ofFuzzTarget(target)) }));
}

function problemsIn({ result, crash, suppressed, files, input }: Group, cwd: string): Problem[] {
  const said = /panicked at .*:\n(.+)/.exec(result.output)?.[1];
  const remark = crash?.panic ?? { message: crash?.message ?? "", label: "", related: [], notes: [], backtrace: [] };
  const failure: Problem = {
    kind: "failure",
    code: crash?.panic ? "panic" : "exit",
    remark: { ...remark, message: said === undefined ? remark.message : `panicked: ${said}`, notes: [] },
  };
  const note = `${counted(files.length, "input")} of the corpus, as with ${shownPath(input.path, cwd)}`;
  return [
    ...problemsOf(result.outcome),
    ...(crash ? [failure] : []),
    ...suppressed.map((finding) => suppressedProblem(finding, finding.suppressed)),
  ].map((problem) => ({ ...problem, remark: { ...problem.remark, notes: [...problem.remark.notes, `on ${note}`] } }));
}

/** Checks the files in `paths`, or else the target's corpus. */
export async function checkFuzzTarget(
  target: FuzzTarget,
  paths: readonly string[],
  selection: Selection,
  activity: Activity,
  { client, files: documents, results, runner }: Services,
): Promise<CheckSummary> {
  const { cwd } = selection;
  const { signal } = activity.context;
  const [revision, snapshots] = [results.revision, new Snapshots(documents)];
  const files = listCorpus(target, paths, cwd);
  const { planned, configuration } = await runner.plan(selection, activity);
  const { settings } = configuration.request;
  const [[suite], [job]] = [planned.suites, planned.jobs];
  const { groups } = await runner.withPool(settings.jobs, (pool) =>
    checkCorpus({
      target,
      files,
      plan: planned,
      pool,
      signal,
      cwd,
      review: reviewBy(configuration, planned),
      progress: ({ done }) => activity.report(`${done} of ${counted(files.length, "input")}`, done / files.length),
      shrinking: (count) => activity.report(`shrinking ${counted(count, "input")}`),
      notice: ({ severity, message }) => client.log(`${severity}: ${message}`),
      warn: (warning) => client.log(`warning: ${warning}`),
    }),
  );
  signal.throwIfAborted();

  const [scope, variant] = [realPath(suite.root), variantOf(selection)];
  if (paths.length === 0) {
    results.remove(
      (other) => other.launch?.fuzz?.target === target.name && (other.variant === variant || other.revision < revision),
    );
  }
  const style = { sources: sourcesIn(cwd), paint: painter(false), backtrace: settings.backtrace };
  const runs = groups.map((group) => groupRun(group, suite, cwd));
  const verdicts = groups.map((group, index): Verdict => {
    const launch = launchOn(target, group.input.path, selection);
    const problems = problemsIn(group, cwd).map((problem) => placed(problem, job, suite, snapshots));
    const tree = job.options.borrows === "tree";
    results.add({ scope, name: `${target.name} ${group.key}`, variant, revision, snapshots, problems, launch, tree });
    const story = tellRun(runs[index], style).join("\n");
    if (story !== "") client.log(story);
    return { result: group.result, suite, problems, launch, snapshots, story: () => story };
  });
  client.log(summaryLines({ version: 1, runs }, style.paint).join("\n"));
  const isClean = verdicts.every(({ result }) => result.status === "ok");
  const subject = `${isClean ? counted(files.length, "input") : "some inputs"} of \`${target.name}\``;
  return { ...summarise(verdicts, subject), runs: files.length };
}
