/** From the Explore profile to the Threads view. */
import { expect, test } from "vitest";
import { folderWith } from "../../../tools/support/cli";
import { ui, workbench } from "./session";

const source = `use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};
use std::sync::Mutex;
use std::thread;

static DATA: AtomicU32 = AtomicU32::new(0);
static READY: AtomicBool = AtomicBool::new(false);
static LOG: Mutex<Vec<&str>> = Mutex::new(Vec::new());

fn write() {
    let mut log = LOG.lock().unwrap();
    DATA.store(1, Relaxed);
    log.push("draft");
    drop(log);
    DATA.store(2, Relaxed);
    READY.store(true, Relaxed);
}

fn read() {
    let drafts = LOG.lock().unwrap().len();
    if drafts > 0 && READY.load(Acquire) {
        assert_eq!(DATA.load(Relaxed), 2);
    }
}

#[test]
fn publishes() {
    let named = |name: &str| thread::Builder::new().name(name.into());
    let writer = named("writer").spawn(write).unwrap();
    let reader = named("reader").spawn(read).unwrap();
    reader.join().unwrap();
    writer.join().unwrap();
}

#[test]
fn writes() {
    thread::spawn(write).join().unwrap();
}
`;

export function exploringSchedules() {
  const row = (name: string) => ui.page.locator(".test-explorer .monaco-list-row", { hasText: name });

  test("a failure debugs with one click, and a click in the Threads view travels there", async () => {
    await workbench.open(() => ({ folder: folderWith({ "publish.rs": source }) }));
    await ui.openFile("publish.rs");
    await ui.page.getByText("mirscope: Check").first().waitFor();
    await ui.command("Testing: Focus on Test Explorer View");
    await ui.expand(row("publish.rs"));
    await row("publish.rs").click({ button: "right" });
    await ui.clickMenu("Execute Using Profile...");
    await ui.page.locator(".quick-input-widget .monaco-list-row", { hasText: "Explore" }).first().click();
    await ui.sees(row("writes"), /explored all schedules/);
    await ui.sees(ui.statusBar, /run failed/);
    await ui.command("View: Toggle Panel Visibility");
    await ui.command("View: Focus Active Editor Group");
    await ui.goToLine(30);
    await ui.command("Test: Peek Output");
    const peek = ui.page.locator(".test-output-peek");
    await ui.sees(peek, /The schedule, found in \d+ runs?/);
    await ui.screenshots("explore");

    await peek.getByText("Debug This Run").click();
    await ui.sees(ui.page.locator(".exception-widget"), /left == right/);
    await ui.command("Focus on Threads View");
    for (const name of ["Variables", "Watch", "Breakpoints"])
      await ui.page.getByRole("button", { name: `${name} Section` }).click();
    await ui.resize("sidebar", "right", 480);
    const view = ui.webview();
    await ui.sees(view.locator("header"), /publishes\s+writer\s+reader/);
    await ui.sees(view.locator(".event.load", { hasText: "stale" }), /DATA\s*\.load\s+→ 1/);
    expect(await view.locator(".arrow.stale").count()).toBe(1);

    await view.locator(".event.store", { hasText: "← 2" }).locator(".action").click();
    await ui.sees(view.locator(".event.next"), /DATA\s*\.store\s+← 2/);
    await ui.sees(ui.statusBar, /Ln 14,/);
    await view.locator(".events").press("End");
    await view.locator(".events").press("ArrowUp");
    await view.locator(".events").press("Enter");
    await ui.sees(view.locator(".event.next"), /stale/);
    await ui.sees(ui.statusBar, /Ln 21,/);
    await ui.screenshots("threads", { manual: "dark" });
    await ui.command("Debug: Stop");
  });
}
