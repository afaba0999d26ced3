/** "Show IR": the function under the cursor, beside its source. */
import { basename } from "node:path";
import * as vscode from "vscode";
import { irScheme } from "../adapter/protocol/editor";
import { saveSources } from "./documents";
import { command, tell } from "./messages";
import type { Server } from "./server";

export function registerShowIr(context: vscode.ExtensionContext, server: Server): void {
  /** By the query of their URI, which is new each time, so that an open excerpt never changes. */
  const texts = new Map<string, string>();
  let made = 0;
  const gone = "// This excerpt is gone. Run Show IR again.\n";
  context.subscriptions.push(
    vscode.workspace.registerTextDocumentContentProvider(irScheme, {
      provideTextDocumentContent: ({ query }) => texts.get(query) ?? gone,
    }),
    vscode.workspace.onDidCloseTextDocument(({ uri }) => uri.scheme === irScheme && texts.delete(uri.query)),
  );

  command(context, "mirscope.showIr", async () => {
    const editor = vscode.window.activeTextEditor;
    if (editor?.document.languageId !== "rust") return tell("information", "put the cursor in a Rust function first.");
    await saveSources();
    const source = editor.document.uri;
    const { text, instances } = await server.request("mirscope/ir", {
      uri: source.toString(),
      line: editor.selection.active.line,
    });
    const items = instances.map(({ name, line }) => ({ label: name, line }));
    const chosen =
      items.length === 1 ? items[0] : await vscode.window.showQuickPick(items, { title: "Which instance?" });
    if (!chosen) return;
    const query = `${Date.now()}-${made++}`;
    texts.set(query, text);
    const uri = vscode.Uri.from({ scheme: irScheme, path: `/${basename(source.path, ".rs")}.mir`, query });
    const selection = new vscode.Range(chosen.line, 0, chosen.line, 0);
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside, selection });
  });
}
