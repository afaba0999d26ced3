/** From Rust into the C of a build script. */
import { expect, test } from "vitest";
import { folderWith } from "../../../tools/support/cli";
import { filler } from "../samples";
import { ui, workbench } from "./session";

export function steppingIntoC() {
  const folder = folderWith({ ...filler, ".vscode/settings.json": JSON.stringify({ "mirscope.checkOnSave": true }) });
  const activeTab = () => ui.editor.locator(".tab.active");

  test("a step goes from Rust into C, where a breakpoint holds and the run stops on a finding", async () => {
    await workbench.open(() => ({ folder }));
    await ui.openFile("src", "main.rs");
    await ui.page.getByText("mirscope: Check").first().waitFor();
    await ui.goToLine(14);
    await ui.press("F9", "F5");
    await ui.stoppedAt(14);
    await ui.press("F11");
    await ui.stoppedAt(6);
    await ui.sees(activeTab(), /fill\.c/);
    await ui.sees(ui.variables, /count =\s*3/, /range =\s*\*mut → range \{ first: 10/);
    await ui.hover("range->first", "first", ".debug-hover-widget", /^\s*10\b/);
    await ui.press("Escape");

    await ui.goToLine(9);
    await ui.press("F9", "F5");
    await ui.stoppedAt(9);
    await ui.sees(ui.editor, /next = 10/);
    await ui.goToLine(9);
    await ui.press("F9", "F5");
    await ui.stoppedAt(8);
    await ui.sees(ui.page.locator(".exception-widget"), /outside `numbers`/);
    await ui.sees(ui.page.locator(".debug-call-stack"), /fill\s+fill\.c[^]*main\s+main\.rs/);
    await ui.page.locator(".squiggly-error").waitFor();
    await ui.screenshots("c");
    await ui.press("Shift+F5");
  });

  test("saving the C checks its package", async () => {
    await ui.replaceText(filler["fill.c"].replace("<=", "<"));
    await ui.sees(ui.statusBar, /nothing found/);
    expect(await ui.page.locator(".squiggly-error").count()).toBe(0);
  });
}
