/** Findings in rustc's JSON form: https://doc.rust-lang.org/rustc/json.html#diagnostics */
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Location, Remark } from "../../interpreter";
import { shownPath } from "./paths";
import { relatedPlaces, siteOf } from "./related";
import type { Sources } from "./sources";

type Level = "error" | "warning" | "note" | "help";

interface Span {
  file_name: string;
  byte_start: number;
  byte_end: number;
  line_start: number;
  line_end: number;
  column_start: number;
  column_end: number;
  is_primary: boolean;
  text: { text: string; highlight_start: number; highlight_end: number }[];
  label: string | null;
  suggested_replacement: null;
  suggestion_applicability: null;
  expansion: null;
}

export interface Diagnostic {
  $message_type?: "diagnostic";
  message: string;
  code: { code: string; explanation: null } | null;
  level: Level;
  spans: Span[];
  children: Diagnostic[];
  rendered: string | null;
}

export interface Told {
  level: Level;
  /** The kind of a finding, or of another ending. */
  code?: string;
  remark: Pick<Remark, "message"> & Partial<Remark>;
  /** Where to put it if the remark has no place. */
  fallback: Location;
  help?: string;
  rendered: string;
}

const BYTE_ORDER_MARK = 3;

export class DiagnosticWriter {
  /** For each file, the offset of each line's first byte. */
  private readonly lineStarts = new Map<string, number[]>();

  /** Paths in remarks start at `cwd`. Those that are written start at `root`, as cargo's start at the workspace. */
  constructor(
    private readonly sources: Sources,
    private readonly cwd: string,
    private readonly root: string,
  ) {}

  private startsOf(file: string): number[] {
    let bytes = Buffer.alloc(0);
    try {
      if (this.sources(file, 1) !== undefined) bytes = readFileSync(resolve(this.cwd, file));
    } catch {
      // Tools go by lines and columns, which need no source.
    }
    const starts = [bytes.toString("utf8", 0, BYTE_ORDER_MARK) === "\ufeff" ? BYTE_ORDER_MARK : 0];
    for (let at = bytes.indexOf("\n"); at >= 0; at = bytes.indexOf("\n", at + 1)) starts.push(at + 1);
    return starts;
  }

  private offset(file: string, line: number, column: number): number {
    const starts = this.lineStarts.get(file) ?? this.startsOf(file);
    this.lineStarts.set(file, starts);
    const before = [...(this.sources(file, line) ?? "")].slice(0, column - 1).join("");
    return (starts.at(line - 1) ?? 0) + Buffer.byteLength(before);
  }

  private span({ file, line, column, endLine, endColumn }: Location, label: string, isPrimary: boolean): Span {
    const text = Array.from({ length: endLine - line + 1 }, (_, index) => line + index).flatMap((number) => {
      const source = this.sources(file, number);
      if (source === undefined) return [];
      const end = number === endLine ? endColumn : [...source].length + 1;
      return [{ text: source, highlight_start: number === line ? column : 1, highlight_end: end }];
    });
    return {
      file_name: shownPath(resolve(this.cwd, file), this.root),
      byte_start: this.offset(file, line, column),
      byte_end: this.offset(file, endLine, endColumn),
      line_start: line,
      line_end: endLine,
      column_start: column,
      column_end: endColumn,
      is_primary: isPrimary,
      text,
      label: label || null,
      suggested_replacement: null,
      suggestion_applicability: null,
      expansion: null,
    };
  }

  diagnostic({ level, code, remark: given, fallback, help, rendered }: Told): Diagnostic {
    const remark: Remark = { label: "", related: [], notes: [], backtrace: [], ...given };
    const child = (kind: Level, message: string): Diagnostic => {
      return { message, code: null, level: kind, spans: [], children: [], rendered: null };
    };
    const site = siteOf(remark) ?? fallback;
    const isGuilty = JSON.stringify(site) === JSON.stringify(remark.location);
    return {
      $message_type: "diagnostic",
      message: remark.message,
      code: code === undefined ? null : { code, explanation: null },
      level,
      spans: [
        this.span(site, isGuilty ? remark.label : remark.location ? "reached from here" : "", true),
        ...relatedPlaces(remark).map(({ location, message }) => this.span(location, message, false)),
      ],
      children: [...remark.notes.map((note) => child("note", note)), ...(help ? [child("help", help)] : [])],
      rendered,
    };
  }
}
