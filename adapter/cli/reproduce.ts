/** The command that runs one job again, alone, with all that decided its run. */
import type { Environment } from "../../exporter";
import { Manifests } from "../../runner/config/manifest";
import { matchesPattern } from "../../runner/config/pattern";
import type { CheckRequest, JobResult, SuiteInfo } from "../../runner/jobs/types";
import type { Use } from "../../runner/options";
import type { ReportRun } from "../../runner/report/model";
import { realPath, shownPath } from "../../runner/report/paths";
import { shellCommand } from "../../runner/report/shell";
import { listed } from "../../runner/report/text";
import { inputOf, whyIdle } from "./input";
import { decidingVariables } from "./variables";

/** What the runs of one check have in common. */
export interface CheckContext {
  request: CheckRequest;
  /** The options that were given, those of MIRIFLAGS first. */
  uses: readonly Use[];
  suites: readonly SuiteInfo[];
  env: Environment;
  /** The variables that the compiler and build scripts have read. */
  readByBuild: ReadonlySet<string>;
  /** Whether nextest started this check, in a folder of its choosing. */
  underNextest: boolean;
}

/** Arguments of libtest that decide whether a named test runs at all. */
const deciding = ["--ignored", "--include-ignored", "--bench"];

/** The options that the package at `cwd` configures for a test. */
export function configuredUses(cwd: string, test: string): Use[] {
  const sections = new Manifests(cwd).sectionsFor(cwd);
  const own = sections.flatMap(({ tests }) => tests).filter(({ pattern }) => matchesPattern(pattern, test));
  return [...sections, ...own].flatMap(({ flags }) => flags.uses);
}

/** Cargo gives a dependency the features that any selected package asks for, so a selection of several must stay. */
function selection({ uses, suites }: CheckContext, { selector }: SuiteInfo): string[] {
  if (selector[0] !== "-p") return selector;
  const given = uses.filter(({ option }) => ["--package", "--workspace", "--exclude"].includes(option.names[0]));
  const several =
    given.length > 1 ||
    given.some(({ option, value }) => option.names[0] === "--workspace" || /[*?[]/.test(value)) ||
    suites.some((suite) => suite.package !== suites[0].package);
  return several ? [...given.flatMap((use) => use.words), ...selector.slice(2)] : selector;
}

/** Whoever reads a log of GitHub's stands at the top of a checkout, which lies elsewhere than the runner's. */
function folderOf({ request: { cwd }, env, underNextest }: CheckContext): string | undefined {
  if (underNextest) return cwd;
  const inside = env.GITHUB_WORKSPACE ? shownPath(cwd, realPath(env.GITHUB_WORKSPACE)) : cwd;
  return inside === cwd ? undefined : `./${inside}`;
}

/** `subject` is the command and its operands, where the suite does not say what they are. */
export function reproduction(
  check: CheckContext,
  { job, schedule, panicAt }: Pick<JobResult, "job" | "schedule" | "panicAt">,
  subject?: readonly string[],
): Pick<ReportRun, "reproduce" | "reproduceNotes" | "directory"> {
  const { request, uses, env, readByBuild } = check;
  const suite = check.suites[job.suite];
  const input = inputOf(request.file);
  const kept = uses
    .filter(({ option }) => !option.incidental && option.commands.includes(request.fuzz ? "fuzz" : request.mode))
    .filter(({ name }) => name !== "--target" || !suite.selector.includes(name))
    .filter(({ name }) => name !== "--rust")
    .filter((use) => whyIdle(use, request) === undefined);
  const settings = request.settingsFor?.(job.name, suite) ?? request.settings;
  const seeded = settings.seeds !== undefined || settings.machine.seed !== undefined;
  const args =
    suite.kind === "program"
      ? request.args
      : [job.name, "--exact", ...request.args.filter((arg) => deciding.includes(arg))];
  const words = [
    "mirscope",
    ...(subject ?? [request.mode, ...selection(check, suite)]),
    ...kept.flatMap((use) => use.words),
    // Another machine may have another version set up, under which the same seed gives another run.
    ...(job.rust === undefined ? [] : ["--rust", job.rust]),
    ...(schedule !== undefined ? ["--schedule", schedule] : seeded ? ["--seed", String(job.options.seed)] : []),
    ...(panicAt === undefined ? [] : ["--panic-at", panicAt]),
    ...(args.length > 0 ? ["--", ...args] : []),
  ];

  const variables = decidingVariables(env, { input, suite: suite.kind, settings, readByBuild });
  const withheld = variables.filter(({ value }) => value === undefined).map(({ name }) => `\`${name}\``);
  const notes = [
    ...(withheld.length > 0 ? [`set ${listed(withheld)} first: a value that may be a secret is not shown`] : []),
    ...(settings.machine.isolation === "off" && schedule === undefined && panicAt === undefined
      ? ["isolation was off, so the host's other variables, its files, clock and randomness also had a part"]
      : []),
  ];
  return {
    reproduce: shellCommand({ folder: folderOf(check), variables, words }),
    reproduceNotes: notes.length > 0 ? notes : undefined,
    directory: request.cwd,
  };
}
