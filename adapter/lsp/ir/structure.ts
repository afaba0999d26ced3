/** Errors, outline, folding and go to definition. */
import { pathToFileURL } from "node:url";
import {
  type Diagnostic,
  DiagnosticSeverity,
  type DocumentSymbol,
  type FoldingRange,
  type Location,
  type Position,
  SymbolKind,
} from "vscode-languageserver";
import type { DraftItem, Space } from "../../../interpreter/ir";
import { type IrDocument, rangeOn } from "./document";

/** Checking every body of a larger file would take seconds after each key. Running it still checks what it runs. */
const MAX_THOROUGH_CHARACTERS = 2_000_000;

/** rustc's own dumps share the extension `.mir`. They are coloured, but are not mirscope's to judge. */
const isRustcDump = (document: IrDocument): boolean =>
  /^\/\/ (WARNING: This output format|MIR for)/.test(document.lines[0]);

export function irDiagnostics(document: IrDocument): Diagnostic[] {
  if (isRustcDump(document)) return [];
  return document.draft.errors(document.size <= MAX_THOROUGH_CHARACTERS).map(({ line, column, message }) => {
    const text = document.lines[line - 1] ?? "";
    const start = [...text].slice(0, column - 1).join("").length;
    const length = /^(?:[\p{L}\p{N}_#]+|.)?/u.exec(text.slice(start))?.[0].length ?? 0;
    return { range: rangeOn(line - 1, start, length), severity: DiagnosticSeverity.Error, source: "mirscope", message };
  });
}

const SYMBOL_KINDS: Record<Space, SymbolKind> = {
  table: SymbolKind.Namespace,
  function: SymbolKind.Function,
  type: SymbolKind.Struct,
  global: SymbolKind.Constant,
  vtable: SymbolKind.Interface,
  file: SymbolKind.File,
};

export function irOutline(document: IrDocument): DocumentSymbol[] {
  const symbol = (item: DraftItem): DocumentSymbol => ({
    name: item.written,
    detail: item.space === "table" ? undefined : item.keyword,
    kind: item.keyword === "enum" ? SymbolKind.Enum : SYMBOL_KINDS[item.space],
    range: {
      start: { line: item.firstLine - 1, character: 0 },
      end: { line: item.lastLine - 1, character: document.lines[item.lastLine - 1].length },
    },
    selectionRange: document.nameRange(item),
  });
  // An export has thousands of nameless allocations, which nobody looks up by number.
  return document.draft.items.filter((item) => item.space !== "file" && item.keyword !== "alloc").map(symbol);
}

/** Goes by braces at the ends of lines, so that it also serves rustc's dumps. Outer ranges win under a `limit`. */
export function irFolding(document: IrDocument, limit = Infinity): FoldingRange[] {
  const open: number[] = [];
  const byDepth: FoldingRange[][] = [];
  document.lines.forEach((text, line) => {
    const startLine = /^\s*\}/.test(text) ? open.pop() : undefined;
    if (startLine !== undefined && line - 1 > startLine)
      (byDepth[open.length] ??= []).push({ startLine, endLine: line - 1 });
    if (text.includes("{") && /\{\s*$/.test(text.replace(/"(?:[^"\\]|\\.)*"|\/\/.*/g, ""))) open.push(line);
  });
  return byDepth
    .flat()
    .slice(0, limit)
    .sort((first, second) => first.startLine - second.startLine);
}

/** A span leads to the Rust source. */
export function irDefinition(document: IrDocument, uri: string, position: Position): Location | null {
  const reference = document.referenceAt(position);
  switch (reference?.kind) {
    case "item":
      return { uri, range: document.nameRange(reference.item) };
    case "block":
    case "local":
      return { uri, range: reference.declared };
    case "span":
      return { uri: pathToFileURL(reference.file).href, range: reference.target };
    case "word":
    case undefined:
      return null;
  }
}
