/** The coverage of everything that one check or test run has run. */
import { dirname } from "node:path";
import { ToolError } from "../../exporter";
import type { JobResult, Suite } from "../../runner/jobs";
import { coverageOf, type FileCoverage } from "../../runner/report/measurements/coverage";
import { loadModule } from "../../runner/workers/modules";
import type { Activity } from "./activities";
import { findPackages, nearestManifest } from "./projects";
import type { Checked } from "./runner";
import { ofPackage } from "./selection";
import type { Services } from "./services";

/** A program has only those functions of a library that it uses. The library's own export has the rest. */
async function exportsOfLibrary(manifest: string, activity: Activity, services: Services): Promise<Suite[]> {
  const [own] = await findPackages([dirname(manifest)], 0);
  if (!own) return [];
  const selection = { ...ofPackage("test", dirname(manifest), ["-p", own.name, "--lib"]), args: ["--list"] };
  try {
    return (await services.runner.plan(selection, activity)).planned.suites;
  } catch (error) {
    if (!(error instanceof ToolError) || activity.context.signal.aborted) throw error;
    services.client.log(`warning: the coverage of ${own.name} lacks the code that nothing uses: ${error.message}`);
    return [];
  }
}

export async function coverageOfAll(
  checked: readonly Checked[],
  activity: Activity,
  services: Services,
): Promise<FileCoverage[]> {
  const suites: Suite[] = [];
  const results: JobResult[] = [];
  for (const { plan, results: own } of checked) {
    for (const result of own)
      results.push({ ...result, job: { ...result.job, suite: suites.length + result.job.suite } });
    suites.push(...plan.suites);
  }
  const covered = coverageOf({ suites }, results, loadModule);
  if (checked.every(({ selection }) => selection.file !== undefined)) return covered;
  const whole = new Set(suites.flatMap(({ ir }) => (ir ? loadModule(ir).bodies.map(({ file }) => file) : [])));
  const libraries = new Set(covered.flatMap(({ file }) => (whole.has(file) ? [] : (nearestManifest(file) ?? []))));
  if (libraries.size === 0) return covered;
  for (const manifest of libraries) suites.push(...(await exportsOfLibrary(manifest, activity, services)));
  return coverageOf({ suites }, results, loadModule);
}
