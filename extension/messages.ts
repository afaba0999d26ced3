/** Notifications, each with the button that fixes what it tells of. */
import * as vscode from "vscode";
import { LSPErrorCodes, ResponseError } from "vscode-languageclient";
import type { Obstacle } from "../adapter/protocol/editor";
import { UsageError } from "../runner/options";

/** A button's title, and the command that it runs. */
export type Button = [title: string, command: string, ...args: unknown[]];

export const showOutput: Button = ["Show Output", "mirscope.showOutput"];

export const showProblems: Button = ["Show Problems", "workbench.actions.view.problems"];

/** An obstacle that the extension has met itself. */
export class ObstacleError extends Error {
  constructor(
    readonly obstacle: Obstacle,
    message: string,
  ) {
    super(message);
  }
}

const remedies: Record<Obstacle, Button[]> = {
  trust: [["Manage Trust", "workbench.trust.manage"]],
  toolchain: [["Set Up", "mirscope.setUp"], ["Help", "mirscope.openManual", "setup"], showOutput],
  configuration: [
    ["Open Settings", "workbench.action.openSettings", "mirscope"],
    ["List Options", "mirscope.openManual", "options"],
  ],
  manifest: [showProblems, ["Help", "mirscope.openManual", "configuration"]],
  compile: [showOutput],
  input: [showOutput],
  internal: [showOutput, ["Restart Server", "mirscope.restartServer"]],
};

/** It does not wait for the answer, which may never come. */
export function tell(level: "information" | "warning" | "error", text: string, ...buttons: Button[]): void {
  const { showInformationMessage, showWarningMessage, showErrorMessage } = vscode.window;
  const show = { information: showInformationMessage, warning: showWarningMessage, error: showErrorMessage }[level];
  // A notification makes a link of `[text](command:…)`, and the text may be the program's.
  const inert = text.replaceAll("](", "] (");
  void show(`mirscope: ${inert}`, ...buttons.map(([title]) => title)).then((chosen) => {
    const [, command, ...args] = buttons.find(([title]) => title === chosen) ?? [];
    if (command !== undefined) void vscode.commands.executeCommand(command, ...args);
  });
}

export function tellObstacle(obstacle: Obstacle, message: string): void {
  // The rest of a fault's message is its stack, which the output has.
  tell("error", obstacle === "internal" ? message.split("\n")[0] : message, ...remedies[obstacle]);
}

export function isCancellation(error: unknown): boolean {
  return error instanceof ResponseError && error.code === LSPErrorCodes.RequestCancelled;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function showError(error: unknown): undefined {
  if (isCancellation(error)) return;
  if (error instanceof ObstacleError) return void tellObstacle(error.obstacle, error.message);
  const given = error instanceof ResponseError ? (error.data as Obstacle | undefined) : undefined;
  tellObstacle(given ?? (error instanceof UsageError ? "configuration" : "internal"), messageOf(error));
}

/** Registers a command whose failures reach the user with their remedy. */
export function command<Args extends unknown[]>(
  context: vscode.ExtensionContext,
  name: string,
  run: (...args: Args) => unknown,
): void {
  const guarded = async (...args: Args): Promise<unknown> => {
    try {
      return await run(...args);
    } catch (error) {
      return showError(error);
    }
  };
  context.subscriptions.push(vscode.commands.registerCommand(name, guarded));
}
