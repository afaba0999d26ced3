/** Workflow commands, which GitHub Actions shows on the guilty lines of a pull request. */
import { resolve } from "node:path";
import type { Location, Remark } from "../../interpreter";
import { passed, type ReportRun } from "./model";
import { place, shownPath } from "./paths";
import { gist } from "./summary";
import { reproductionLines } from "./terminal";
import { neutralise, painter } from "./text";

function data(text: string): string {
  return neutralise(text.replaceAll("%", "%25").replaceAll("\n", "%0A"));
}

function property(text: string): string {
  return data(text).replaceAll(":", "%3A").replaceAll(",", "%2C");
}

/** `root` is the checkout. */
export function annotations(run: ReportRun, cwd: string, root: string): string[] {
  const command = (level: string, what: string, location: Location | undefined, lines: string[]): string => {
    const fields: Record<string, string | number> = {};
    if (location) {
      const { file, line, endLine, column, endColumn } = location;
      Object.assign(fields, { file: shownPath(resolve(cwd, file), root), line, endLine });
      // GitHub takes columns only within one line, and includes the last.
      if (line === endLine) Object.assign(fields, { col: column, endColumn: Math.max(column, endColumn - 1) });
    }
    fields.title = `mirscope: ${what} in ${run.name}`;
    const properties = Object.entries(fields).map(([key, value]) => `${key}=${property(String(value))}`);
    const text = [...lines, ...reproductionLines(run, painter(false))].join("\n");
    return `::${level} ${properties.join(",")}::${data(text)}`;
  };
  const remark = (level: string, { kind, message, related, notes, ...at }: Remark & { kind: string }): string =>
    command(level, kind, at.userLocation ?? at.location ?? run.location, [
      message,
      ...related.map((other) => `${place(other.location)}: ${other.label}`),
      ...notes,
    ]);

  if (passed(run)) return [];
  if (run.outcome === "failed") return [command("error", "failure", run.location, [gist(run)])];
  const findings = run.findings.filter(({ suppressed }) => suppressed === undefined);
  const level = run.stop?.kind === "unsupported" || run.stop?.kind === "limit" ? "warning" : "error";
  return [...findings.map((finding) => remark("error", finding)), ...(run.stop ? [remark(level, run.stop)] : [])];
}
