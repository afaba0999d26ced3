import type { BacktraceFrame, Location } from "../../../../interpreter/common/finding";
import type { ReportFinding, ReportRun } from "../../../../runner/report/model";

export function at(line: number, column: number, endColumn: number, more?: Partial<Location>): Location {
  return { file: "src/main.rs", line, column, endLine: line, endColumn, ...more };
}

export function frame(name: string, line: number, crate = "demo"): BacktraceFrame {
  return { function: name, crate, std: crate === "core", location: at(line, 1, 2) };
}

export function finding(more?: Partial<ReportFinding>): ReportFinding {
  const location = at(1, 1, 2);
  return {
    kind: "aliasing",
    message: "it is used",
    label: "here",
    location,
    related: [],
    notes: [],
    backtrace: [],
    ...more,
  };
}

export function run(name: string, more?: Partial<ReportRun>): ReportRun {
  return { name, seed: 0, outcome: "ok", exitCode: 0, findings: [], suite: "lib", steps: 1, seconds: 0.5, ...more };
}
