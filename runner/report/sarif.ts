/** SARIF 2.1.0: https://docs.oasis-open.org/sarif/sarif/v2.1.0/sarif-v2.1.0.html */
import { isAbsolute, join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { BacktraceFrame, FindingKind, Location } from "../../interpreter";
import { version } from "../../package.json";
import { findingKey, namer, overallExitCode, passed, type Report, type ReportFinding, type ReportRun } from "./model";
import { shownPath } from "./paths";
import { gist } from "./summary";
import { threadLines } from "./threads";

const rules: Record<FindingKind, string> = {
  "out-of-bounds": "An access or pointer offset leaves its allocation",
  "use-after-free": "Memory is used after it was freed",
  dangling: "A pointer that points to no allocation is used",
  "bad-free": "Memory is freed twice, or not as it was allocated",
  "read-only": "Read-only memory is written",
  uninit: "Uninitialised memory is used",
  misaligned: "A pointer is not aligned for its use",
  "invalid-value": "A value is not valid for its type",
  precondition: "An operation's precondition does not hold",
  abi: "Caller and callee disagree",
  aliasing: "A pointer is used against the aliasing rules",
  "data-race": "Two threads access memory without synchronisation",
  sync: "A lock or thread is misused",
  leak: "Memory or a thread is left over at exit",
  deadlock: "No thread can go on",
  "endless-loop": "The program can never end",
  abort: "The program aborts",
};

const mostFrames = 100;

/** Brackets would start a link and braces a placeholder (§3.11.5, §3.11.6). */
function message(text: string): object {
  return { text: text.replace(/[[\]]|\\(?=\\*[[\]])/g, "\\$&").replace(/[{}]/g, "$&$&") };
}

/** `root` is the checkout, to which code hosts expect paths to be relative. */
export function toSarif(report: Report, cwd: string, root: string): object {
  const located = (location: Location, text?: string): object => {
    const file = shownPath(isAbsolute(location.file) ? location.file : join(cwd, location.file), root);
    const artifactLocation = isAbsolute(file)
      ? { uri: pathToFileURL(file).href }
      : {
          uri: file
            .replace(/\p{Cs}/gu, "\ufffd")
            .split("/")
            .map(encodeURIComponent)
            .join("/"),
          uriBaseId: "SRCROOT",
        };
    const { line: startLine, column: startColumn, endLine, endColumn } = location;
    const region =
      Math.min(startLine, startColumn, endLine, endColumn) >= 1
        ? { startLine, startColumn, endLine, endColumn }
        : undefined;
    return { physicalLocation: { artifactLocation, region }, message: text ? message(text) : undefined };
  };
  const stack = (title: string, frames: BacktraceFrame[]): object => ({
    message: message(title),
    frames: frames.slice(0, mostFrames).map((frame) => ({
      module: frame.crate,
      location: { ...located(frame.location), logicalLocations: [{ fullyQualifiedName: frame.function }] },
    })),
  });

  const name = namer(report.runs);
  const result = (finding: ReportFinding, runs: ReportRun[]): object => {
    // Code hosts show only results that lie in the checkout, so the user's frame comes first.
    const primary = finding.userLocation ?? finding.location;
    const inner = finding.location && JSON.stringify(finding.location) !== JSON.stringify(primary) && finding.location;
    const related = [...(inner ? [{ location: inner, label: finding.label }] : []), ...finding.related];
    return {
      ruleId: finding.kind,
      ruleIndex: Object.keys(rules).indexOf(finding.kind),
      level: "error",
      message: message([finding.message, ...finding.notes].join("\n")),
      locations: primary ? [located(primary, inner ? undefined : finding.label)] : [],
      relatedLocations: related.map(({ location, label }, id) => ({ id, ...located(location, label) })),
      stacks: [{ label: "backtrace", backtrace: finding.backtrace }, ...finding.related]
        .filter(({ backtrace }) => backtrace.length > 0)
        .map(({ label, backtrace }) => stack(label, backtrace))
        // The schema wants them distinct.
        .filter((one, at, all) => all.findIndex((other) => JSON.stringify(other) === JSON.stringify(one)) === at),
      suppressions: finding.suppressed === undefined ? [] : [{ kind: "external", justification: finding.suppressed }],
      occurrenceCount: runs.length,
      properties: { runs: runs.map(name), reproduce: runs[0].reproduce, reproduceNotes: runs[0].reproduceNotes },
    };
  };

  const distinct = new Map<string, { finding: ReportFinding; runs: ReportRun[] }>();
  for (const run of report.runs) {
    for (const finding of run.findings) {
      const key = findingKey(finding) + (finding.suppressed ?? "");
      const entry = distinct.get(key) ?? { finding, runs: [] };
      entry.runs.push(run);
      distinct.set(key, entry);
    }
  }
  const notifications = report.runs
    .filter((run) => !passed(run) && run.outcome !== "finding")
    .map((run) => ({
      level: run.outcome === "unsupported" || run.outcome === "limit" ? "warning" : "error",
      message: message([`${name(run)}: ${run.outcome}: ${gist(run)}`, ...threadLines(run.stop ?? {})].join("\n")),
      locations: [run.stop?.userLocation ?? run.location].flatMap((location) => (location ? [located(location)] : [])),
    }));
  const driver = {
    name: "mirscope",
    version,
    rules: Object.entries(rules).map(([id, text]) => ({ id, shortDescription: { text } })),
  };
  const invocation = {
    executionSuccessful: !report.incomplete && !report.runs.some((run) => run.stop),
    exitCode: overallExitCode(report),
    toolExecutionNotifications: notifications,
  };
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver },
        invocations: [invocation],
        ...(report.rust !== undefined && { properties: { rust: report.rust } }),
        originalUriBaseIds: { SRCROOT: { uri: pathToFileURL(join(root, sep)).href } },
        columnKind: "unicodeCodePoints",
        results: [...distinct.values()].map(({ finding, runs }) => result(finding, runs)),
      },
    ],
  };
}
