/** Findings as squiggles. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import {
  type Diagnostic,
  DiagnosticSeverity,
  DiagnosticTag,
  type Location as EditorLocation,
} from "vscode-languageserver";
import { installRoot } from "../../exporter";
import { flagOf } from "../protocol/editor";
import type { Client } from "./client";
import type { Snapshots } from "./follow";
import { relatedPlaces, siteOf } from "../../runner/report/related";
import type { Problem, Results, RunRecord } from "./results";

/** A problem that is squiggled now. */
export interface Shown {
  record: RunRecord;
  problem: Problem;
  uri: string;
  diagnostic: Diagnostic;
}

/** Where a problem is now. It is gone once its own line, or a line of its story, has been changed. */
function whereNow({ remark }: Problem, snapshots: Snapshots): EditorLocation | undefined {
  const site = siteOf(remark);
  const rewritten = remark.related.some(({ location }) => snapshots.of(location.file) && !snapshots.locate(location));
  return site && !rewritten ? snapshots.locate(site) : undefined;
}

function whichRun({ name, launch }: RunRecord): string[] {
  const seed = flagOf(launch, "--seed");
  const schedule = flagOf(launch, "--schedule");
  const parts = [
    ...(launch?.test === undefined ? [] : [`in the test \`${name}\``]),
    ...(seed ? [`with seed ${seed}`] : []),
    ...(schedule ? [`with the schedule ${schedule}`] : []),
    ...(flagOf(launch, "--panic-at") ? ["with an injected panic"] : []),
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

function severityOf({ kind, code }: Problem): DiagnosticSeverity {
  if (kind === "suppressed") return DiagnosticSeverity.Information;
  // A program may exit with any code on purpose, such as for want of arguments.
  const isError = kind === "finding" || kind === "bad-input" || (kind === "failure" && code !== "exit");
  return isError ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning;
}

function headline({ kind, reason, remark: { message } }: Problem): string {
  if (kind === "suppressed") return `suppressed (${reason}): ${message}`;
  return kind === "no-verdict" ? `no verdict: ${message}` : message;
}

function show(record: RunRecord, problem: Problem): Shown | undefined {
  const { kind, code, remark } = problem;
  const found = whereNow(problem, record.snapshots);
  if (!found) return undefined;
  const heading = kind === "finding" || kind === "suppressed" ? code : kind === "no-verdict" ? "no-verdict" : undefined;
  const run = heading !== undefined || kind === "failure" ? whichRun(record) : [];
  const diagnostic: Diagnostic = {
    range: found.range,
    severity: severityOf(problem),
    ...(kind === "suppressed" && { tags: [DiagnosticTag.Unnecessary] }),
    source: "mirscope",
    code,
    ...(heading !== undefined && { codeDescription: { href: explanationOf(heading) } }),
    message: [headline(problem), ...remark.notes.filter(fitsInMessage), ...run].join("\n"),
    relatedInformation: relatedPlaces(remark).flatMap(({ message, location }) => {
      const now = record.snapshots.locate(location);
      return now ? [{ message, location: now }] : [];
    }),
  };
  return { record, problem, uri: found.uri, diagnostic };
}

const EDIT_PAUSE_MS = 100;

/** Publishes the problems of runs together with the errors in the text of IR and of manifests, since a file has only one list. */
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
        const { kind, remark } = shown.problem;
        const { range, code, message } = shown.diagnostic;
        const what = kind === "finding" || kind === "suppressed" ? code : kind === "failure" ? remark.message : message;
        distinct.set(JSON.stringify([shown.uri, range, kind, what]), shown);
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
