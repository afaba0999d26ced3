/** Tasks that run the bundled command line. */
import { resolve } from "node:path";
import * as vscode from "vscode";
import { manifestIn, settingsFlags } from "./documents";
import { type TaskProcess, TaskTerminal } from "./task-terminal";

interface Definition extends vscode.TaskDefinition {
  command: "run" | "test";
  args?: string[];
  cwd?: string;
  env?: Record<string, string>;
}

export function registerTasks(context: vscode.ExtensionContext): void {
  const taskOf = (definition: Definition, scope: vscode.Task["scope"], name: string): vscode.Task => {
    const folder = typeof scope === "object" ? scope : vscode.workspace.workspaceFolders?.[0];
    const processOf = ({ command, args = [], cwd, env }: Definition, ...first: string[]): TaskProcess => ({
      // VS Code's own Node runs it, so the user needs none.
      program: process.execPath,
      args: [context.asAbsolutePath("dist/cli.js"), command, ...first, ...settingsFlags(folder?.uri), ...args],
      cwd: cwd?.startsWith("$") ? cwd : folder && resolve(folder.uri.fsPath, cwd ?? "."),
      env: { ...env, ELECTRON_RUN_AS_NODE: "1" },
    });
    const { program, args, cwd, env } = processOf(definition);
    // On Windows that Node is a GUI program, which gets no console: a terminal would show none of its output.
    const execution =
      process.platform === "win32"
        ? new vscode.CustomExecution((resolved) =>
            Promise.resolve(new TaskTerminal(processOf(resolved as Definition, "--color=always"))),
          )
        : new vscode.ProcessExecution(program, args, { cwd, env });
    const task = new vscode.Task(
      definition,
      scope ?? vscode.TaskScope.Workspace,
      name,
      "mirscope",
      execution,
      "$mirscope",
    );
    if (definition.command === "test") task.group = vscode.TaskGroup.Test;
    return task;
  };
  const provider: vscode.TaskProvider = {
    async provideTasks() {
      const tasks: vscode.Task[] = [];
      for (const folder of vscode.workspace.workspaceFolders ?? []) {
        if (!(await manifestIn(folder))) continue;
        for (const command of ["run", "test"] as const)
          tasks.push(taskOf({ type: "mirscope", command }, folder, command));
      }
      return tasks;
    },
    resolveTask: ({ definition, scope, name }) =>
      ["run", "test"].includes(definition.command) ? taskOf(definition as Definition, scope, name) : undefined,
  };
  context.subscriptions.push(vscode.tasks.registerTaskProvider("mirscope", provider));
}
