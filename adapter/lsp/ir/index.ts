/** The language features of IR documents. */
import { fileURLToPath } from "node:url";
import type { Connection, Hover, Position, ServerCapabilities, TextDocuments } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { IrDocument } from "./document";
import { irHover } from "./hover";
import { irDefinition, irDiagnostics, irFolding, irOutline } from "./structure";

export { type IrLocation, irLocationsOf } from "./locate";

const IR_LANGUAGE = "mirscope-ir";

export const IR_CAPABILITIES: ServerCapabilities = {
  definitionProvider: true,
  documentSymbolProvider: true,
  foldingRangeProvider: true,
  hoverProvider: true,
};

/** VS Code shows no more than this many by default. */
const MAX_FOLDING_RANGES = 5000;
const TYPING_PAUSE_MS = 200;

export interface IrFeatures {
  /** A request has one handler, and Rust files have hovers too, so the server asks this from its own. */
  hover(uri: string, position: Position): Hover | null;
}

/** `publish` is handed a document's errors after each pause in typing, and none when it closes. */
export function registerIrFeatures(
  connection: Connection,
  documents: TextDocuments<TextDocument>,
  publish: (uri: string, diagnostics: ReturnType<typeof irDiagnostics>) => void,
): IrFeatures {
  const parsed = new Map<string, IrDocument>();
  const timers = new Map<string, NodeJS.Timeout>();
  const isIr = (document: TextDocument): boolean =>
    document.languageId === IR_LANGUAGE || document.uri.endsWith(".mir");

  function withIr<T>(uri: string, use: (document: IrDocument) => T): T | null {
    const open = documents.get(uri);
    if (!open || !isIr(open)) return null;
    const document =
      parsed.get(uri) ?? new IrDocument(open.getText(), uri.startsWith("file:") ? fileURLToPath(uri) : uri);
    parsed.set(uri, document);
    return use(document);
  }

  function forget(uri: string): void {
    parsed.delete(uri);
    clearTimeout(timers.get(uri));
    timers.delete(uri);
  }

  documents.onDidChangeContent(({ document }) => {
    if (!isIr(document)) return;
    const { uri } = document;
    forget(uri);
    timers.set(
      uri,
      setTimeout(() => publish(uri, withIr(uri, irDiagnostics) ?? []), TYPING_PAUSE_MS),
    );
  });
  documents.onDidClose(({ document }) => {
    forget(document.uri);
    if (isIr(document)) publish(document.uri, []);
  });
  connection.onDefinition(({ textDocument: { uri }, position }) =>
    withIr(uri, (document) => irDefinition(document, uri, position)),
  );
  connection.onDocumentSymbol(({ textDocument }) => withIr(textDocument.uri, irOutline));
  connection.onFoldingRanges(({ textDocument }) =>
    withIr(textDocument.uri, (document) => irFolding(document, MAX_FOLDING_RANGES)),
  );
  return { hover: (uri, position) => withIr(uri, (document) => irHover(document, position)) };
}
