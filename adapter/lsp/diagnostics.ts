/** Findings as squiggles. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import {
  type Diagnostic,
  type DiagnosticRelatedInformation,
  DiagnosticSeverity,
  type Location as EditorLocation,
} from "vscode-languageserver";
import { installRoot } from "../../exporter";
import type { BacktraceFrame, Location, Remark } from "../../interpreter/findings/finding";
import { place } from "../report/paths";
import type { Client } from "./client";
import type { Snapshots } from "./follow";
import type { Problem, Results, RunRecord } from "./results";

/** A problem that is squiggled now. */
export interface Shown {
  record: RunRecord;
  problem: Problem;
  uri: string;
  diagnostic: Diagnostic;
}

/** The user's own line, if the run ever got to one. */
export function siteOf({ userLocation, location }: Remark): Location | undefined {
  return userLocation ?? location;
}

/** The frames of an event, besides `shown`, that a reader would want to open: the user's own, and the innermost. */
function otherFrames(
  backtrace: readonly BacktraceFrame[],
  shown: Location,
  crate: string | undefined,
): BacktraceFrame[] {
  const frames = new Set([backtrace.find((frame) => frame.crate === crate), backtrace.at(0)]);
  return [...frames].filter((frame): frame is BacktraceFrame => !!frame && place(frame.location) !== place(shown));
}

function relatedOf(remark: Remark, site: Location, snapshots: Snapshots): DiagnosticRelatedInformation[] {
  const { backtrace, location, label } = remark;
  const crate = backtrace.find((frame) => place(frame.location) === place(site))?.crate;
  const inside = ({ function: name, location: at }: BacktraceFrame): [string, Location] => [`↳ in \`${name}\``, at];
  const deeper = new Set([
    backtrace.find((frame) => location && place(frame.location) === place(location)),
    backtrace.at(0),
  ]);
  const entries: [string, Location][] = [
    ...remark.related.flatMap((other): [string, Location][] => [
      [other.label, other.location],
      ...otherFrames(other.backtrace, other.location, crate).map(inside),
    ]),
    ...[...deeper].flatMap((frame): [string, Location][] =>
      frame && place(frame.location) !== place(site)
        ? [[`${label || "it happens here"}, in \`${frame.function}\``, frame.location]]
        : [],
    ),
  ];
  return entries.flatMap(([message, at]) => {
    const found = snapshots.locate(at);
    return found ? [{ message, location: found }] : [];
  });
}

/** Where a problem is now. It is gone once its own line, or a line of its story, has been changed. */
function whereNow({ remark }: Problem, snapshots: Snapshots): EditorLocation | undefined {
  const site = siteOf(remark);
  const rewritten = remark.related.some(({ location }) => snapshots.of(location.file) && !snapshots.locate(location));
  return site && !rewritten ? snapshots.locate(site) : undefined;
}

function whichRun({ name, launch }: RunRecord): string[] {
  const seed = launch?.flags?.findLast((flag) => flag.startsWith("--seed="))?.split("=")[1];
  const parts = [
    ...(launch?.test === undefined ? [] : [`in the test \`${name}\``]),
    ...(seed ? [`with seed ${seed}`] : []),
  ];
  return parts.length > 0 ? [`found ${parts.join(", ")}`] : [];
}

/** A long listing of borrows would bury the message. The output has it, and the debugger draws it. */
function fitsInMessage(note: string): boolean {
  return !/^borrow (stack|tree)/.test(note) || (note.length <= 120 && !note.includes("\n"));
}

function explanationOf(heading: string): string {
  return `${pathToFileURL(join(installRoot(), "docs", "findings.md")).href}#${heading}`;
}

function show(record: RunRecord, problem: Problem): Shown | undefined {
  const { kind, code, remark } = problem;
  const [site, found] = [siteOf(remark), whereNow(problem, record.snapshots)];
  if (!site || !found) return undefined;
  const heading = kind === "finding" ? code : kind === "no-verdict" ? "no-verdict" : undefined;
  const message = kind === "no-verdict" ? `no verdict: ${remark.message}` : remark.message;
  const diagnostic: Diagnostic = {
    range: found.range,
    severity: kind === "finding" || kind === "bad-input" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    source: "mirscope",
    code,
    ...(heading !== undefined && { codeDescription: { href: explanationOf(heading) } }),
    message: [message, ...remark.notes.filter(fitsInMessage), ...(heading === undefined ? [] : whichRun(record))].join(
      "\n",
    ),
    relatedInformation: relatedOf(remark, site, record.snapshots),
  };
  return { record, problem, uri: found.uri, diagnostic };
}

const EDIT_PAUSE_MS = 100;

/** Publishes the problems of runs together with the syntax errors of IR, since a file has only one list. */
export class Diagnostics {
  shown: Shown[] = [];
  private readonly syntax = new Map<string, Diagnostic[]>();
  /** What the editor has, as JSON. */
  private readonly published = new Map<string, string>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly client: Client,
    private readonly results: Results,
  ) {}

  setSyntaxErrors(uri: string, errors: Diagnostic[]): void {
    if (errors.length > 0) this.syntax.set(uri, errors);
    else this.syntax.delete(uri);
    void this.publish([uri]);
  }

  publishSoon(): void {
    this.timer ??= setTimeout(() => void this.publish(), EDIT_PAUSE_MS);
  }

  /** Sends each list that has changed, and those of `always` even if they have not. */
  async publish(always: readonly string[] = []): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    // Many tests may meet one fault. The latest run speaks for them.
    const distinct = new Map<string, Shown>();
    for (const record of this.results.all()) {
      for (const shown of record.problems.map((problem) => show(record, problem))) {
        if (!shown) continue;
        const { range, code, message } = shown.diagnostic;
        distinct.set(JSON.stringify([shown.uri, range, shown.problem.kind === "finding" ? code : message]), shown);
      }
    }
    this.shown = [...distinct.values()];
    this.client.showStatus({ findings: this.shown.filter(({ problem }) => problem.kind === "finding").length });

    const lists = new Map<string, Diagnostic[]>([...this.published.keys(), ...always].map((uri) => [uri, []]));
    for (const [uri, errors] of this.syntax) lists.set(uri, [...errors]);
    for (const { uri, diagnostic, problem } of this.shown) {
      if (problem.kind !== "bad-input" || !this.syntax.has(uri))
        lists.set(uri, [...(lists.get(uri) ?? []), diagnostic]);
    }
    const sent = [...lists].map(([uri, diagnostics]) => {
      const json = JSON.stringify(diagnostics);
      const isNew = json !== (this.published.get(uri) ?? "[]") || always.includes(uri);
      if (diagnostics.length > 0) this.published.set(uri, json);
      else this.published.delete(uri);
      return isNew ? this.client.connection.sendDiagnostics({ uri, diagnostics }) : undefined;
    });
    await Promise.all(sent);
  }
}
