/** What the debugger can start for a file, and what its sessions find. */
import { ToolError } from "../../exporter";
import type { SuiteInfo } from "../../runner/jobs";
import { realPath } from "../../runner/report/paths";
import { savedText } from "../../runner/report/sources";
import type { LaunchAttributes } from "../protocol/debug";
import { type NamedLaunch, repeatsSearch, type ServerNotifications, type ServerRequests } from "../protocol/editor";
import type { Activity } from "./activities";
import { isTestAt, programsFor } from "./check";
import { requirePath } from "./files";
import { Snapshots } from "./follow";
import { artifactLaunches, fuzzTargetOf } from "./fuzzing";
import { warnOfIdleFlags } from "./outputs";
import { suppressedProblem } from "./problems";
import { type Project, projectOf } from "./projects";
import type { Problem } from "./results";
import { lineAt, runnablesIn } from "./runnables";
import { scopeOf, variantOf } from "./runner";
import { configure, launchOf, ofLaunch } from "./selection";
import type { Services } from "./services";

function programLaunches(file: string, project: Project): NamedLaunch[] {
  return programsFor(file, project).map((selection) => {
    const { name, root, selector } = selection;
    // Of a program's own selector, `launchOf` keeps what does not select.
    const suite: SuiteInfo = { kind: "program", title: name, root, selector: selector.slice(0, 4) };
    return { name, launch: launchOf(selection, suite, "main") };
  });
}

/** A launch does not search, so it is given the schedule or the panic with which a search has just seen the same code fail. */
function withSearched(launch: LaunchAttributes, { results }: Services): LaunchAttributes {
  const subjectOf = ({ program, cargo, test, args, cwd }: LaunchAttributes): string =>
    JSON.stringify([program, cargo, test, args, cwd]);
  const failed = results
    .all()
    .findLast(
      (run) =>
        run.revision === results.revision &&
        run.launch &&
        repeatsSearch(run.launch) &&
        subjectOf(run.launch) === subjectOf(launch),
    );
  return failed?.launch ?? launch;
}

export async function launches(
  params: ServerRequests["mirscope/launches"]["params"],
  activity: Activity,
  services: Services,
): Promise<NamedLaunch[]> {
  const found = await plainLaunches(params, activity, services);
  return found.map(({ name, launch }) => ({ name, launch: withSearched(launch, services) }));
}

async function plainLaunches(
  { uri, only, line }: ServerRequests["mirscope/launches"]["params"],
  activity: Activity,
  services: Services,
): Promise<NamedLaunch[]> {
  const file = requirePath(uri);
  const fuzzed = only && only.kind !== "fuzz" ? undefined : fuzzTargetOf(file, only !== undefined);
  if (fuzzed) return artifactLaunches(fuzzed);
  const project = await projectOf(file, activity, services);
  const text = savedText(file) ?? "";
  const lineOf = (offset: number): number => lineAt(file, text, offset).line - 1;
  const written = runnablesIn(text).filter(({ runnable }) => runnable.kind === "test");
  const hasOwnProgram = project.programs.some(({ root }) => root === file);
  const prefersProgram = hasOwnProgram || (written.length === 0 && project.programs.length > 0);
  if (only ? only.kind === "main" : prefersProgram) return programLaunches(file, project);

  const chosen =
    only ??
    written.find(({ start, end }) => line !== undefined && lineOf(start) <= line && line <= lineOf(end))?.runnable;
  const found: (NamedLaunch & { here: boolean })[] = [];
  for (const selection of written.length > 0 ? project.ownTests : project.tests) {
    for (const { suite, tests } of await services.runner.list(selection, activity)) {
      for (const test of tests) {
        if (chosen?.kind === "test" && !isTestAt(test, file, chosen.path)) continue;
        found.push({
          name: test.name,
          launch: launchOf(selection, suite, test.name),
          here: realPath(test.location.file) === file,
        });
      }
    }
  }
  if (found.length === 0) throw new ToolError("there is no program or test here to debug");
  return (found.some(({ here }) => here) ? found.filter(({ here }) => here) : found).map(({ name, launch }) => ({
    name,
    launch,
  }));
}

const MOST_SESSIONS = 8;

/** Records the findings of debug sessions like those of checks. */
export class Sessions {
  private readonly started = new Map<string, { revision: number; snapshots: Snapshots }>();

  constructor(private readonly services: Services) {}

  async update({ session, launch, findings }: ServerNotifications["mirscope/debugged"]): Promise<void> {
    const { results, files, client } = this.services;
    const start = (findings && this.started.get(session)) ?? {
      revision: results.revision,
      snapshots: new Snapshots(files),
    };
    this.started.set(session, start);
    if (this.started.size > MOST_SESSIONS) this.started.delete([...this.started.keys()][0]);
    const selection = ofLaunch(launch);
    const scope = scopeOf(selection);
    const flags = await client.flags(files.uriOf(scope));
    if (!findings) return warnOfIdleFlags([...flags, ...selection.flags], "debug", client);
    const configuration = configure(selection, flags);
    const name =
      launch.test ??
      launch.fuzz?.target ??
      (selection.mode === "test" ? (selection.args.find((arg) => !arg.startsWith("-")) ?? "main") : "main");
    const variant = variantOf(selection);
    const found = findings.map((finding): Problem => {
      const reason = configuration.reasonFor(finding);
      if (reason !== undefined) return suppressedProblem(finding, reason);
      return { kind: "finding", code: finding.kind, remark: finding };
    });
    // A session tells only of findings, and the same run of the same code fails as it did in a check.
    const failures = results
      .all()
      .filter((run) => run.scope === scope && run.name === name && run.variant === variant)
      .flatMap(({ revision, problems }) => (revision === start.revision ? problems : []))
      .filter(({ kind }) => kind === "failure");
    const tree = configuration.request.settings.machine.borrows === "tree";
    results.add({ ...start, scope, name, variant, problems: [...found, ...failures], launch, tree });
    if (found.length > 0) client.showStatus({ last: undefined });
  }
}
