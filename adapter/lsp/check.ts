/** The command `mirscope.check`. */
import { basename } from "node:path";
import { ToolError } from "../../exporter";
import type { Location } from "../../interpreter/findings/finding";
import type { CheckOptions, CheckSummary, Runnable } from "../protocol/editor";
import { findingKey } from "../report/model";
import { realPath } from "../report/paths";
import { counted } from "../report/text";
import { type Activity, type ActivityOptions, Cancelled } from "./activities";
import { failureOf } from "./failure";
import { requirePath } from "./files";
import { nearestManifest, type Project, projectOf } from "./projects";
import type { Verdict } from "./runner";
import { ofLaunch, type Selection } from "./selection";
import type { Services } from "./services";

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
  if (only.kind === "main") return programsFor(file, project);
  return project.ownTests.map((selection) => ({
    ...selection,
    args: [only.path, "--include-ignored"],
    keep: (job) => isTestAt(job, file, only.path),
  }));
}

function summarise(all: readonly Verdict[]): CheckSummary {
  const verdicts = all.filter(({ result }) => result.status !== "ignored");
  const having = (...statuses: string[]): Verdict[] =>
    verdicts.filter(({ result }) => statuses.includes(result.status));
  const findings = verdicts.flatMap(({ result: { outcome } }) => (outcome?.kind === "finding" ? outcome.findings : []));
  const counts = { runs: verdicts.length, findings: new Set(findings.map(findingKey)).size };
  const named = (some: Verdict[]): string =>
    some.length === 1 ? `\`${some[0].result.job.name}\`` : counted(some.length, "run");
  const reason = ({ result: { outcome } }: Verdict): string =>
    outcome && "remark" in outcome ? outcome.remark.message : "";
  const models = new Set(verdicts.map(({ result }) => result.job.options.borrows));
  const model = models.size > 1 || models.has("off") ? "" : ` under ${models.has("tree") ? "Tree" : "Stacked"} Borrows`;

  const [broken, failed, open] = [having("internal", "bad-input"), having("failed"), having("unsupported", "limit")];
  if (findings.length > 0) {
    return {
      ...counts,
      outcome: "finding",
      message: `${counted(counts.findings, "finding")} in ${named(having("finding"))}${model}.`,
    };
  }
  if (broken.length > 0) {
    const obstacle = broken[0].result.status === "internal" ? "internal" : "input";
    return { ...counts, outcome: "error", obstacle, message: reason(broken[0]) };
  }
  if (open.length > 0)
    return { ...counts, outcome: "no-verdict", message: `No verdict on ${named(open)}: ${reason(open[0])}` };
  if (failed.length > 0) {
    return {
      ...counts,
      outcome: "failed",
      message: `No undefined behaviour was found${model}, but ${named(failed)} failed.`,
    };
  }
  if (verdicts.length === 0)
    return { ...counts, outcome: "no-verdict", message: "There is no program or test to run." };
  return { ...counts, outcome: "clean", message: `No undefined behaviour was found in ${named(verdicts)}${model}.` };
}

async function checkFile(
  file: string,
  options: CheckOptions,
  activity: Activity,
  services: Services,
): Promise<CheckSummary> {
  const { client, runner } = services;
  const { launch, only, flags = [] } = options;
  const selections = launch ? [ofLaunch(launch)] : selectionsOf(file, await projectOf(file, activity, services), only);
  const ended = ({ result: { job, status, output, message = "" }, story }: Verdict): void => {
    const details = status === "ok" || status === "ignored" ? [] : [output, message, story(false)].filter(Boolean);
    client.log([`${job.name}: ${status}`, ...details].join("\n"));
  };
  const verdicts: Verdict[] = [];
  for (const selection of selections) {
    verdicts.push(...(await runner.run({ ...selection, flags: [...selection.flags, ...flags] }, activity, { ended })));
  }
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
        return checkFile(file, options, activity, services);
      },
    );
  } catch (error) {
    const nothing = { runs: 0, findings: 0 };
    if (error instanceof Cancelled) return { ...nothing, outcome: "cancelled", message: "The check was cancelled." };
    const { obstacle, message } = failureOf(error);
    summary = { ...nothing, outcome: "error", obstacle, message };
  }
  client.log(summary.outcome === "error" ? `error: ${summary.message}` : summary.message);
  await diagnostics.publish([uri]);
  client.showStatus({ last: summary });
  return summary;
}
