/** The status bar item, and the notification that follows set-up. */
import * as vscode from "vscode";
import { type CheckSummary, serverCommands, type ServerStatus, type Work } from "../adapter/protocol/editor";
import { command } from "./messages";
import { isServed, type Server } from "./server";

const endings: Record<CheckSummary["outcome"], [icon: string, words: string]> = {
  clean: ["pass", "nothing found"],
  finding: ["error", "findings"],
  failed: ["warning", "run failed"],
  "no-verdict": ["question", "no verdict"],
  cancelled: ["circle-slash", "cancelled"],
  error: ["warning", "not checked"],
};

function describe(status: ServerStatus | undefined): [text: string, tooltip: string] {
  if (!status) return ["$(debug-disconnect) mirscope", "The language server has stopped. Any command starts it again."];
  const { work, last, findings } = status;
  if (work) return [`$(sync~spin) mirscope: ${work.title}`, work.detail ?? work.title];
  const noun = findings === 1 ? "finding" : "findings";
  if (!last && findings === 0) return ["$(search) mirscope", "Check for undefined behaviour"];
  if (!last) return [`$(error) mirscope: ${findings} ${noun}`, "From earlier runs. Problems lists them."];

  const [icon, words] = endings[last.outcome];
  const isFinding = last.outcome === "finding";
  const parts = [
    isFinding && findings > 0 ? `${findings} ${noun}` : last.outcome === "clean" && last.suppressed > 0 ? "" : words,
    last.suppressed > 0 ? `${last.suppressed} suppressed` : "",
    !isFinding && findings > 0 ? `${findings} earlier ${noun}` : "",
  ];
  const shown = last.outcome === "clean" && findings > 0 ? "error" : icon;
  return [`$(${shown}) mirscope: ${parts.filter(Boolean).join(", ")}`, last.message];
}

/** During work the item has enough to say. */
function withRust([text, tooltip]: [string, string], status: ServerStatus | undefined): [string, string] {
  return status?.rust && !status.work ? [`${text} (Rust ${status.rust})`, tooltip] : [text, tooltip];
}

/** Open for as long as set-up is at work. */
class SetUpProgress {
  private shown: { progress?: vscode.Progress<{ message: string }>; close?: () => void } | undefined;

  update(work: Work | undefined): void {
    if (!work?.setUp) {
      this.shown?.close?.();
      this.shown = undefined;
      return;
    }
    const shown = (this.shown ??= this.open());
    const part = work.fraction === undefined ? "" : ` (${Math.floor(work.fraction * 100)}%)`;
    shown.progress?.report({ message: `${work.title}${part}${work.detail ? `: ${work.detail}` : ""}` });
  }

  private open(): NonNullable<SetUpProgress["shown"]> {
    const shown: SetUpProgress["shown"] = {};
    const closed = new Promise<void>((resolve) => (shown.close = resolve));
    const options = { location: vscode.ProgressLocation.Notification, title: "Setting up mirscope", cancellable: true };
    void vscode.window.withProgress(options, (progress, token) => {
      shown.progress = progress;
      token.onCancellationRequested(() => vscode.commands.executeCommand(serverCommands.cancel));
      return closed;
    });
    return shown;
  }
}

async function showMenu(status: ServerStatus | undefined): Promise<void> {
  const entries: [shown: unknown, label: string, command: string, ...args: string[]][] = [
    [status?.work, "$(stop-circle) Cancel", serverCommands.cancel],
    [status?.findings, "$(error) Show Findings", "workbench.actions.view.problems"],
    [true, "$(search) Check", serverCommands.check],
    [true, "$(list-tree) Check under Tree Borrows", "mirscope.checkTreeBorrows"],
    [true, "$(debug-alt) Debug", "mirscope.debug"],
    [status?.findings, "$(clear-all) Clear Findings", serverCommands.clear],
    [true, "$(versions) Choose the Version of Rust", "workbench.action.openSettings", "mirscope.rust"],
    [true, "$(output) Show Output", "mirscope.showOutput"],
    [true, "$(book) Open the Manual", "mirscope.openManual"],
  ];
  const items = entries.filter(([shown]) => shown).map(([, label, name, ...args]) => ({ label, name, args }));
  const chosen = await vscode.window.showQuickPick(items, { title: "mirscope" });
  if (chosen) await vscode.commands.executeCommand(chosen.name, ...chosen.args);
}

export function registerStatus(context: vscode.ExtensionContext, server: Server): void {
  const item = vscode.window.createStatusBarItem("mirscope.status", vscode.StatusBarAlignment.Left);
  item.name = "mirscope";
  item.command = "mirscope.showMenu";
  const setUp = new SetUpProgress();
  let status: ServerStatus | undefined = { findings: 0 };
  const show = (): void => {
    [item.text, item.tooltip] = withRust(describe(status), status);
    const wanted =
      status?.work ||
      status?.last ||
      status?.findings ||
      vscode.window.visibleTextEditors.some(({ document }) => isServed(document));
    if (wanted) item.show();
    else item.hide();
  };
  context.subscriptions.push(
    item,
    vscode.window.onDidChangeVisibleTextEditors(show),
    server.status.event((next) => {
      status = next;
      setUp.update(next?.work);
      show();
    }),
  );
  command(context, item.command, () => showMenu(status));
  show();
}
