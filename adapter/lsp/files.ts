/** The editor's documents and the compiler's paths. They differ in spelling, and where a folder is a link. */
import { join, relative, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { TextDocuments } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { ToolError } from "../../exporter";
import { realPath } from "../../runner/report/paths";
import { savedText } from "../../runner/report/sources";

/** The real path of a document, if it is a file. */
export function pathOf(uri: string): string | undefined {
  return uri.startsWith("file:") ? realPath(fileURLToPath(uri)) : undefined;
}

export function requirePath(uri: string): string {
  const path = pathOf(uri);
  if (path === undefined) throw new ToolError(`${uri} is not a file on disk: save it first`);
  return path;
}

export function isC(path: string): boolean {
  return /\.[ch]$/.test(path);
}

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

export class Files {
  /** The workspace's folders, as the editor spells their paths. */
  folders: string[] = [];
  private readonly uris = new Map<string, string>();

  constructor(readonly documents: TextDocuments<TextDocument>) {
    documents.onDidOpen(({ document }) => this.learn(document.uri));
  }

  /** Notes how the editor spells a file. */
  learn(uri: string): void {
    const path = pathOf(uri);
    if (path !== undefined) this.uris.set(path, uri);
  }

  /** The real paths of the open files. */
  open(): string[] {
    return [...this.uris].filter(([, uri]) => this.documents.get(uri)).map(([path]) => path);
  }

  /** What the editor calls a file. */
  uriOf(file: string): string {
    const path = realPath(file);
    const folder = this.folders.find((candidate) => isWithin(path, realPath(candidate)));
    return this.uris.get(path) ?? pathToFileURL(folder ? join(folder, relative(realPath(folder), path)) : path).href;
  }

  /** What the user sees, saved or not. */
  currentText(file: string): string | undefined {
    return this.documents.get(this.uriOf(file))?.getText() ?? savedText(file);
  }
}
