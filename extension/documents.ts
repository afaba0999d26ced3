/** Which document a command is about, and getting it onto the disk, where the compiler reads. */
import * as vscode from "vscode";
import type { Location } from "../adapter/protocol/debug";
import { standingFlags } from "../adapter/protocol/editor";
import { ObstacleError, tell } from "./messages";

const isSubject = ({ scheme, path }: vscode.Uri): boolean =>
  scheme === "file" && /\.(rs|mir)$|\/Cargo\.toml$/.test(path);

/** By name, since VS Code takes a header for C++. */
export const cSelector = { scheme: "file", pattern: "**/*.{c,h}" };

export const isC = ({ scheme, path }: vscode.Uri): boolean => scheme === "file" && /\.[ch]$/.test(path);

export async function saveSources(): Promise<void> {
  const edited = vscode.workspace.textDocuments.filter(({ isDirty, uri }) => isDirty && (isSubject(uri) || isC(uri)));
  const saved = await Promise.all(edited.map((document) => document.save()));
  const unsaved = edited.find(({ isDirty }, index) => !saved[index] && isDirty);
  if (unsaved) throw new ObstacleError("input", `${vscode.workspace.asRelativePath(unsaved.uri)} could not be saved`);
}

export async function manifestIn(folder: vscode.WorkspaceFolder | undefined): Promise<vscode.Uri | undefined> {
  const manifest = folder && vscode.Uri.joinPath(folder.uri, "Cargo.toml");
  return (
    manifest &&
    vscode.workspace.fs.stat(manifest).then(
      () => manifest,
      () => undefined,
    )
  );
}

/** The one given, else the source being edited, else the folder's package. Tells the user when there is none. */
export async function subjectOf(
  given?: vscode.Uri | string,
  folder?: vscode.WorkspaceFolder,
): Promise<vscode.Uri | undefined> {
  const { activeTextEditor, visibleTextEditors } = vscode.window;
  const active = activeTextEditor?.document;
  const shown = [active, ...visibleTextEditors.map(({ document }) => document)].find(
    (one) => one && isSubject(one.uri),
  );
  let uri = typeof given === "string" ? vscode.Uri.parse(given) : given;
  if (!uri && active?.isUntitled) {
    uri = await vscode.workspace.saveAs(active.uri);
    if (!uri) return undefined;
  }
  uri ??= shown?.uri ?? (await manifestIn(folder ?? vscode.workspace.workspaceFolders?.[0]));
  if (uri) await saveSources();
  else tell("information", "open a Rust file or an IR file first.", ["Debug the Example", "mirscope.debugExample"]);
  return uri;
}

/** A location's columns count code points, and the editor's count UTF-16 units. */
export function rangeOf(document: vscode.TextDocument, location: Location): vscode.Range {
  const at = (line: number, column: number): vscode.Position => {
    const { text, lineNumber } = document.lineAt(Math.max(Math.min(line, document.lineCount), 1) - 1);
    return new vscode.Position(lineNumber, [...text].slice(0, column - 1).join("").length);
  };
  return new vscode.Range(at(location.line, location.column), at(location.endLine, location.endColumn));
}

/** The flags that the settings of a file's folder stand for. */
export function settingsFlags(scope: vscode.Uri | undefined): string[] {
  const settings = vscode.workspace.getConfiguration("mirscope", scope);
  return standingFlags((key) => settings.get(key));
}
