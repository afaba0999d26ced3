/** What the editor shows of tests, checks and configuration, in a workspace of three folders. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { folderWith } from "../../../tools/support/cli";
import { alphaAndBeta, endless, example, suppressing } from "../samples";
import { patience } from "../workbench.mjs";
import { ui, workbench } from "./session";

const failing = `mod helper;
fn renew(old: Option<Box<u8>>) -> Box<u8> {
    drop(old);
    Box::new(1)
}
#[test]
fn dangles() {
    let first = renew(None);
    let stale = &raw const *first;
    let _second = renew(Some(first));
    assert_eq!(unsafe { *stale }, 1);
}
#[test]
fn panics() {
    helper::halve(3);
}
#[test]
fn errs() -> Result<(), String> {
    Err("no luck".into())
}
`;

const partly = `fn main() {
    let mut cells = [0u8; 3];
    let raw = &raw mut cells;
    let _all = unsafe { &mut *raw };
    unsafe { (*raw)[0] = 1 };
    unsafe { (*raw)[2] = 1 };
}
#[test]
fn apart() {}
`;

export function inMultiRootWorkspace() {
  const task = { label: "Check the example", type: "mirscope", command: "run", args: ["aliasing.mir"] };
  const folder = folderWith({
    ...alphaAndBeta("crates"),
    ...Object.fromEntries(Object.entries(suppressing).map(([name, text]) => [`quiet/${name}`, text])),
    "quiet/.vscode/settings.json": JSON.stringify({ "mirscope.flags": ["--report=out/report.json", "--trace=t.json"] }),
    "lone/.vscode/tasks.json": JSON.stringify({ version: "2.0.0", tasks: [{ ...task, problemMatcher: "$mirscope" }] }),
    "lone/.vscode/settings.json": JSON.stringify({ "mirscope.testSeeds": 2 }),
    "lone/aliasing.mir": example("aliasing.mir"),
    "lone/endless.mir": endless,
    "lone/failing.rs": failing,
    "lone/helper.rs": 'pub fn halve(n: u8) -> u8 {\n    assert!(n % 2 == 0, "it is odd");\n    n / 2\n}\n',
    "lone/partly.rs": partly,
    "all.code-workspace": JSON.stringify({ folders: [{ path: "crates" }, { path: "quiet" }, { path: "lone" }] }),
  });
  const open = (path: string) => ui.openPath(join(folder, path));
  const status = () => ui.page.locator('[id="mirscope.mirscope.mirscope.status"]');
  const problems = () => ui.page.locator(".markers-panel");
  const row = (name: string) => ui.page.locator(".test-explorer .monaco-list-row", { hasText: name });
  /** A suite whose only test was replaced comes back collapsed. Neither it nor its package may have a result. */
  const appearsUnrun = async (name: string) => {
    await vi.waitFor(async () => {
      await ui.expand(row("src/lib.rs").last());
      await row(name).locator(".codicon-testing-unset-icon").waitFor({ timeout: 2000 });
    }, patience);
    for (const parent of ["src/lib.rs", "beta"])
      await row(parent).last().locator(".codicon-testing-unset-icon").waitFor();
  };
  const lastLens = () => ui.editor.getByText("mirscope: Check").last();
  const check = () => ui.command("mirscope: Check for Undefined Behaviour");

  test("Run All Tests works before the Testing view has been opened, and coverage adds up over packages", async () => {
    await workbench.open(() => ({ workspace: join(folder, "all.code-workspace") }));
    await ui.command("Test: Run All Tests with Coverage");
    await ui.sees(ui.notifications, /`--trace` has no effect/);
    await ui.sees(status(), /nothing found/);
    await ui.page.locator(".activitybar").getByRole("tab", { name: "Testing" }).click();
    const rows = ui.page.locator(".monaco-list-row:has(.test-coverage-list-item)");
    const blocks = rows.filter({ hasText: "unsafe block" });
    await ui.expand(rows.filter({ hasText: "lib.rs" }).first());
    await ui.sees(blocks, /line 5\s*100[^]*line 8\s*$/);
    await blocks.last().click();
    await ui.editor.locator(".coverage-deco-gutter.coverage-deco-miss").first().waitFor();
    await ui.screenshots("coverage");
  });

  test("tests follow a rename, and a result never lands on another test", async () => {
    await ui.command("Testing: Focus on Test Explorer View");
    await ui.expand(row("beta"));
    await ui.expand(row("src/lib.rs").last());
    await row("shares").locator(".codicon-testing-passed-icon:not(.retired)").waitFor();

    await open("crates/beta/src/lib.rs");
    await ui.replaceText("#[test]\nfn renamed() { panic!(); }\n");
    await appearsUnrun("renamed");
    expect(await row("shares").count()).toBe(0);
    expect(await ui.editor.locator(".codicon-testing-passed-icon").count()).toBe(0);

    // The old name comes back, on a test that fails, and not by the editor's hand.
    writeFileSync(join(folder, "crates/beta/src/lib.rs"), "#[test]\nfn shares() { panic!(); }\n");
    await appearsUnrun("shares");
    await ui.expand(row("alpha"));
    await ui.expand(row("src/lib.rs").first());
    await row("owns").locator(".codicon-testing-passed-icon.retired").waitFor();
    await ui.screenshots("followed");
    await row("shares").hover();
    await row("shares").getByRole("button", { name: "Run Test", exact: true }).click();
    await row("shares").locator(".codicon-testing-failed-icon").waitFor();
    await ui.command("mirscope: Clear Findings");
  });

  test("a suppressed finding is counted and faded, and the folder's flags write a report", async () => {
    await open("quiet/src/main.rs");
    await check();
    await ui.sees(ui.notifications, /1 finding suppressed: "fixed upstream"/);
    await ui.sees(status(), /mirscope: 1 suppressed/);
    await ui.editor.locator(".squiggly-inline-unnecessary").first().waitFor();
    await ui.command("View: Focus Problems");
    await ui.sees(problems(), /suppressed \(fixed upstream\): `first` is used/);
    await ui.screenshots("suppressed");
    const { runs } = JSON.parse(readFileSync(join(folder, "quiet/out/report.json"), "utf8"));
    expect(runs).toMatchObject([{ findings: [{ suppressed: "fixed upstream" }] }]);
  });

  test("after Cancel, the status bar no longer has the earlier result", async () => {
    await open("lone/endless.mir");
    await check();
    await ui.sees(status(), /Checking endless\.mir/);
    await ui.command("mirscope: Cancel");
    await ui.sees(status(), /mirscope: cancelled/);
  });

  test("mistakes in Cargo.toml are squiggled there, and a check that they stop leads to them", async () => {
    await ui.command("Notifications: Clear All Notifications");
    await open("quiet/Cargo.toml");
    await ui.replaceText(
      `${suppressing["Cargo.toml"]}[package.metadata.mirscope]\nflag = []\nflags = ["--tree-borows"]\n`,
    );
    await ui.editor.locator(".squiggly-error").waitFor();
    await ui.sees(problems(), /unknown key `flag`; did you mean `flags`/, /unknown option `--tree-borows`/);
    await check();
    await ui.sees(status(), /mirscope: not checked/);
    await ui.sees(ui.notifications, /in Cargo\.toml/, /Show Problems/);
    await ui.screenshots("manifest");
    await ui.replaceText(suppressing["Cargo.toml"]);
    await ui.editor.locator(".squiggly-error").waitFor({ state: "detached" });
  });

  test("a hover tells a borrow's whole fate, and which check it is from", async () => {
    await open("lone/partly.rs");
    await check();
    await ui.sees(status(), /nothing found/);
    const fate = /the last check[^]*bytes 0\.\.1[^]*bytes 2\.\.3[^]*the other 1 byte: valid until/;
    await ui.hover("&mut *raw", "raw", ".monaco-hover:visible", fate);
    await ui.screenshots("fate");
    await ui.press("Escape");
    await ui.clickLens(lastLens(), ui.notifications.getByText("found in `apart`"));
    await ui.hover("&mut *raw", "raw", ".monaco-hover:visible", /an earlier check of main/);
  });

  test("Problems has a test's panic where it happens, its error's text, and both callers of a helper", async () => {
    await ui.command("mirscope: Clear Findings");
    await open("lone/failing.rs");
    await check();
    await ui.sees(status(), /1 finding/);
    await ui.command("View: Toggle Maximized Panel");
    await ui.sees(
      problems(),
      /panicked: it is odd[^[]*\[Ln 2,/,
      /it returned an error: "no luck"/,
      /\[Ln 8,[^[]*↳ called from `dangles`/,
      /\[Ln 10,[^[]*↳ called from `dangles`/,
    );
    expect(await problems().innerText()).not.toContain("closure");
    await ui.screenshots("failures");
    await ui.command("View: Toggle Maximized Panel");
  });

  test("Many Seeds names the seed that fails", async () => {
    await ui.command("Testing: Focus on Test Explorer View");
    await ui.expand(row("failing.rs"));
    await row("errs").click({ button: "right" });
    await ui.clickMenu("Execute Using Profile...");
    await ui.page.locator(".quick-input-widget .monaco-list-row", { hasText: "Many Seeds" }).first().click();
    await ui.sees(ui.editor, /seed [01]: it returned an error: "no luck"/);
    await ui.screenshots("seeds");
  });

  test("a task runs in its own folder, and its problem matcher puts the finding in Problems", async () => {
    await ui.command("mirscope: Clear Findings");
    const counts = ui.page.locator('[id="status.problems"]');
    await ui.sees(counts, /^\s*0\s+0/);
    // VS Code stops matching 100 ms after the task ends, which on a busy machine may be before it has read the output.
    await vi.waitFor(async () => {
      await ui.runTask(task.label);
      await counts.filter({ hasText: /^\s*1\s+0/ }).waitFor({ timeout: 15_000 });
    }, patience);
    await ui.command("View: Focus Problems");
    await ui.page.locator(".markers-panel .monaco-list-row", { hasText: "`first` is used" }).dblclick();
    await ui.sees(ui.statusBar, /Ln 30,/, /mirscope IR/);
    await ui.screenshots("task");
  });

  test("the walkthrough's steps are ticked by doing what they say, even if that was done before it opened", async () => {
    await ui.command("Welcome: Open Walkthrough");
    await ui.choose("Get Started with mirscope");
    await ui.page.getByRole("button", { name: "Debug the Example" }).waitFor();
    await open("lone/partly.rs");
    await ui.clickLens(lastLens(), status().filter({ hasText: "nothing found" }));
    await row("errs").hover();
    await row("errs").getByRole("button", { name: "Run Test", exact: true }).click();
    await ui.sees(status(), /run failed/);
    await ui.editor.getByRole("tab", { name: /Welcome|Walkthrough/ }).click();
    for (const step of ["toolchain", "check", "tests"]) await ui.ticked(step);
    await ui.screenshots("ticked");
  });
}
