import type { Notice } from "../../interpreter";
import type { Settings } from "../../runner/options";
import { exploredLines } from "../../runner/report/explored";
import { checkWritable, removeOldReport, writeReport } from "../../runner/report/files";
import { annotations } from "../../runner/report/github";
import { overallExitCode, passed, relativeTo, type Report, type ReportRun } from "../../runner/report/model";
import { panicLines } from "../../runner/report/panics";
import { Reported } from "../../runner/report/sameness";
import { sourcesIn } from "../../runner/report/sources";
import { summaryLines, suppressedLines } from "../../runner/report/summary";
import { reproductionLines, tellNotice, tellRun, type Style } from "../../runner/report/terminal";
import { oneLine } from "../../runner/report/text";
import type { Terminal } from "./terminal";

/** Tells runs in the terminal as they end, and then sums up and writes the reports. */
export class Reporter {
  private readonly cwd = process.cwd();
  private readonly checkout = process.env.GITHUB_WORKSPACE || this.cwd;
  private readonly style: Style;
  private readonly told = new Reported();
  private readonly warnings = new Set<string>();

  constructor(
    private readonly terminal: Terminal,
    private readonly settings: Settings,
  ) {
    this.style = { sources: sourcesIn(this.cwd), paint: terminal.paint, backtrace: settings.backtrace };
    settings.reports.forEach(checkWritable);
  }

  removeOldReports(): void {
    this.settings.reports.forEach(removeOldReport);
  }

  /** A warning is about the whole check, so it comes at the first place that earns it and at no other. */
  notice(notice: Notice): void {
    if (notice.severity === "warning" && this.warnings.size === this.warnings.add(notice.message).size) return;
    this.terminal.say(tellNotice(relativeTo(notice, this.cwd), this.style));
  }

  /** `name` is what the run is called among others, if there are any. What an earlier run had is left to the summary. */
  run(whole: ReportRun, name: string | undefined): void {
    const run = passed(whole) ? undefined : this.told.news(whole);
    if (run === undefined) return;
    const { paint } = this.style;
    const story = tellRun(run, this.style);
    const heading = name === undefined || story.length === 0 ? [] : [paint("strong", `---- ${oneLine(name)} ----`)];
    const again =
      name === undefined && !(run.explored && run.schedule) && !run.panics ? [] : reproductionLines(run, paint);
    this.terminal.say(...heading, ...story, ...(again.length > 0 ? [...again, ""] : []));
    const { annotations: when } = this.settings;
    if (when === "always" || (when === "auto" && process.env.GITHUB_ACTIONS === "true")) {
      this.terminal.say(...annotations(run, this.cwd, this.checkout));
    }
  }

  /** Gives the exit code. */
  finish(report: Report, summed: boolean): number {
    const { paint } = this.style;
    this.terminal.say(
      ...suppressedLines(report.runs, paint),
      ...exploredLines(report.runs, paint),
      ...panicLines(report.runs, paint),
      ...(summed ? summaryLines(report, paint) : []),
    );
    for (const path of this.settings.reports) writeReport(path, report, this.style, this.cwd, this.checkout);
    return overallExitCode(report);
  }
}
