import { createHash } from "node:crypto";
import type { SuiteInfo } from "../jobs/types";
import { passed, relativeTo, toRun, type ReportRun } from "../report/model";
import { shownPath } from "../report/paths";
import type { Group } from "./check-corpus";

/** A group of inputs as a run of a report. Paths inside `cwd` are relative to it. */
export function groupRun(group: Group, suite: SuiteInfo, cwd: string): ReportRun {
  const { key, files, result, suppressed, crash, input, isSaved } = group;
  const run = toRun(result, suite, suppressed, cwd);
  const target = result.job.name;
  const inputs = files.map(({ path }) => shownPath(path, cwd));
  const fuzz = { target, group: createHash("sha1").update(key).digest("hex").slice(0, 16), inputs };
  if (passed(run)) return { ...run, fuzz };
  const panic = crash?.panic && relativeTo(crash.panic, cwd);
  return {
    ...run,
    name: `${target} on ${inputs[0]}`,
    location: panic?.location,
    fuzz: { ...fuzz, input: shownPath(input.path, cwd), size: input.size, saved: isSaved, panic },
  };
}
