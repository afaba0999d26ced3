/**
 * SARIF 2.1.0 (https://docs.oasis-open.org/sarif/sarif/v2.1.0/sarif-v2.1.0.html), as GitHub's code scanning accepts it
 * (https://docs.github.com/en/code-security/reference/code-scanning/sarif-files/sarif-support).
 */
import { createRequire } from "node:module";
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type * as Zlib from "node:zlib";
import { version } from "../../package.json";
import { findingKey, namer, overallExitCode, passed, type Report } from "./model";
import { message, Places } from "./sarif-places";
import { type Occurrences, sarifResult } from "./sarif-result";
import { sarifRules } from "./sarif-rules";
import { gist } from "./summary";
import { threadLines } from "./threads";

/** GitHub refuses a file with more results, or of more than 10 MB after gzip. The uploader adds a little to it. */
const mostResults = 25_000;
const mostCompressedBytes = 9_500_000;

function fitsUpload(log: object): boolean {
  const bytes = Buffer.from(JSON.stringify(log));
  if (bytes.length <= mostCompressedBytes) return true;
  // Loaded here, so that no other check waits for it.
  const { gzipSync } = createRequire(__filename)("node:zlib") as typeof Zlib;
  return gzipSync(bytes).length <= mostCompressedBytes;
}

function distinctFindings({ runs }: Report): Occurrences[] {
  const name = namer(runs);
  const distinct = new Map<string, Occurrences>();
  for (const run of runs) {
    for (const finding of run.findings) {
      const key = JSON.stringify([findingKey(finding), finding.suppressed]);
      const entry = distinct.get(key) ?? { finding, run, names: [] };
      entry.names.push(name(run));
      distinct.set(key, entry);
    }
  }
  return [...distinct.values()];
}

function notificationsOf({ runs }: Report, places: Places): object[] {
  const name = namer(runs);
  return runs
    .filter((run) => !passed(run) && run.outcome !== "finding")
    .map((run) => ({
      level: run.outcome === "unsupported" || run.outcome === "limit" ? "warning" : "error",
      message: message([`${name(run)}: ${run.outcome}: ${gist(run)}`, ...threadLines(run.stop ?? {})].join("\n")),
      locations: [run.stop?.userLocation ?? run.location].flatMap((at) => (at ? [places.located(at)] : [])),
    }));
}

/** `root` is the checkout, to which code hosts expect paths to be relative. */
export function toSarif(report: Report, cwd: string, root: string): object {
  const places = new Places(cwd, root);
  const findings = distinctFindings(report);
  const open = findings.filter(({ finding }) => finding.suppressed === undefined);
  const suppressed = findings.filter(({ finding }) => finding.suppressed !== undefined);
  const notifications = notificationsOf(report, places);
  const longest = Math.max(open.length, suppressed.length, notifications.length);

  /** With at most `most` entries in each list. */
  const logOf = (most: number, brief: boolean): object => {
    const results = (some: Occurrences[]): object[] =>
      some.slice(0, most).map((one) => sarifResult(one, places, brief));
    const cut =
      `To fit GitHub's limits, this file has ${Math.min(most, open.length)} of ${open.length} findings` +
      `${brief ? ", without their stacks" : ""}. A JSON report has everything.`;
    const warnings = brief || most < longest ? [{ level: "warning", message: message(cut) }] : [];
    const invocation = {
      executionSuccessful: !report.incomplete && !report.runs.some((run) => run.stop),
      exitCode: overallExitCode(report),
      workingDirectory: { uri: pathToFileURL(join(root, sep)).href },
      toolExecutionNotifications: [...warnings, ...notifications.slice(0, most)],
    };
    return {
      $schema: "https://json.schemastore.org/sarif-2.1.0.json",
      version: "2.1.0",
      runs: [
        {
          tool: { driver: { name: "mirscope", version, semanticVersion: version, rules: sarifRules() } },
          invocations: [invocation],
          // GitHub ignores `suppressions`, and would open an alert for each of these if they were among the results.
          properties: { rust: report.rust, suppressed: results(suppressed) },
          originalUriBaseIds: { SRCROOT: invocation.workingDirectory },
          columnKind: "unicodeCodePoints",
          results: results(open),
        },
      ],
    };
  };

  let most = Math.min(longest, mostResults);
  let log = logOf(most, false);
  for (; most > 0 && !fitsUpload(log); most >>= 1) log = logOf(most, true);
  return log;
}
