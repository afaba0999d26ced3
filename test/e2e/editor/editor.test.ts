/** The extension in a real VS Code. It is one file, so that only one VS Code runs at a time. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runTests } from "@vscode/test-electron";
import { build } from "esbuild";
import { describe, expect, onTestFinished, test } from "vitest";
import { folderWith, root } from "../../tools/support/cli";
import { describeC, hasRust } from "../../tools/support/needs";
import { fakeMachine } from "../../unit/exporter/fake-machine";
import { steppingIntoC } from "./browser/c";
import { exploringSchedules } from "./browser/exploring";
import { inMultiRootWorkspace } from "./browser/multi-root";
import { besideOtherDebuggers } from "./browser/other-debuggers";
import { injectingPanics } from "./browser/panics";
import { inWorkbench, retry, timeout, ui, workbench } from "./browser/session";
import { current, editors, hasEditor, isInstalled } from "./installed.mjs";
import { example, ring } from "./samples";
import { startBrowser } from "./workbench.mjs";

const desktop = process.env.MIRSCOPE_VSCODE;

test.skipIf(!hasRust || !(desktop || hasEditor))("the extension-host suite", { timeout, retry }, async () => {
  const folders = [{ path: "lone" }, { path: "ring" }, { path: "unchecked" }];
  const folder = folderWith({
    ...ring("ring"),
    "lone/scores.rs": example("scores.rs"),
    "lone/aliasing.mir": example("aliasing.mir"),
    "unchecked/aliasing.mir": example("aliasing.mir"),
    "unchecked/.vscode/settings.json": JSON.stringify({ "mirscope.flags": ["-Zmiri-disable-stacked-borrows"] }),
    "all.code-workspace": JSON.stringify({ folders }),
  });
  // Only a file inside the extension gets the extension's own `vscode`.
  const outfile = join(root, "dist/test/host-suite.js");
  await build({
    entryPoints: [join(__dirname, "host-suite.ts")],
    outfile,
    bundle: true,
    platform: "node",
    external: ["vscode"],
  });
  const report = join(folder, "report.json");
  const ran = await runTests({
    vscodeExecutablePath: desktop ?? join(__dirname, "launcher.mjs"),
    extensionDevelopmentPath: root,
    extensionTestsPath: outfile,
    extensionTestsEnv: { MIRSCOPE_TEST_REPORT: report },
    launchArgs: [
      join(folder, "all.code-workspace"),
      `--user-data-dir=${folderWith()}`,
      `--extensions-dir=${folderWith()}`,
    ],
  }).catch(String);
  const results = Object.entries(JSON.parse(readFileSync(report, "utf8")));
  expect(results.filter(([, result]) => result !== "passed")).toEqual([]);
  expect([ran, results.length > 0]).toEqual([0, true]);
});

function everydayUse() {
  const folder = folderWith({ ...ring("ring"), "scores/scores.rs": example("scores.rs") });

  test("F5 stops at a breakpoint, and shows the locals, the borrow stacks and a pointer's tag", async () => {
    await workbench.open(() => ({ folder: join(folder, "scores") }));
    await ui.openFile("scores.rs");
    await ui.page.getByText("mirscope: Check").waitFor();
    await ui.goToLine(15);
    await ui.press("F9", "F5");
    await ui.stoppedAt(15);
    await ui.sees(ui.variables, /scores =\s*\[70, 85, 92\]/, /label =\s*"scores"/);
    for (const name of ["Watch", "Breakpoints"]) await ui.page.getByRole("button", { name: `${name} Section` }).click();
    await ui.resize("sidebar", "right", 400);
    await ui.variables.getByText("Borrow Stacks").click();
    await ui.sees(ui.variables, /Borrow Stacks[^]*first: Unique/);
    await ui.hover("*first += 5", "first", ".debug-hover-widget", /Unique/);
  });

  test("it goes on to the finding, whose Problems entry jumps to its spans", async () => {
    await ui.press("Escape", "F5");
    await ui.stoppedAt(17);
    await ui.page.locator(".squiggly-error").waitFor();
    await ui.sees(ui.editor, /first: invalidated/);
    await ui.command("View: Focus Problems");
    await ui.page.locator(".markers-panel .monaco-list-row", { hasText: "is created here" }).click();
    await ui.sees(ui.statusBar, /Ln 13, Col \d+ \(11 selected\)/);
  });

  test("a click or a key in the Borrows view travels to that moment", async () => {
    await ui.command("Focus on Borrows View");
    await ui.resize("panel", "top", 487);
    const view = ui.webview();
    await ui.sees(view.locator(".tag.lost"), /first/);
    await ui.sees(view.locator(".event.fatal.next"), /first/);
    await ui.page.locator(".exception-widget .codicon-widget-close").click();
    await ui.goToLine(17);
    await ui.press("F8");
    await ui.sees(ui.page.locator(".marker-widget"), /this write removes it/);
    await ui.scrollTo(7);
    await ui.screenshots("debugger", { manual: "dark" });
    await ui.press("Escape");
    await view.locator(".event.invalidated", { hasText: "first" }).locator(".kind").first().click();
    await ui.stoppedAt(16);
    await ui.sees(view.locator(".ranges .tag.write", { hasText: "first" }), /Unique/);
    await view.locator(".events").press("End");
    await view.locator(".events").press("Enter");
    await ui.stoppedAt(17);
  });

  test("the toolbar leads to the cause, and a variable's menu breaks when it is invalidated", async () => {
    await ui.page.locator(".titlebar").getByRole("button", { name: "Go to the Cause" }).click();
    await ui.choose("is created here");
    await ui.stoppedAt(13);
    await ui.press("F5");
    await ui.stoppedAt(15);
    // The Variables view follows a stop a little later, and until then its rows are of no use.
    await ui.sees(ui.variables, /first =\s*&mut 70/);
    await ui.variables
      .locator(".monaco-list-row", { hasText: /^first/ })
      .first()
      .click({ button: "right" });
    await ui.clickMenu("Break When Invalidated");
    await ui.sees(ui.notifications, /will stop when `first` is invalidated/);
    await ui.press("F5");
    await ui.stoppedAt(16);
  });

  test("a check gives hovers, and its finding links to its page with no network", async () => {
    await ui.press("Shift+F5");
    await ui.command("Toggle Panel Visibility");
    await ui.command("View: Show Explorer");
    await ui.goToLine(1);
    await ui.clickLens(ui.page.getByText("mirscope: Check"), ui.notifications.getByText("1 finding"));
    await ui.sees(ui.notifications, /1 finding in `main` under Stacked Borrows/);
    await ui.hover(
      "&mut *items",
      "items",
      ".monaco-hover:visible",
      /Unique[^]*invalidated by a write through items at line 16/,
    );
    await ui.screenshots("hover", { manual: "light", clip: { x: 400, y: 70, width: 960, height: 385 } });
    await ui.hover("*first += 1", "first", ".monaco-hover:visible", /is used after a write[^]*mirscope/);
    await ui.page.locator(".monaco-hover:visible .code-link").click();
    await ui.inSight(ui.webview().locator("h2#aliasing"));
  });

  test("a test runs from the Test Explorer, and its finding is shown at its line", async () => {
    await workbench.open(() => ({ folder: join(folder, "ring") }));
    await ui.openFile("src", "lib.rs");
    await ui.resize("sidebar", "right", 330);
    await ui.page.locator(".activitybar").getByRole("tab", { name: "Testing" }).click();
    const row = (name: string) => ui.page.locator(".test-explorer .monaco-list-row", { hasText: name });
    await row("ring").locator(".monaco-tl-twistie").click();
    await row("src/lib.rs").hover();
    await row("src/lib.rs").getByRole("button", { name: "Run Test", exact: true }).click();
    await row("src/lib.rs").locator(".codicon-testing-failed-icon").waitFor();
    await ui.expand(row("src/lib.rs"));
    await row("tests::rotates_when_full").locator(".codicon-testing-failed-icon").waitFor();
    await row("tests::pushes").locator(".codicon-testing-passed-icon").waitFor();
    await ui.goToLine(22);
    await ui.sees(ui.editor, /use-after-free/);
  });

  test("coverage lists the unsafe block that no test reached", async () => {
    await ui.command("Run Tests with Coverage in Current File");
    const row = (name: string) => ui.page.locator(".monaco-list-row:has(.test-coverage-list-item)", { hasText: name });
    await ui.expand(row("lib.rs"));
    await ui.sees(row("unsafe block"), /line 22\s*100[^]*line 26\s*$/);
    await ui.screenshots("tests", { manual: "light" });
  });

  test("a launch.json is generated with the package's binary", async () => {
    await ui.command("Debug: Add Configuration");
    await ui.sees(ui.editor, /"name": "mirscope: ring"/);
    const written = readFileSync(join(folder, "ring/.vscode/launch.json"), "utf8").replace(/^\s*\/\/.*/gm, "");
    expect(JSON.parse(written).configurations).toEqual([
      {
        type: "mirscope",
        request: "launch",
        name: "mirscope: ring",
        cargo: { args: ["run", "-p", "ring", "--bin", "ring"] },
      },
      { type: "mirscope", request: "launch", name: "mirscope: the open file", program: "${file}" },
    ]);
  });
}

function firstRun(editor) {
  const machine = fakeMachine({ rustup: true });
  const folder = join(folderWith({ "first/scores.rs": example("scores.rs") }), "first");
  const unset = { CARGO_HOME: undefined, RUSTUP_HOME: undefined, MIRSCOPE_SETUP: undefined };
  const variables = { ...machine.env, HOME: machine.root, ...unset };
  inWorkbench({ editor, trust: true, variables, settings: { "security.workspace.trust.startupPrompt": "never" } });
  const button = (name: string) => ui.page.getByRole("button", { name, exact: true });

  test("an untrusted folder is not checked, and the refusal's button leads to trusting it", async () => {
    await workbench.open(() => ({ folder }));
    await ui.openFile("scores.rs");
    await ui.clickLens(ui.page.getByText("mirscope: Check"), button("Manage Trust"));
    await button("Manage Trust").first().click();
    expect(machine.calls()).toEqual([]);
    await ui.page
      .locator(".workspace-trust-editor")
      .getByRole("button", { name: /^Trust/ })
      .first()
      .click();
    await ui.page.locator(".statusbar-item", { hasText: "Restricted Mode" }).waitFor({ state: "hidden" });
  });

  test("the walkthrough's last step ticks, and its example stops on its finding, with the Borrows view open", async () => {
    await ui.command("Welcome: Open Walkthrough");
    await ui.choose("Get Started with mirscope");
    await button("Debug the Example").waitFor();
    await ui.screenshots("walkthrough");
    await ui.page.getByText("Run your tests").click();
    await button("Open the Test Explorer").click();
    await ui.ticked("tests");
    await ui.page.getByText("See a bug explained").click();
    await button("Debug the Example").click();
    await ui.stoppedAt(30);
    await ui.sees(ui.webview().locator(".event.fatal"), /first/);
    await ui.screenshots("example");
    await ui.press("Shift+F5");
  });

  test("set-up asks, shows its progress, can be cancelled, and is finished the next time", async () => {
    machine.set("hang");
    await ui.command("Set Up the Rust Toolchain");
    await ui.sees(ui.page.locator(".monaco-dialog-box"), /It takes about[^]*with rustup/);
    expect(machine.calls("rustup toolchain install")).toEqual([]);
    await ui.screenshots("consent");
    await button("Set Up").click();
    await ui.sees(ui.notifications, /Setting up mirscope[^]*Compiling first/);
    await button("Cancel").click();
    await ui.page.locator(".notification-toast", { hasText: "Setting up" }).waitFor({ state: "hidden" });
    machine.unset("hang");
    await ui.command("Set Up the Rust Toolchain");
    await ui.sees(ui.notifications, /toolchain is ready/);
  });

  test("the status bar shows the version of Rust, and its menu leads to the setting", async () => {
    await ui.command("View: Show Explorer");
    await ui.openFile("scores.rs");
    await ui.sees(ui.statusBar, /mirscope.*\(Rust 1\.96\)/);
    await ui.statusBar.getByText("(Rust 1.96)").click();
    await ui.choose("Choose the Version of Rust");
    await ui.sees(ui.page.locator(".settings-editor"), /The version of Rust: 1\.96 or/);
    await ui.screenshots("rust");
  });
}

for (const editor of editors) {
  describe.skipIf(!hasRust || !isInstalled(editor))(
    `the packaged extension, in ${editor.name}`,
    { timeout, retry },
    () => {
      inWorkbench({ editor });
      describe("everyday use", everydayUse);
      if (editor !== current) return;
      describe("a multi-root workspace", inMultiRootWorkspace);
      describe("beside other debuggers", besideOtherDebuggers);
      describe("exploring schedules", exploringSchedules);
      describe("injecting panics", injectingPanics);
      describeC("C", steppingIntoC);
    },
  );
}

const newest = editors.at(-1);
describe.skipIf(!isInstalled(newest))(`a first run with no Rust, in ${newest.name}`, { timeout, retry }, () =>
  firstRun(newest),
);

test.skipIf(!hasEditor)(
  "the Borrows page draws few of many events, and the program's text as text",
  { timeout, retry },
  async () => {
    const browser = await startBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.setContent(
      "<body><script>sent = []; acquireVsCodeApi = () => ({ postMessage: (one) => sent.push(one) })</script>",
    );
    await page.addStyleTag({ path: join(root, "dist/borrows.css") });
    await page.addScriptTag({ path: join(root, "dist/borrows.js") });

    const name = "<img src=x> `<img>`";
    const allocation = { id: 1, name, kind: "heap", size: 4, freed: false };
    const location = { file: "a.rs", line: 7 };
    const row = {
      tag: { id: 1, name, location },
      holders: [name],
      permission: "Unique",
      read: true,
      write: true,
      depth: 0,
    };
    const state = { model: "stacked", allocation, ranges: [{ start: 0, end: 4, fields: name, rows: [row], lost: [] }] };
    const at = (step: number) => ({ step, statement: 0 });
    const events = Array.from({ length: 20_000 }, (_, step) => ({
      kind: "read",
      tag: 1,
      detail: name,
      position: at(step),
      location,
    }));
    for (const message of [
      { kind: "state", allocations: [allocation], selected: 1, state, now: at(15_000) },
      { kind: "timeline", timeline: { allocation, tags: [row.tag], events } },
    ]) {
      await page.evaluate((json) => postMessage(JSON.parse(json), "*"), JSON.stringify(message));
    }
    expect(await page.locator(".event.next").getAttribute("aria-posinset")).toBe("15001");
    expect(await page.locator(".event").count()).toBeLessThan(60);
    expect(await page.locator(".tag .name").textContent()).toBe(name);
    expect(await page.locator("img").count()).toBe(0);

    for (const key of ["Home", "ArrowDown", "Enter", "Space"]) await page.locator(".events").press(key);
    expect(await page.evaluate("sent.slice(1)")).toEqual([
      { kind: "travel", position: at(1), fatal: false },
      { kind: "reveal", location },
    ]);
  },
);
