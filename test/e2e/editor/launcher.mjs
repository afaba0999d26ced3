#!/usr/bin/env node
// Stands in for VS Code's executable under @vscode/test-electron, where none can be downloaded.
import { patience, startWorkbench } from "./workbench.mjs";

const words = process.argv.slice(2);
const option = (name) => words.find((word) => word.startsWith(`--${name}=`)).slice(name.length + 3);
const workspace = words.find((word) => !word.startsWith("-"));

const { page, open, close } = await startWorkbench();
try {
  // The workbench calls these when it runs extension tests.
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  const errors = [];
  await page.exposeFunction("codeAutomationLog", (type, args) => type === "error" && errors.push(args.join(" ")));
  // Nothing else would end a suite that hangs.
  setTimeout(finish, 4 * patience, 1).unref();
  await page.exposeFunction("codeAutomationExit", finish);
  await open((host) => ({
    workspace,
    payload: JSON.stringify(
      ["extensionDevelopmentPath", "extensionTestsPath"].map((name) => [
        name,
        `vscode-remote://${host}${option(name)}`,
      ]),
    ),
  }));
  process.exitCode = await finished;
  if (process.exitCode !== 0) console.error(errors.join("\n"));
} finally {
  await close();
}
