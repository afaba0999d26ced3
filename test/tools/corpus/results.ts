/** What a subject's runs came to, kept between invocations. */
import { join } from "node:path";
import { readRecord, writeRecord } from "../../../exporter/paths";
import { passed, type ReportRun } from "../../../runner/report/model";
import type { Subject } from "./subjects";

interface Stored {
  version: 1;
  /** The results hold only for these arguments and pieces. */
  recipe: string;
  piecesDone: number;
  runs: ReportRun[];
}

export class Results {
  private readonly path: string;
  private readonly stored: Stored;
  readonly pieces: number;

  constructor(
    readonly subject: Subject,
    home: string,
    rust: string,
    afresh = false,
  ) {
    this.path = join(home, `${subject.variant ?? "results"}-${rust}.json`);
    this.pieces = subject.pieces ?? 1;
    const recipe = JSON.stringify([subject.args, this.pieces]);
    const found = afresh ? undefined : readRecord<Stored>(this.path, 1);
    this.stored = found?.recipe === recipe ? found : { version: 1, recipe, piecesDone: 0, runs: [] };
  }

  get piecesDone(): number {
    return this.stored.piecesDone;
  }

  get complete(): boolean {
    return this.piecesDone === this.pieces;
  }

  /** A test that ran again keeps only its new result. */
  update(runs: readonly ReportRun[]): void {
    const all = [...this.stored.runs, ...runs];
    this.stored.runs = [...new Map(all.map((run) => [JSON.stringify([run.suite, run.name]), run])).values()];
    writeRecord(this.path, this.stored);
  }

  addPiece(runs: readonly ReportRun[]): void {
    this.stored.piecesDone++;
    this.update(runs);
  }

  private isConfirmed({ name, outcome }: ReportRun): boolean {
    return Object.entries(this.subject.confirmed ?? {}).some(
      ([start, end]) => name.startsWith(start) && outcome === end,
    );
  }

  /** The runs that did not pass, and that Miri is not known to agree with. */
  get open(): ReportRun[] {
    return this.stored.runs.filter((run) => !passed(run) && !this.isConfirmed(run));
  }

  /** In the order of `columns`. */
  get counts(): number[] {
    const { runs } = this.stored;
    const count = (outcome: ReportRun["outcome"]): number => runs.filter((run) => run.outcome === outcome).length;
    const confirmed = runs.filter((run) => this.isConfirmed(run)).length;
    return [count("ok"), count("ignored"), confirmed, count("limit"), this.open.length - count("limit")];
  }
}

const columns = ["Passed", "Ignored", "Fail in Miri too", "Over a limit", "Other"];

/** In Markdown. */
export function table(all: readonly Results[]): string {
  const row = (...cells: string[]): string => `| ${cells.join(" | ")} |`;
  const figures = (counts: number[]): string[] => counts.map((count) => count.toLocaleString("en-US"));
  const rows = all.map(({ subject, complete, piecesDone, pieces, counts }) => {
    const part = complete ? "" : piecesDone === 0 ? " (not run)" : ` (${piecesDone} of ${pieces} pieces)`;
    return row(`${subject.name} ${subject.version}${part}`, ...figures(counts));
  });
  const totals = columns.map((_, column) => all.reduce((sum, { counts }) => sum + counts[column], 0));
  return [
    row("Suite", ...columns),
    row("---", ...columns.map(() => "---:")),
    ...rows,
    row("**Together**", ...figures(totals).map((total) => `**${total}**`)),
  ].join("\n");
}
