/** Runs inside VS Code's extension host, on the three folders that editor.test.ts makes. */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import * as vscode from "vscode";

const { executeCommand } = vscode.commands;
const extension = vscode.extensions.getExtension("mirscope.mirscope")!;
const folder = (name: string) => vscode.workspace.workspaceFolders!.find((one) => one.name === name)!;
const file = (name: string, path: string) => vscode.Uri.joinPath(folder(name).uri, path);
const findings = (uri: vscode.Uri) =>
  vscode.languages.getDiagnostics(uri).filter(({ source }) => source === "mirscope");
const lines = (uri: vscode.Uri) => findings(uri).map(({ range }) => range.start.line + 1);
const labels = (items) => [...items].map(([, item]) => item.label).sort();

/** Repeats `attempt` until it gives something true without throwing. */
async function until(attempt) {
  for (const deadline = Date.now() + 120_000; ; await pause(100)) {
    try {
      const result = await attempt();
      assert.ok(result, String(attempt));
      return result;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

async function stoppedAt(line: number) {
  await until(async () => {
    const { session, threadId } = vscode.debug.activeStackItem!;
    const { stackFrames } = await session.customRequest("stackTrace", { threadId });
    return stackFrames.find(({ source }) => !source?.path?.includes("/library/")).line === line;
  });
}

async function stopDebugging() {
  if (vscode.debug.activeDebugSession) await vscode.debug.stopDebugging();
  await until(() => !vscode.debug.activeDebugSession);
}

const cases = {
  async "a package activates the extension, and every command of its manifest is there"() {
    await until(() => extension.isActive);
    const known = await vscode.commands.getCommands();
    const declared = extension.packageJSON.contributes.commands.map(({ command }) => command);
    assert.deepEqual(
      declared.filter((name) => !known.includes(name)),
      [],
    );
  },

  async "each folder has its own settings, and a squiggle follows edits"() {
    const [checked, unchecked] = [file("lone", "aliasing.mir"), file("unchecked", "aliasing.mir")];
    assert.equal((await executeCommand("mirscope.check", unchecked)).outcome, "clean");
    assert.equal((await executeCommand("mirscope.check", checked)).outcome, "finding");
    await until(() => lines(checked).join() === "30");
    const editor = await vscode.window.showTextDocument(checked);
    await editor.edit((edit) => edit.insert(new vscode.Position(2, 0), "\n\n"));
    await until(() => lines(checked).join() === "32");
    await editor.edit((edit) => edit.delete(new vscode.Range(2, 0, 4, 0)));
    await until(() => lines(checked).join() === "30");
  },

  async "a code action goes back to the cause, past a breakpoint"() {
    const uri = file("lone", "aliasing.mir");
    const breakpoint = new vscode.SourceBreakpoint(new vscode.Location(uri, new vscode.Position(21, 0)));
    vscode.debug.addBreakpoints([breakpoint]);
    const actions = await executeCommand("vscode.executeCodeActionProvider", uri, findings(uri)[0].range);
    const { command } = actions.find(({ title }) => title.startsWith("Go back"));
    await executeCommand(command.command, ...command.arguments);
    await stoppedAt(25);
    vscode.debug.removeBreakpoints([breakpoint]);
  },

  async "the example debugs at once, and its finding is squiggled"() {
    await executeCommand("mirscope.debugExample");
    await stoppedAt(30);
    await until(() => lines(vscode.Uri.joinPath(extension.extensionUri, "examples/aliasing.mir")).join() === "30");
  },

  async "Show IR opens the line's IR beside it, where a block leads to its definition"() {
    const selection = new vscode.Range(14, 4, 14, 4);
    await vscode.window.showTextDocument(file("lone", "scores.rs"), { selection });
    await executeCommand("mirscope.showIr");
    const editor = await until(() =>
      vscode.window.visibleTextEditors.find(({ document }) => document.uri.scheme === "mirscope-ir"),
    );
    const { document } = editor;
    assert.equal(document.languageId, "mirscope-ir");
    await until(() => /const 5_u32/.test(document.lineAt(editor.selection.active.line).text));
    const use = document.positionAt(document.getText().indexOf("bb1,") + 1);
    const [{ range }] = await until(async () => {
      const found = await executeCommand("vscode.executeDefinitionProvider", document.uri, use);
      return found.length > 0 && found;
    });
    assert.equal(document.lineAt(range.start.line).text.trim(), "bb1: {");
    assert.deepEqual(findings(document.uri), []);
    await executeCommand("workbench.action.closeAllEditors");
  },

  async "the Test Explorer lists a package's tests, and running them squiggles the finding"() {
    const { tests } = extension.exports;
    await tests.resolveHandler(undefined);
    assert.deepEqual(labels(tests.items), ["ring"]);
    const [[, project]] = tests.items;
    await tests.resolveHandler(project);
    assert.deepEqual(labels(project.children), ["doc tests", "src/lib.rs"]);
    await executeCommand("testing.runAll");
    await until(() => lines(file("ring", "src/lib.rs")).join() === "22");
  },

  async "the lens of a test debugs it"() {
    const uri = file("ring", "src/lib.rs");
    await vscode.window.showTextDocument(uri);
    const lens = await until(async () => {
      const lenses = await executeCommand("vscode.executeCodeLensProvider", uri, 10);
      return lenses.find(({ range, command }) => range.start.line === 41 && command.title === "Debug");
    });
    await executeCommand(lens.command.command, ...lens.command.arguments);
    await stoppedAt(22);
  },

  async "the Test Explorer debugs a test, and many seeds debug the one that fails"() {
    const selection = new vscode.Range(41, 8, 41, 8);
    await vscode.window.showTextDocument(file("ring", "src/lib.rs"), { selection });
    void executeCommand("testing.debugAtCursor");
    await stoppedAt(22);
    assert.equal(vscode.debug.activeDebugSession!.configuration.test, "tests::rotates_when_full");
    await stopDebugging();

    const { tests, profiles } = extension.exports;
    const [[, project]] = tests.items;
    const profile = profiles.find(
      ({ label, kind }) => label === "Many Seeds" && kind === vscode.TestRunProfileKind.Debug,
    );
    const [, suite] = [...project.children].find(([, { label }]) => label === "src/lib.rs");
    const test = suite.children.get("tests::rotates_when_full");
    const run = profile.runHandler(new vscode.TestRunRequest([test], [], profile));
    await stoppedAt(22);
    assert.match(vscode.debug.activeDebugSession!.configuration.flags.join(), /^--seed=\d+$/);
    await stopDebugging();
    await run;
  },

  async "a launch configuration gets its variables, and its folder's settings before its own flags"() {
    await vscode.window.showTextDocument(file("unchecked", "aliasing.mir"));
    const launch = { type: "mirscope", request: "launch", name: "own", program: "${file}", flags: ["--seed=2"] };
    await vscode.debug.startDebugging(folder("unchecked"), { ...launch, stopOnEntry: true });
    await stoppedAt(22);
    assert.deepEqual(vscode.debug.activeDebugSession!.configuration.flags, [
      "-Zmiri-disable-stacked-borrows",
      "--seed=2",
    ]);
  },

  async "a package has tasks, which run the bundled command line"() {
    const tasks = await vscode.tasks.fetchTasks({ type: "mirscope" });
    assert.deepEqual(tasks.map(({ name }) => name).sort(), ["run", "test"]);
    const {
      process: program,
      args,
      options,
    } = tasks.find(({ name }) => name === "run")!.execution as vscode.ProcessExecution;
    const { stdout } = spawnSync(program, args, { cwd: options!.cwd, env: { ...process.env, ...options!.env } });
    assert.equal(String(stdout), "1\n");
  },

  async "the server can be restarted"() {
    await executeCommand("mirscope.restartServer");
    assert.equal((await executeCommand("mirscope.check", file("lone", "aliasing.mir"))).outcome, "finding");
  },
};

export async function run() {
  const results = {};
  for (const [name, body] of Object.entries(cases)) {
    results[name] = await body().then(
      () => "passed",
      (error) => error.stack ?? String(error),
    );
    writeFileSync(process.env.MIRSCOPE_TEST_REPORT!, JSON.stringify(results));
    await stopDebugging();
  }
  if (Object.values(results).some((result) => result !== "passed")) throw new Error("some cases failed");
}
