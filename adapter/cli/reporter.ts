import type { Context } from "../../exporter";
import type { Notice } from "../../interpreter";
import type { CheckRequest, SuiteInfo } from "../../runner/jobs/types";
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
import { CargoMessages } from "./cargo-messages";
import type { Terminal } from "./terminal";

/** Tells runs in the terminal as they end, and then sums up and writes the reports. */
export class Reporter {
  private readonly cwd = process.cwd();
  private readonly checkout = process.env.GITHUB_WORKSPACE || this.cwd;
  private readonly style: Style;
  private readonly told = new Reported();
  private readonly messages: CargoMessages | undefined;
  private exitCode: number | undefined;
  private readonly warnings = new Set<string>();

  /** Without a `request`, it writes no JSON messages. */
  constructor(
    private readonly terminal: Terminal,
    private readonly settings: Settings,
    request?: CheckRequest,
  ) {
    this.style = { sources: sourcesIn(this.cwd), paint: terminal.paint, backtrace: settings.backtrace };
    settings.reports.forEach(checkWritable);
    if (request && settings.messageFormat !== "human") this.messages = new CargoMessages(terminal, request, this.style);
  }

  /** For the build. */
  context(): Context {
    return { ...this.terminal.context(), ...this.messages?.context() };
  }

  /** Passes on what a program or the test harness prints. JSON messages have standard output to themselves. */
  output(stream: "stdout" | "stderr", data: string | Uint8Array): Promise<void> | undefined {
    return this.terminal.write(this.messages ? "stderr" : stream, data);
  }

  removeOldReports(): void {
    this.settings.reports.forEach(removeOldReport);
  }

  /** A warning is about the whole check, so it comes at the first place that earns it and at no other. */
  notice(notice: Notice, suite: SuiteInfo): void {
    if (notice.severity === "warning" && this.warnings.size === this.warnings.add(notice.message).size) return;
    this.terminal.say(tellNotice(relativeTo(notice, this.cwd), this.style));
    this.messages?.notice(relativeTo(notice, this.cwd), suite);
  }

  /** `name` is what the run is called among others, if there are any. What an earlier run had is left to the summary. */
  run(whole: ReportRun, name: string | undefined, suite?: SuiteInfo): void {
    const run = passed(whole) ? undefined : this.told.news(whole);
    if (run === undefined) return;
    if (suite) this.messages?.run(run, suite);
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
    return (this.exitCode = overallExitCode(report));
  }

  /** Call it last, however the check has ended. */
  close(): void {
    this.messages?.finish(this.exitCode === 0);
  }
}
