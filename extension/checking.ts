/** The commands that check, set up and explain. */
import * as vscode from "vscode";
import { type CheckOptions, type CheckSummary, serverCommands } from "../adapter/protocol/editor";
import { subjectOf } from "./documents";
import { command, showOutput, showProblems, tell, tellObstacle } from "./messages";
import type { Server } from "./server";
import { tick } from "./walkthrough";

function tellSummary({ outcome, message, suppressed, obstacle = "internal" }: CheckSummary): void {
  if (outcome === "error") tellObstacle(obstacle, message);
  else if (outcome === "finding") tell("warning", message, showProblems);
  else if (outcome === "failed") tell("warning", message, showProblems, showOutput);
  else if (outcome === "clean") tell("information", message, ...(suppressed > 0 ? [showProblems] : []));
  else if (outcome !== "cancelled") tell("warning", message, showOutput);
}

export function registerChecking(context: vscode.ExtensionContext, server: Server): void {
  const check = async (
    given: vscode.Uri | string | undefined,
    options: CheckOptions,
  ): Promise<CheckSummary | undefined> => {
    const uri = await subjectOf(given);
    const summary = uri && (await server.execute<CheckSummary>(serverCommands.check, uri.toString(), options));
    if (!summary) return undefined;
    tellSummary(summary);
    if (summary.runs > 0 && !uri.path.endsWith(".mir")) await tick("isSetUp", "hasChecked");
    return summary;
  };
  // A menu passes something of its own in place of the options.
  command(context, serverCommands.check, (uri?: vscode.Uri | string, { only, launch, flags }: CheckOptions = {}) =>
    check(uri, { only, launch, flags }),
  );
  command(context, "mirscope.checkTreeBorrows", (uri?: vscode.Uri) => check(uri, { flags: ["--tree-borrows"] }));
  for (const name of [serverCommands.cancel, serverCommands.clear]) {
    command(context, name, () => server.running && server.execute(name));
  }

  command(context, "mirscope.setUp", async () => {
    const uri = vscode.window.activeTextEditor?.document.uri ?? vscode.workspace.workspaceFolders?.[0]?.uri;
    await server.request("mirscope/setUp", { uri: uri?.toString() });
    await tick("isSetUp");
    tell("information", "the Rust toolchain is ready.");
  });

  const preview = (page: string, fragment = ""): Thenable<unknown> =>
    vscode.commands.executeCommand(
      "markdown.showPreviewToSide",
      vscode.Uri.joinPath(context.extensionUri, "docs", `${page}.md`).with({ fragment }),
    );
  command(context, "mirscope.openManual", (page: string = "editor") => preview(page));
  command(context, "mirscope.explain", (kind?: string) => preview("findings", kind));
}
