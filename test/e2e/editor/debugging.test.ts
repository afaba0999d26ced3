/** A debug session in a real VS Code: the Borrows timeline, setting a value, and restarting. The program needs no Rust. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { command, folderWith, root } from "../../tools/support/cli";
import { Driver } from "./driver";
import { hasEditor } from "./installed.mjs";
import { patience, startWorkbench } from "./workbench.mjs";

const timeout = 600_000;
const retry = process.env.CI ? 1 : 0;
const source = readFileSync(join(root, "test/e2e/dap/programs/phases.mir"), "utf8");
const lineOf = (text: string): number => source.split("\n").findIndex((line) => line.includes(text)) + 1;

describe.skipIf(!hasEditor)("a debug session, in a browser", { timeout, retry }, () => {
  const folder = folderWith({ "phases.mir": source, ".vscode/settings.json": "{}" });
  let workbench;
  let ui: Driver;
  /** It is there for as long as a session is. */
  const stepBack = () => ui.page.locator(".titlebar").getByRole("button", { name: "Step Back" });

  beforeAll(async () => {
    const vsix = join(folderWith(), "mirscope.vsix");
    expect(await command(process.execPath, ["scripts/vsix.mjs", vsix])).toMatchObject({ code: 0 });
    workbench = await startWorkbench({ vsix, settings: Driver.settings });
    ui = new Driver(workbench.page);
  }, timeout);
  afterAll(() => workbench?.close());
  afterEach(async ({ task }) => {
    if (task.result?.state === "fail") await ui.page.screenshot({ path: join(root, `dist/test/${task.name}.png`) });
  });

  test("the timeline has the events around the stop, and loads earlier ones when asked", async () => {
    await workbench.open(() => ({ folder }));
    await ui.openFile("phases.mir");
    await ui.page.getByText("mirscope: Check").waitFor();
    await ui.press("F5");
    await ui.stoppedAt(lineOf("*kept ="));
    await ui.command("Focus on Borrows View");
    const view = ui.webview();
    await ui.sees(view.locator(".event.fatal.next"), /kept/);
    await ui.sees(view.locator(".extent"), /The timeline covers .*% of the run/);
    await ui.screenshots("timeline");
    await view.getByRole("button", { name: "Load Earlier" }).click();
    await view.locator(".extent").waitFor({ state: "hidden" });
    await view.locator(".event.fatal.next").waitFor();
    await view.locator(".events").press("Home");
    await ui.sees(view.locator(".event.allocated"), /total/);
  });

  test("a search for events shows how far it is, and can be cancelled", async () => {
    const page = await workbench.page.context().browser().newPage();
    onTestFinished(() => page.close());
    await page.setContent(
      "<body><script>sent = []; acquireVsCodeApi = () => ({ postMessage: (one) => sent.push(one) })</script>",
    );
    await page.addScriptTag({ path: join(root, "dist/borrows.js") });
    for (const message of [
      { kind: "state", allocations: [], selected: 1, state: "", now: { step: 0, statement: 0 } },
      { kind: "extent", extent: { lacking: ["earlier"], searched: 0.25, isLoading: true } },
    ]) {
      await page.evaluate((json) => postMessage(JSON.parse(json), "*"), JSON.stringify(message));
    }
    await page.getByRole("button", { name: "Cancel" }).click();
    expect(await page.locator(".extent span").textContent()).toBe("Searched 25% of the run…");
    expect(await page.evaluate("sent.slice(1)")).toEqual([{ kind: "cancel" }]);
  });

  test("a value is set in the Variables view, and the finding then says so", async () => {
    await ui.command("Debug: Focus on Variables View");
    await stepBack().click();
    await ui.sees(ui.page.locator(".part.sidebar"), /Paused on step/);
    // The Variables view follows a stop a little later, and an edit of its old rows is lost.
    const soon = { timeout: 3000 };
    const edit = async () => {
      await ui.variables
        .locator(".monaco-list-row", { hasText: /^round/ })
        .locator(".value")
        .dblclick(soon);
      await ui.variables.locator("input").fill("6 * 7", soon);
      await ui.press("Enter");
      await expect.poll(() => ui.variables.innerText(), soon).toMatch(/round =\s*42/);
    };
    await vi.waitFor(() => edit().catch((error) => ui.press("Escape").then(() => Promise.reject(error))), patience);
    await ui.command("Debug: Continue");
    await ui.sees(ui.page.locator(".exception-widget"), /this run was altered.*`round` was set to 42/);
  });

  test("a restart takes the settings as they are now", async () => {
    await ui.sees(ui.variables, /Borrow Stacks/);
    writeFileSync(join(folder, ".vscode/settings.json"), JSON.stringify({ "mirscope.flags": ["--tree-borrows"] }));
    // Nothing says when VS Code has read the file.
    const restarted = async () => {
      await ui.command("Debug: Restart");
      await ui.stoppedAt(lineOf("*kept ="));
      await ui.sees(ui.variables, /Borrow/);
      return ui.variables.innerText();
    };
    await expect.poll(restarted, { timeout: patience, interval: 500 }).toMatch(/Borrow Trees/);
  });

  test("a restart that fails ends the session, and F5 starts another", async () => {
    writeFileSync(join(folder, "phases.mir"), source.replace("fn main()", "fn main("));
    await ui.command("Debug: Restart");
    await ui.sees(ui.notifications, /The restart failed/);
    await stepBack().waitFor({ state: "hidden" });
    writeFileSync(join(folder, "phases.mir"), source);
    await ui.editor.locator(".view-line", { hasText: "return;" }).click();
    await ui.press("F5");
    await stepBack().waitFor();
    await ui.sees(ui.page.locator(".exception-widget"), /kept/);
  });
});
