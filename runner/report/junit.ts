/** JUnit XML, as Jenkins and GitLab read it: a finding is a failure, and a run without a verdict an error. */
import { namer, passed, type Report, type ReportRun } from "./model";
import { gist } from "./summary";
import { reproductionLines, tellRun, type Style } from "./terminal";
import { neutralise } from "./text";

/** XML 1.0 cannot hold most control characters or lone surrogates, even as references. */
function escaped(text: string): string {
  return neutralise(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function element(name: string, attributes: Record<string, string | number | undefined>, content = ""): string {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? "" : ` ${key}="${escaped(String(value)).replaceAll("\n", "&#10;")}"`,
  );
  return `<${name}${written.join("")}${content ? `>${content}</${name}>` : "/>"}\n`;
}

function verdict(run: ReportRun): "failure" | "error" | "skipped" | undefined {
  if (passed(run)) return run.outcome === "ignored" ? "skipped" : undefined;
  return run.outcome === "finding" || run.outcome === "failed" ? "failure" : "error";
}

function totals(runs: readonly ReportRun[]): Record<string, string | number> {
  const count = (wanted: string): number => runs.filter((run) => verdict(run) === wanted).length;
  const time = runs.reduce((sum, run) => sum + run.seconds, 0).toFixed(3);
  return { tests: runs.length, failures: count("failure"), errors: count("error"), skipped: count("skipped"), time };
}

function body(run: ReportRun, style: Style): string {
  const kind = verdict(run);
  const suppressed = run.findings.filter((finding) => finding.suppressed !== undefined);
  const story = [
    ...tellRun(run, style),
    reproductionLines(run, style.paint)
      .map((line) => `${line}\n`)
      .join(""),
  ]
    .filter(Boolean)
    .join("\n");
  const type = run.outcome === "finding" ? run.findings[0]?.kind : run.outcome;
  const notes = suppressed.map((finding) => `suppressed ${finding.kind} (${finding.suppressed}): ${finding.message}\n`);
  return [
    kind === "skipped" && element(kind, { message: run.message }),
    (kind === "failure" || kind === "error") && element(kind, { type, message: gist(run) }, escaped(story)),
    run.output && element("system-out", {}, escaped(run.output)),
    notes.length > 0 && element("system-err", {}, escaped(notes.join(""))),
  ]
    .filter(Boolean)
    .join("");
}

export function toJunit({ runs }: Report, style: Style): string {
  const name = namer(runs);
  const suites = new Map<string, ReportRun[]>();
  for (const run of runs) {
    const title = run.package === undefined ? run.suite : `${run.package} ${run.suite}`;
    if (!suites.get(title)?.push(run)) suites.set(title, [run]);
  }
  const written = [...suites].map(([title, members]) => {
    const cases = members.map((run) => {
      const { file, line } = run.location ?? {};
      return element(
        "testcase",
        { name: name(run), classname: title, time: run.seconds, file, line },
        body(run, style),
      );
    });
    return element("testsuite", { name: title, ...totals(members) }, `\n${cases.join("")}`);
  });
  const all = element("testsuites", { name: "mirscope", ...totals(runs) }, `\n${written.join("")}`);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${all}`;
}
