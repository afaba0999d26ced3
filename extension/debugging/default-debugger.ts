/**
 * F5 in a Rust file that has no launch configuration. VS Code gives it to the debugger that declares the language, and
 * from then on remembers that debugger for the file. So Rust is declared by a second type, which is turned off while
 * another Rust debugger is installed, and which never starts a session of its own for VS Code to remember.
 */
import * as vscode from "vscode";
import { showError } from "../messages";

const TYPE = "mirscope-default";

interface Contributions {
  debuggers?: { languages?: string[] }[];
  breakpoints?: { language?: string }[];
}

/** Some declare no language, and only allow breakpoints in Rust. */
function debugsRust({ id, packageJSON }: vscode.Extension<unknown>): boolean {
  // VS Code's own JavaScript debugger allows them too, for WebAssembly.
  if (id.startsWith("ms-vscode.js-debug")) return false;
  const { debuggers, breakpoints } = (packageJSON as { contributes?: Contributions }).contributes ?? {};
  if (!Array.isArray(debuggers) || debuggers.length === 0) return false;
  const allowsBreakpoints = Array.isArray(breakpoints) && breakpoints.some(({ language }) => language === "rust");
  return allowsBreakpoints || debuggers.some(({ languages }) => languages?.includes("rust"));
}

export function registerDefaultDebugger(
  context: vscode.ExtensionContext,
  provideDebugConfigurations: vscode.DebugConfigurationProvider["provideDebugConfigurations"],
  debug: (folder: vscode.WorkspaceFolder | undefined, noDebug: boolean) => Promise<void>,
): void {
  const update = (): unknown => {
    const others = vscode.extensions.all.filter(({ id }) => id !== context.extension.id);
    return vscode.commands.executeCommand("setContext", "mirscope.isOnlyRustDebugger", !others.some(debugsRust));
  };
  context.subscriptions.push(
    vscode.extensions.onDidChange(update),
    vscode.debug.registerDebugConfigurationProvider(TYPE, {
      provideDebugConfigurations,
      resolveDebugConfiguration(folder, { noDebug }) {
        debug(folder, noDebug === true).catch(showError);
        return undefined;
      },
    }),
  );
  update();
}
