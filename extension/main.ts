import * as vscode from "vscode";
import { BorrowsView } from "./borrows/view";
import { registerChecking } from "./checking";
import { registerLaunching } from "./debugging/launching";
import { Sessions } from "./debugging/sessions";
import { registerSteering } from "./debugging/steering";
import { registerValues } from "./debugging/values";
import { Server } from "./server";
import { registerShowIr } from "./show-ir";
import { registerStatus } from "./status";
import { registerTasks } from "./tasks";
import { TestExplorer } from "./testing/explorer";
import { ThreadsView } from "./threads/view";

/** What `activate` gives to other extensions. */
export interface Api {
  tests: vscode.TestController;
  profiles: readonly vscode.TestRunProfile[];
}

let server: Server | undefined;

/** It only registers. The server starts when a document or a command first needs it. */
export function activate(context: vscode.ExtensionContext): Api {
  server = new Server(context);
  const sessions = new Sessions(context, server);
  registerStatus(context, server);
  registerChecking(context, server);
  registerLaunching(context, server);
  registerSteering(context, sessions);
  registerValues(context, sessions);
  registerShowIr(context, server);
  registerTasks(context);
  BorrowsView.register(context, sessions);
  ThreadsView.register(context, sessions);
  const { controller, profiles } = new TestExplorer(context, server, sessions);
  return { tests: controller, profiles };
}

export function deactivate(): Promise<void> | undefined {
  return server?.stop();
}
