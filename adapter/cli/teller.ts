import type { Notice } from "../../interpreter/findings/finding";
import type { Settings } from "../protocol/options";
import { checkWritable, removeOldReport, writeReport } from "../report/files";
import { annotations } from "../report/github";
import { findingKey, overallExitCode, passed, relativeTo, type Report, type ReportRun } from "../report/model";
import { sourcesIn } from "../report/sources";
import { summaryLines, suppressedLines } from "../report/summary";
import { tellNotice, tellRun, type Style } from "../report/terminal";
import { oneLine } from "../report/text";
import type { Terminal } from "./terminal";

/** Tells runs in the terminal as they end, and then sums up and writes the reports. */
export class Teller {
  private readonly cwd = process.cwd();
  private readonly checkout = process.env.GITHUB_WORKSPACE || this.cwd;
  private readonly style: Style;
  /** For each story that was told, the run that had it first. */
  private readonly stories = new Map<string, ReportRun>();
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

  /** Every test and seed has a machine of its own, and would repeat the others' warnings. */
  notice(notice: Notice): void {
    const key = JSON.stringify([notice.message, notice.location]);
    if (notice.severity === "warning" && this.warnings.size === this.warnings.add(key).size) return;
    this.terminal.say(tellNotice(relativeTo(notice, this.cwd), this.style));
  }

  /** `name` is what the run is called among others, if there are any. */
  run(run: ReportRun, name: string | undefined): void {
    if (passed(run)) return;
    const { paint } = this.style;
    const key = JSON.stringify([run.suite, run.name, run.outcome, run.findings.map(findingKey), run.stop?.location]);
    const first = this.stories.get(key);
    if (first && name !== undefined) {
      return this.terminal.say(`${paint("error", oneLine(name))}: the same as with seed ${first.seed}`);
    }
    this.stories.set(key, run);

    const story = tellRun(run, this.style);
    const heading = name === undefined || story.length === 0 ? [] : [paint("strong", `---- ${oneLine(name)} ----`)];
    const again =
      run.reproduce && name !== undefined ? [`${paint("note", "to reproduce")}: ${oneLine(run.reproduce)}\n`] : [];
    this.terminal.say(...heading, ...story, ...again);
    const { annotations: when } = this.settings;
    if (when === "always" || (when === "auto" && process.env.GITHUB_ACTIONS === "true")) {
      this.terminal.say(...annotations(run, this.cwd, this.checkout));
    }
  }

  /** Gives the exit code. */
  finish(report: Report, summed: boolean): number {
    const { paint } = this.style;
    this.terminal.say(...suppressedLines(report.runs, paint), ...(summed ? summaryLines(report, paint) : []));
    for (const path of this.settings.reports) writeReport(path, report, this.style, this.cwd, this.checkout);
    return overallExitCode(report);
  }
}
