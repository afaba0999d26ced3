/** From the Inject Panics profile to the debugger. */
import { test } from "vitest";
import { folderWith } from "../../../tools/support/cli";
import { blocks, page } from "../../docs/pages";
import { ui, workbench } from "./session";

const source = `${blocks(page("panics.md"), "rust")[0]}
pub fn call(work: impl FnOnce()) {
    work()
}

#[test]
fn passes() {
    call(|| ());
}
`;

export function injectingPanics() {
  const row = (name: string) => ui.page.locator(".test-explorer .monaco-list-row", { hasText: name });

  test("a pass says what was tried, and a finding debugs with one click", async () => {
    await workbench.open(() => ({ folder: folderWith({ "stack.rs": source }) }));
    await ui.openFile("stack.rs");
    await ui.command("Testing: Focus on Test Explorer View");
    await ui.expand(row("stack.rs"));
    await row("stack.rs").click({ button: "right" });
    await ui.clickMenu("Execute Using Profile...");
    await ui.page.locator(".quick-input-widget .monaco-list-row", { hasText: "Inject Panics" }).first().click();
    await ui.sees(row("passes"), /injected panics at 1 place/);
    await ui.sees(ui.statusBar, /1 finding/);
    await ui.command("View: Toggle Panel Visibility");
    await ui.command("View: Focus Active Editor Group");
    await ui.goToLine(20);
    await ui.command("Test: Peek Output");
    const peek = ui.page.locator(".test-output-peek");
    await ui.sees(peek, /a panic is injected here/);
    await ui.screenshots("panics");

    await peek.getByText("Debug This Run").click();
    await ui.sees(ui.page.locator(".exception-widget"), /a panic that mirscope has injected/);
    await ui.command("Debug: Continue");
    await ui.sees(ui.page.locator(".exception-widget"), /after it was freed/);
    await ui.page.locator(".titlebar").getByRole("button", { name: /^Stop/ }).click();
  });
}
