/** The commands that only mirscope's debugger has: going to a cause, and breaking when a pointer dies. */
import { basename } from "node:path";
import type { DebugProtocol } from "@vscode/debugprotocol";
import * as vscode from "vscode";
import type { Subject } from "../../adapter/protocol/debug";
import { command, messageOf, tell } from "../messages";
import type { Session, Sessions } from "./sessions";

/** What the Variables view gives to the commands of its menu. */
export interface VariableContext {
  container: { variablesReference?: number };
  variable: DebugProtocol.Variable;
}

/** The variable that was clicked, or else an expression that the user types. */
export async function askSubject(session: Session, clicked: VariableContext | undefined): Promise<Subject | undefined> {
  const { variablesReference } = clicked?.container ?? {};
  if (clicked && variablesReference) return { variablesReference, name: clicked.variable.name };
  const editor = vscode.window.activeTextEditor;
  const word = editor?.document.getWordRangeAtPosition(editor.selection.active);
  const expression =
    clicked?.variable?.evaluateName ??
    (await vscode.window.showInputBox({
      prompt: "A pointer or variable",
      value: word && editor?.document.getText(word),
    }));
  return expression ? { expression, frameId: session.frameId } : undefined;
}

/** Registers a command that needs a stopped session. The adapter's refusals are told as they are. */
export function sessionCommand<Args extends unknown[]>(
  context: vscode.ExtensionContext,
  sessions: Sessions,
  name: string,
  run: (session: Session, ...args: Args) => Promise<unknown>,
): void {
  command(context, name, (...args: Args) => {
    const session = sessions.active;
    if (!session?.stop) return tell("information", "this needs a debug session that is stopped.");
    return run(session, ...args).catch((error: unknown) => tell("warning", messageOf(error)));
  });
}

async function goToCause(session: Session): Promise<void> {
  const finding = session.findings.at(session.stop?.finding ?? -1);
  if (!finding) return tell("information", "the run has found nothing so far.");
  const story = [...finding.related, { ...finding, label: `the finding: ${finding.message}` }];
  const items = story.flatMap(({ label, location, position }) =>
    position ? [{ label, description: location && `${basename(location.file)}:${location.line}`, position }] : [],
  );
  const chosen = await vscode.window.showQuickPick(items, { title: "Go to which moment?" });
  if (!chosen) return;
  const index = session.findings.indexOf(finding);
  if (chosen.position === finding.position) await session.request("mirscope/goTo", { role: "finding", finding: index });
  else await session.request("mirscope/travel", { position: chosen.position });
}

async function removeWatchpoints(session: Session): Promise<void> {
  const { watchpoints } = await session.request("mirscope/watchpoints", {});
  if (watchpoints.length === 0) return tell("information", "there are no breaks on pointers or memory.");
  const items = watchpoints.map(({ id, description }) => ({ id, label: description, picked: true }));
  const chosen = await vscode.window.showQuickPick(items, { title: "Remove which breaks?", canPickMany: true });
  for (const { id } of chosen ?? []) await session.request("mirscope/unwatch", { id });
}

export function registerSteering(context: vscode.ExtensionContext, sessions: Sessions): void {
  sessionCommand(context, sessions, "mirscope.goToCause", goToCause);
  sessionCommand(context, sessions, "mirscope.removeBreaks", removeWatchpoints);
  const breaks = { "mirscope.breakWhenInvalidated": "invalidated", "mirscope.breakWhenFreed": "freed" } as const;
  for (const [name, when] of Object.entries(breaks)) {
    sessionCommand(context, sessions, name, async (session, clicked?: VariableContext) => {
      const subject = await askSubject(session, clicked);
      if (!subject) return;
      const { description } = await session.request("mirscope/breakWhen", { ...subject, when });
      tell("information", `the run will stop ${description}, going either way.`, ["Remove", "mirscope.removeBreaks"]);
    });
  }
}
