/** From F5, a lens or a launch.json to a complete launch configuration. */
import { basename, dirname, isAbsolute, relative, resolve } from "node:path";
import * as vscode from "vscode";
import { debugType, type LaunchAttributes, type RelatedRole } from "../../adapter/protocol/debug";
import {
  clientCommands,
  type DebugOptions,
  joinFlags,
  launchFlags,
  type NamedLaunch,
  type Runnable,
} from "../../adapter/protocol/editor";
import { manifestIn, saveSources, settingsFlags, subjectOf } from "../documents";
import { command, showError } from "../messages";
import type { Server } from "../server";
import { registerDefaultDebugger } from "./default-debugger";

/** What the extension keeps with a session. The adapter does not read it. */
export interface Private {
  /** The launch as it was before the settings' flags were added. */
  launch?: LaunchAttributes;
  goTo?: RelatedRole;
  /** Tells the session of a test from the others. */
  ticket?: string;
}

export type Configuration = vscode.DebugConfiguration & LaunchAttributes & { __mirscope?: Private };

function configurationOf(launch: LaunchAttributes, name?: string): Configuration {
  const subject =
    name ??
    launch.test ??
    launch.fuzz?.target ??
    (launch.program ? basename(launch.program) : (launch.cargo?.args?.at(-1) ?? "cargo"));
  return { type: debugType, request: "launch", name: `mirscope: ${subject}`, ...launch };
}

export function startDebugging(
  launch: LaunchAttributes,
  own: Private,
  options?: vscode.DebugSessionOptions,
): Thenable<boolean> {
  const folder =
    launch.cwd === undefined ? undefined : vscode.workspace.getWorkspaceFolder(vscode.Uri.file(launch.cwd));
  return vscode.debug.startDebugging(folder, { ...configurationOf(launch), __mirscope: own }, options);
}

async function choose(server: Server, uri: vscode.Uri, only?: Runnable): Promise<NamedLaunch | undefined> {
  const editor = vscode.window.activeTextEditor;
  const line = editor?.document.uri.toString() === uri.toString() ? editor.selection.active.line : undefined;
  const launches = await server.request("mirscope/launches", { uri: uri.toString(), only, line });
  if (launches.length === 1) return launches[0];
  const items = launches.map((named) => ({
    ...named,
    label: named.name,
    description: named.launch.cargo?.args?.join(" "),
  }));
  return vscode.window.showQuickPick(items, { title: "What should mirscope debug?", matchOnDescription: true });
}

/** The programs of a folder's package, with paths that hold on another computer. */
async function generate(server: Server, folder: vscode.WorkspaceFolder | undefined): Promise<Configuration[]> {
  const manifest = await manifestIn(folder);
  const found = manifest
    ? await server.request("mirscope/launches", { uri: manifest.toString(), only: { kind: "main" } }).catch(showError)
    : [];
  const portable = (found ?? []).map(({ name, launch: { cwd = "", flags: _schedule, ...rest } }) => {
    const inside = relative(folder?.uri.fsPath ?? "", cwd).replaceAll("\\", "/");
    return configurationOf(
      { ...rest, ...(!inside.startsWith("..") && inside && { cwd: `\${workspaceFolder}/${inside}` }) },
      name,
    );
  });
  return [...portable, configurationOf({ program: "${file}" }, "the open file")];
}

async function complete(
  server: Server,
  folder: vscode.WorkspaceFolder | undefined,
  given: Configuration,
): Promise<Configuration> {
  const { program, cargo, fuzz, test, args, env, stdin, stdinFile } = given;
  const flags = launchFlags(given);
  const base = folder?.uri.fsPath ?? (program !== undefined && isAbsolute(program) ? dirname(program) : ".");
  const cwd = resolve(base, given.cwd ?? ".");
  const scope = vscode.Uri.file(resolve(cwd, program ?? "."));
  if (!program?.endsWith(".mir")) await server.request("mirscope/setUp", { uri: scope.toString(), flags });
  const launch = given.__mirscope?.launch ?? { program, cargo, fuzz, test, args, env, stdin, stdinFile, cwd, flags };
  return {
    ...given,
    cwd,
    flags: joinFlags(settingsFlags(scope), launch.flags ?? []),
    __mirscope: { ...given.__mirscope, launch },
  };
}

export function registerLaunching(context: vscode.ExtensionContext, server: Server): void {
  const provideDebugConfigurations = (folder?: vscode.WorkspaceFolder): Promise<Configuration[]> =>
    generate(server, folder);
  const provider: vscode.DebugConfigurationProvider = {
    provideDebugConfigurations,
    async resolveDebugConfiguration(folder, given: Configuration) {
      if (given.program !== undefined || given.cargo !== undefined || given.fuzz !== undefined) return given;
      const uri = await subjectOf(undefined, folder).catch(showError);
      const chosen = uri && (await choose(server, uri).catch(showError));
      return chosen && { ...configurationOf(chosen.launch), ...given };
    },
    resolveDebugConfigurationWithSubstitutedVariables: (folder, given: Configuration) =>
      complete(server, folder, given).catch(showError),
  };
  const { Dynamic } = vscode.DebugConfigurationProviderTriggerKind;
  context.subscriptions.push(
    vscode.debug.registerDebugConfigurationProvider(debugType, provider),
    vscode.debug.registerDebugConfigurationProvider(debugType, { provideDebugConfigurations }, Dynamic),
  );
  registerDefaultDebugger(context, provideDebugConfigurations, async (folder, noDebug) => {
    const uri = await subjectOf(undefined, folder);
    const chosen = uri && (await choose(server, uri));
    if (chosen) await startDebugging(chosen.launch, {}, { noDebug });
  });

  command(
    context,
    clientCommands.debug,
    async (given?: vscode.Uri | string, { only, launch, goTo }: DebugOptions = {}) => {
      if (launch) return saveSources().then(() => startDebugging(launch, { goTo }));
      const uri = await subjectOf(given);
      const chosen = uri && (await choose(server, uri, only));
      return chosen && startDebugging(chosen.launch, { goTo });
    },
  );

  command(context, "mirscope.debugExample", async () => {
    const example = vscode.Uri.joinPath(context.extensionUri, "examples", "aliasing.mir");
    await vscode.window.showTextDocument(example, { preview: false });
    if (await startDebugging({ program: example.fsPath }, {}))
      await vscode.commands.executeCommand("mirscope.borrows.focus");
  });
}
