/** The files of `--report` and `--coverage`, and the flags that the editor has no use for. */
import { resolve } from "node:path";
import type { CheckRequest } from "../../runner/jobs";
import { flagLayer, type Use } from "../../runner/options";
import { checkWritable, removeOldReport, writeReport, writeWhole } from "../../runner/report/files";
import { toLcov } from "../../runner/report/measurements/coverage";
import { toRun } from "../../runner/report/model";
import { realPath } from "../../runner/report/paths";
import { sourcesIn } from "../../runner/report/sources";
import { listed, painter } from "../../runner/report/text";
import type { Activity } from "./activities";
import type { Client } from "./client";
import { coverageOfAll } from "./coverage";
import { type Files, isWithin } from "./files";
import type { Checked } from "./runner";
import type { Services } from "./services";

interface Outputs {
  /** Where relative paths start, in the flags and in the files: the workspace's folder, as for a task. */
  folder: string;
  reports: string[];
  coverage: string[];
}

function outputsOf({ cwd, settings }: CheckRequest, files: Files): Outputs {
  const around = files.folders.map(realPath).filter((folder) => isWithin(realPath(cwd), folder));
  const [folder = cwd] = around.sort((a, b) => b.length - a.length);
  const absolute = (paths: string[]): string[] => paths.map((path) => resolve(folder, path));
  return {
    folder,
    reports: absolute(settings.reports),
    coverage: absolute(settings.coverage ? [settings.coverage] : []),
  };
}

/** Before a check, refuses paths that cannot be written, and removes reports that would pass for its own. */
export function clearOutputs(request: CheckRequest, files: Files): void {
  const { reports, coverage } = outputsOf(request, files);
  [...reports, ...coverage].forEach(checkWritable);
  reports.forEach(removeOldReport);
}

/** Each file gets all the runs whose flags name it. */
export async function writeOutputs(checked: readonly Checked[], activity: Activity, services: Services): Promise<void> {
  const { client, files } = services;
  const all = checked.map((one) => ({ ...one, ...outputsOf(one.configuration.request, files) }));
  const naming = (kind: "reports" | "coverage") =>
    [...new Set(all.flatMap((one) => one[kind]))].map((path) => {
      const parts = all.filter((one) => one[kind].includes(path));
      return { path, parts, folder: parts[0].folder };
    });
  for (const { path, parts, folder } of naming("reports")) {
    const rust = parts.flatMap(({ results }) => results).at(0)?.job.rust;
    const runs = parts.flatMap(({ plan, results, configuration }) =>
      results.map((result) => ({
        ...toRun(result, plan.suites[result.job.suite], configuration.suppressedIn(result.job), folder),
        rust: result.job.rust === rust ? undefined : result.job.rust,
      })),
    );
    const { backtrace } = parts[0].configuration.request.settings;
    const style = { sources: sourcesIn(folder), paint: painter(false), backtrace };
    writeReport(path, { version: 1, rust, runs }, style, folder, folder);
    client.log(`wrote ${path}`);
  }
  for (const { path, parts, folder } of naming("coverage")) {
    writeWhole(path, toLcov(await coverageOfAll(parts, activity, services), folder));
    client.log(`wrote ${path}`);
  }
}

/** Says once which of the editor's flags do nothing in a check, or in a debug session. */
export function warnOfIdleFlags(flags: readonly string[], work: "check" | "debug", client: Client): void {
  const isIdle = ({ option: { names, commands, commandLineOnly } }: Use): boolean =>
    !!commandLineOnly ||
    !commands.some((command) => command === "run" || command === "test") ||
    (work === "debug" && ["--report", "--coverage"].includes(names[0]));
  const idle = flagLayer("the editor's settings", flags).uses.filter(isIdle);
  const names = [...new Set(idle.map(({ name }) => `\`${name}\``))];
  if (names.length === 0) return;
  const where = work === "debug" ? "a debug session" : "a check in the editor";
  client.warnOnce(`${listed(names)} ${names.length === 1 ? "has" : "have"} no effect on ${where}.`);
}
