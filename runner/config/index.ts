/** Joins a project's configuration, `MIRIFLAGS` and the user's flags, for the command line and the editor alike. */
import { readdirSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Finding, Outcome } from "../../interpreter";
import type { CheckRequest, Job, Plan, SuiteInfo } from "../jobs/types";
import { environmentLayers, resolveLayers, UsageError, type Layer, type Settings } from "../options";
import { fuzzSections } from "./fuzz-sections";
import { Manifests } from "./manifest";
import { matchesPattern } from "./pattern";
import type { Section } from "./section";
import { review, type Suppression, takes } from "./suppressions";

export interface Invocation extends Pick<CheckRequest, "mode" | "file" | "args" | "cwd" | "fuzz"> {
  /** The user's own flags, which override all others. */
  flags: Layer;
  env: Readonly<Record<string, string | undefined>>;
  /** Set when `file` is a test binary of the package at `cwd`, which another runner starts for this one test. */
  onlyTest?: string;
}

/** The version of Rust that the package at or above `folder` chooses. Throws a `UsageError` if its manifest is wrong. */
export function configuredRust(folder: string): string | undefined {
  const layers = new Manifests(folder).sectionsFor(folder).map(({ flags }) => flags);
  return resolveLayers(layers, "setup").settings.rust;
}

/** The files that `-Zmiri-native-lib` names: itself, or those in it. */
function librariesAt(path: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new UsageError(`\`-Zmiri-native-lib\` names ${path}, which does not exist`);
  if (!stats.isDirectory()) return [path];
  const files = readdirSync(path, { withFileTypes: true }).filter((entry) => entry.isFile());
  return files.map((entry) => join(path, entry.name)).sort();
}

/**
 * Give `request` to `plan`, and `review` to `execute`. The constructor and planning throw a `UsageError` when the
 * configuration is wrong. A lone file belongs to no project.
 */
export class Configuration {
  readonly request: CheckRequest;
  private readonly manifests: Manifests;
  private readonly standing: Layer[];
  private readonly base: Section[] = [];
  private readonly said = new Set<string>();
  private readonly pending: string[] = [];
  private readonly used = new Set<Suppression | Layer>();
  private readonly suppressed = new Map<Job, (Finding & { suppressed: string })[]>();

  constructor(private readonly invocation: Invocation) {
    const { mode, file, args, cwd, flags, env, onlyTest, fuzz } = invocation;
    this.manifests = new Manifests(cwd);
    this.standing = [...environmentLayers(env), flags];
    if (fuzz) this.base = fuzzSections(this.manifests, fuzz.folder);
    else if (file === undefined || onlyTest !== undefined) {
      const given = this.standing
        .flatMap(({ uses }) => uses)
        .findLast(({ option }) => option.names[0] === "--manifest-path");
      this.base = this.manifests.sectionsFor(given ? dirname(resolve(cwd, given.value)) : cwd);
    }
    const settings = this.settings(this.base, onlyTest);
    const settingsFor = (test: string, suite: SuiteInfo): Settings => this.settings(this.sectionsOf(suite), test);
    this.request = { mode, file, args, cwd, fuzz, settings, settingsFor: file === undefined ? settingsFor : undefined };
  }

  /** The warnings that have come up since the last call. Planning may read more manifests. */
  takeWarnings(): string[] {
    return this.pending.splice(0);
  }

  /** The outcome of a job without its suppressed findings. */
  review(plan: Plan, job: Job, outcome: Outcome): Outcome {
    const sections = this.sectionsOf(plan.suites[job.suite]);
    const suppressions = sections.flatMap((section) => section.suppressions);
    if (outcome.kind !== "finding" || suppressions.length === 0) return outcome;
    const reviewed = review(
      outcome,
      suppressions,
      this.asked(sections, this.invocation.onlyTest ?? job.name).machine.keepGoing ?? false,
    );
    for (const { by } of reviewed.suppressed) this.used.add(by);
    this.suppressed.set(
      job,
      reviewed.suppressed.map(({ finding, by }) => ({ ...finding, suppressed: by.reason })),
    );
    return reviewed.outcome;
  }

  /** What `review` took out of a job's outcome, each with its reason. */
  suppressedIn(job: Job): (Finding & { suppressed: string })[] {
    return this.suppressed.get(job) ?? [];
  }

  /** Why a finding is suppressed in the package that the check was started in, if it is. */
  reasonFor(finding: Finding): string | undefined {
    return this.base.flatMap(({ suppressions }) => suppressions).find((one) => takes(one, finding))?.reason;
  }

  /** After the runs, a warning for each suppression that took nothing and each test name that matched nothing. */
  unused(plan: Plan): string[] {
    const sections = [...new Set(plan.suites.flatMap((suite) => this.sectionsOf(suite)))];
    const suppressions = sections.flatMap((section) => section.suppressions).filter((one) => !this.used.has(one));
    const tests = sections.flatMap((section) => section.tests).filter(({ flags }) => !this.used.has(flags));
    return [
      ...suppressions.map(({ source, reason }) => `in ${source}: unused suppression ("${reason}")`),
      ...(plan.suites.every(({ kind }) => kind === "program")
        ? []
        : tests.map(({ flags }) => `in ${flags.source}: no test has this name`)),
    ];
  }

  private warn(warning: string): void {
    if (!this.said.has(warning)) this.pending.push(warning);
    this.said.add(warning);
  }

  private sectionsOf(suite: SuiteInfo): Section[] {
    if (this.invocation.fuzz) return this.base;
    return this.invocation.file === undefined ? this.manifests.sectionsFor(dirname(suite.root)) : this.base;
  }

  /** What the flags say for one test, or for the whole check. */
  private asked(sections: readonly Section[], test?: string): Settings {
    const own = sections
      .flatMap((section) => section.tests)
      .filter(({ pattern }) => test !== undefined && matchesPattern(pattern, test))
      .map(({ flags }) => flags);
    for (const layer of own) this.used.add(layer);
    const layers = [...sections.map((section) => section.flags), ...own, ...this.standing];
    const { settings, notes } = resolveLayers(layers, this.invocation.fuzz ? "fuzz" : this.invocation.mode);
    notes.forEach((note) => this.warn(note));
    return settings;
  }

  private settings(sections: readonly Section[], test?: string): Settings {
    for (const section of sections) {
      section.warnings.forEach((warning) => this.warn(warning));
      // All members are built at once, with the flags of the package that the check was started in.
      const late = this.base.includes(section) ? [] : section.flags.uses.filter(({ option }) => !option.perTest);
      for (const { name } of late) {
        this.warn(`in ${section.flags.source}: \`${name}\` applies only when mirscope is started in that package`);
      }
    }
    const settings = this.asked(sections, test);
    const { machine } = settings;
    if (sections.some(({ suppressions }) => suppressions.some(({ kind }) => kind !== "leak"))) machine.keepGoing = true;
    if (machine.nativeLibraries) {
      machine.nativeLibraries = machine.nativeLibraries.flatMap((path) =>
        librariesAt(resolve(this.invocation.cwd, path)),
      );
    }
    return settings;
  }
}
