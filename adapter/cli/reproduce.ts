import type { CheckRequest, Job, SuiteInfo } from "../check/types";
import type { Use } from "../protocol/options";
import { shellWord } from "../report/text";

/** Arguments of libtest that decide whether a named test runs at all. */
const deciding = ["--ignored", "--include-ignored", "--bench"];

/** The command that runs one job again, alone. `uses` are the options that were given, those of MIRIFLAGS first. */
export function reproduction(request: CheckRequest, uses: readonly Use[], job: Job, suite: SuiteInfo): string {
  const kept = uses
    .filter(({ option }) => !option.incidental && option.commands.includes(request.mode))
    .filter(({ name }) => name !== "--target" || !suite.selector.includes(name));
  const { seeds, machine } = request.settingsFor?.(job.name, suite) ?? request.settings;
  const seeded = seeds !== undefined || machine.seed !== undefined;
  const args =
    suite.kind === "program"
      ? request.args
      : [job.name, "--exact", ...request.args.filter((arg) => deciding.includes(arg))];
  const words = [
    "mirscope",
    request.mode,
    ...suite.selector,
    ...kept.flatMap((use) => use.words),
    ...(seeded ? ["--seed", String(job.options.seed)] : []),
    ...(args.length > 0 ? ["--", ...args] : []),
  ];
  return words.map((word) => shellWord(word)).join(" ");
}
