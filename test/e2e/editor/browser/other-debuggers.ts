/** F5 with no launch.json, while a stand-in for another Rust debugger is installed. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../../tools/support/cli";
import { example } from "../samples";
import { ui, workbench } from "./session";

/** It says what it was asked to debug, and starts nothing. */
function standIn(declared: object): string {
  const manifest = {
    name: "stand-in",
    publisher: "test",
    version: "1.0.0",
    engines: { vscode: "^1.100.0" },
    main: "main.js",
    activationEvents: ["onLanguage:rust"],
    contributes: { breakpoints: [{ language: "rust" }], debuggers: [{ type: "native", label: "Native", ...declared }] },
  };
  const main = `const vscode = require("vscode");
    exports.activate = () => vscode.debug.registerDebugConfigurationProvider("native", {
      resolveDebugConfiguration: (_, given) => void vscode.window.showInformationMessage("Native got " + JSON.stringify(given)),
    });`;
  return folderWith({ "package.json": JSON.stringify(manifest), "main.js": main });
}

export function besideOtherDebuggers() {
  const folder = join(folderWith({ "scores/scores.rs": example("scores.rs") }), "scores");
  const openWith = async (extension?: string) => {
    const payload = (host: string) =>
      JSON.stringify([["extensionDevelopmentPath", `vscode-remote://${host}${extension}`]]);
    await workbench.open((host: string) => ({ folder, ...(extension && { payload: payload(host) }) }));
    await ui.command("View: Show Explorer");
    await ui.openFile("scores.rs");
    await ui.editor.getByText("mirscope: Check").waitFor();
  };

  test("one that declares Rust gets F5, even in a file where mirscope had it, and mirscope keeps its command", async () => {
    await openWith();
    await ui.press("F5");
    await ui.stoppedAt(17);
    await ui.press("Shift+F5");
    await openWith(standIn({ languages: ["rust"] }));
    await ui.press("F5");
    await ui.sees(ui.notifications, /Native got \{\}/);
    expect(await ui.page.locator(".statusbar.debugging").count()).toBe(0);
    await ui.page.getByRole("button", { name: "Debug", exact: true }).first().click();
    await ui.stoppedAt(17);
    await ui.press("Shift+F5");
  });

  test("beside one that only allows breakpoints in Rust, F5 asks which to use", async () => {
    await openWith(standIn({ initialConfigurations: [] }));
    await ui.press("F5");
    const rows = ui.page.locator(".quick-input-widget .monaco-list-row");
    await ui.sees(rows, /^Native/m);
    expect((await rows.allInnerTexts()).filter((row) => row.startsWith("mirscope"))).toHaveLength(1);
    await ui.screenshots("debuggers");
    await ui.choose("Native");
    await ui.sees(ui.notifications, /Native got \{\}/);
  });
}
