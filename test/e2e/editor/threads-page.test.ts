/** The page of the Threads view, with no editor around it. */
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { root } from "../../tools/support/cli";
import { hasEditor } from "./installed.mjs";
import { startBrowser } from "./workbench.mjs";

const options = { timeout: 600_000, retry: process.env.CI ? 1 : 0 };

test.skipIf(!hasEditor)(
  "it draws few of many events and threads, and the program's text as text",
  options,
  async () => {
    const browser = await startBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.setContent(
      "<body><script>sent = []; acquireVsCodeApi = () => ({ postMessage: (one) => sent.push(one) })</script>",
    );
    await page.addStyleTag({ path: join(root, "dist/threads.css") });
    await page.addScriptTag({ path: join(root, "dist/threads.js") });
    const post = (message: object) =>
      page.evaluate((json) => postMessage(JSON.parse(json), "*"), JSON.stringify(message));

    const name = "<img src=x> `<img>`";
    const at = (step: number) => ({ step, statement: 0 });
    const location = { file: `${name}.rs`, line: 7 };
    const threads = Array.from({ length: 20 }, (_, id) => ({ id, name }));
    const events = Array.from({ length: 20_000 }, (_, step) => ({
      kind: step % 2 === 0 ? "update" : "cause",
      thread: step % 20,
      text: name,
      subject: name,
      source: step > 1 && step % 2 === 0 ? { thread: (step - 2) % 20, event: step - 2 } : undefined,
      position: at(step),
      location,
    }));
    await post({ kind: "stop", now: at(15_000), atFinding: false });
    await post({ kind: "lanes", lanes: { threads: [], events: [] } });
    await page.getByText("do not synchronise").waitFor();
    await post({ kind: "lanes", lanes: { threads, events } });
    await post({ kind: "extent", extent: { lacking: ["earlier"], searched: 0.25, isLoading: false } });
    await page.getByText("covers 25% of the run").waitFor();
    expect(await page.locator(".event.next").getAttribute("aria-posinset")).toBe("15001");
    expect(await page.locator(".event").count()).toBeLessThan(60);
    expect(await page.locator(".arrow").count()).toBeLessThan(60);
    expect(await page.locator(".thread").allTextContents()).toEqual([...Array(7).fill(name), "13 more threads"]);
    expect(await page.locator("img").count()).toBe(0);

    for (const key of ["Home", "ArrowDown", "Enter", "Space"]) await page.locator(".events").press(key);
    expect(await page.evaluate("sent.slice(1)")).toEqual([
      { kind: "travel", position: at(1), thread: 1 },
      { kind: "reveal", location },
    ]);
    await post({ kind: "idle", text: "The program has started no thread so far." });
    await page.locator("main").waitFor({ state: "hidden" });
  },
);
