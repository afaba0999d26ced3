/** Values in the source while debugging: inline, and under the mouse. */
import { realpath } from "node:fs/promises";
import * as vscode from "vscode";
import type { InlineValue } from "../../adapter/protocol/debug";
import { irLanguage } from "../../adapter/protocol/editor";
import { cSelector } from "../documents";
import { placeAt } from "./places";
import type { Sessions } from "./sessions";

const sources = ["rust", irLanguage, cSelector];

function inlineText({ name, value, mark }: InlineValue): string {
  if (mark === undefined) return `${name} = ${value}`;
  return mark === "invalidated" || mark === "dangling" ? `⚠ ${name}: ${mark}` : `${name}: ${mark}`;
}

export function registerValues(context: vscode.ExtensionContext, sessions: Sessions): void {
  const inline: vscode.InlineValuesProvider = {
    async provideInlineValues(document, _viewport, { frameId }) {
      const answer = await sessions.active?.request("mirscope/inlineValues", { frameId }).catch(() => undefined);
      const paths = [document.uri.fsPath, await realpath(document.uri.fsPath).catch(() => "")];
      return answer?.values
        .filter(
          ({ location }) => paths.includes(location.file) || paths.includes(vscode.Uri.file(location.file).fsPath),
        )
        .map((value) => {
          const start = new vscode.Position(value.location.line - 1, value.location.column - 1);
          return new vscode.InlineValueText(new vscode.Range(start, start), inlineText(value));
        });
    },
  };
  const hovered: vscode.EvaluatableExpressionProvider = {
    provideEvaluatableExpression(document, { line, character }) {
      const place = placeAt(document.lineAt(line).text, character);
      return place && new vscode.EvaluatableExpression(new vscode.Range(line, place[0], line, place[1]));
    },
  };
  // Registered, they would take over from VS Code's own for every other debugger of Rust.
  let registered: vscode.Disposable | undefined;
  const update = (): void => {
    if (!sessions.active) {
      registered?.dispose();
      registered = undefined;
      return;
    }
    registered ??= vscode.Disposable.from(
      vscode.languages.registerInlineValuesProvider(sources, inline),
      vscode.languages.registerEvaluatableExpressionProvider(sources, hovered),
    );
  };
  context.subscriptions.push(sessions.changed.event(update), { dispose: () => registered?.dispose() });
}
