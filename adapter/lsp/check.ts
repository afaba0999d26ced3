/** The command `mirscope.check`. */
import { basename } from "node:path";
import { ToolError } from "../../exporter";
import type { Location } from "../../interpreter";
import { realPath } from "../../runner/report/paths";
import type { CheckOptions, CheckSummary, Runnable } from "../protocol/editor";
import type { Activity, ActivityOptions } from "./activities";
import { requirePath } from "./files";
import { checkFuzzTarget, fuzzTargetOf, ofFuzzTarget } from "./fuzzing";
import { writeOutputs } from "./outputs";
import { nearestManifest, type Project, projectOf } from "./projects";
import type { Checked, Verdict } from "./runner";
import { ofLaunch, type Selection } from "./selection";
import type { Services } from "./services";
import { showSummary, summarise, summaryOfError } from "./summary";

/** Whether a test is the one that a file has at `path`. Its full name starts with the file's own module. */
export function isTestAt(test: { name: string; location?: Location }, file: string, path: string): boolean {
  return !!test.location && realPath(test.location.file) === file && `::${test.name}`.endsWith(`::${path}`);
}

/** The file's own program if it has one, else all that may call it. */
export function programsFor(file: string, { programs }: Project): Project["programs"] {
  const own = programs.filter(({ root }) => root === file);
  return own.length > 0 ? own : programs;
}

function selectionsOf(file: string, project: Project, only: Runnable | undefined): Selection[] {
  if (only === undefined) return [...project.programs, ...project.tests];
  if (only.kind !== "test") return programsFor(file, project);
  return project.ownTests.map((selection) => ({
    ...selection,
    args: [only.path, "--include-ignored"],
    keep: (job) => isTestAt(job, file, only.path),
  }));
}

async function checkFile(
  file: string,
  options: CheckOptions,
  activity: Activity,
  services: Services,
): Promise<CheckSummary> {
  const { client, runner } = services;
  const { launch, only, flags = [] } = options;
  const fuzzed = launch || (only && only.kind !== "fuzz") ? undefined : fuzzTargetOf(file, only !== undefined);
  const corpus = launch?.fuzz ? ofLaunch(launch) : fuzzed && ofFuzzTarget(fuzzed);
  if (corpus?.fuzz) {
    const paths = launch?.fuzz ? [launch.fuzz.input] : [];
    return checkFuzzTarget(corpus.fuzz, paths, { ...corpus, flags: [...corpus.flags, ...flags] }, activity, services);
  }
  const selections = launch ? [ofLaunch(launch)] : selectionsOf(file, await projectOf(file, activity, services), only);
  const ended = ({ result: { job, status, output, message = "" }, story }: Verdict): void => {
    const printed = status === "ok" || status === "ignored" ? [] : [output, message];
    client.log([`${job.name}: ${status}`, ...printed, story(false)].filter(Boolean).join("\n"));
  };
  const checked: Checked[] = [];
  for (const selection of selections) {
    checked.push(await runner.run({ ...selection, flags: [...selection.flags, ...flags] }, activity, { ended }));
  }
  await writeOutputs(checked, activity, services);
  const verdicts = checked.flatMap((one) => one.verdicts);
  if (only?.kind === "test" && verdicts.length === 0) {
    throw new ToolError(
      `the test \`${only.path}\` is not compiled: a \`cfg\` leaves it out, or no module declares its file`,
    );
  }
  return summarise(verdicts);
}

/** Never rejects. The diagnostics have been published by the time that it answers. */
export async function check(
  uri: string,
  options: CheckOptions,
  how: Pick<ActivityOptions, "token" | "unprompted">,
  services: Services,
): Promise<CheckSummary> {
  const { client, activities, diagnostics } = services;
  const { revision } = services.results;
  let summary: CheckSummary;
  try {
    const file = requirePath(uri);
    if (!services.files.open().includes(file)) services.files.learn(uri);
    const title = `Checking ${options.only?.kind === "test" ? options.only.path : basename(file)}`;
    // One save may change what any other file of the package does.
    const subject = how.unprompted && file.endsWith(".rs") ? (nearestManifest(file) ?? file) : file;
    summary = await activities.run(
      { ...how, title, key: JSON.stringify([subject, options, how.unprompted]) },
      (activity) => {
        client.log(title);
        services.hovers.latest = activity;
        return checkFile(file, options, activity, services);
      },
    );
  } catch (error) {
    summary = summaryOfError(error);
  }
  client.log(summary.outcome === "error" ? `error: ${summary.message}` : summary.message);
  if (summary.outcome !== "cancelled") await diagnostics.publish([uri]);
  showSummary(summary, revision, services);
  return summary;
}
