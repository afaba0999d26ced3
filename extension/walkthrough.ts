/** Ticks the walkthrough's steps. It hears of no command that a lens runs, and of no test run. */
import * as vscode from "vscode";

type Done = "isSetUp" | "hasChecked" | "hasTested";

/** VS Code ticks a step when its key turns true, but not for a key that was true before the walkthrough first opened. */
export async function tick(...steps: Done[]): Promise<void> {
  for (const step of steps) {
    for (const value of [true, false]) await vscode.commands.executeCommand("setContext", `mirscope.${step}`, value);
  }
}
