/** What a user does in the workbench. Every step waits for what it should bring about. */
import { basename, join } from "node:path";
import type { Locator, Page } from "playwright-core";
import { expect, vi } from "vitest";
import { root } from "../../tools/support/cli";
import { patience } from "./workbench.mjs";

const waiting = { timeout: patience, interval: 250 };
/** The editor draws spaces as no-break spaces. */
const textOf = async (locator: Locator) => (await locator.allInnerTexts()).join("\n").replaceAll("\u00a0", " ");

export class Driver {
  static readonly settings = {
    "window.autoDetectColorScheme": true,
    "editor.minimap.enabled": false,
    "editor.stickyScroll.enabled": false,
    "editor.cursorBlinking": "solid",
    "editor.autoClosingBrackets": "never",
    "editor.autoClosingQuotes": "never",
    "editor.autoSurround": "never",
    "editor.autoIndent": "none",
    "breadcrumbs.enabled": false,
    "debug.toolBarLocation": "commandCenter",
    "window.title": "${rootName}",
  };

  readonly page: Page;
  readonly editor: Locator;
  readonly variables: Locator;
  readonly statusBar: Locator;
  readonly notifications: Locator;

  /** The manual's pictures come from one version of VS Code. */
  constructor(
    page: Page,
    private readonly illustrates = true,
  ) {
    this.page = page;
    this.editor = page.locator(".editor-group-container").first();
    this.variables = page.locator(".debug-variables");
    this.statusBar = page.locator(".statusbar");
    this.notifications = page.locator(".notifications-toasts");
  }

  async sees(locator: Locator, ...patterns: RegExp[]) {
    for (const pattern of patterns) await expect.poll(() => textOf(locator), waiting).toMatch(pattern);
  }

  async inSight(locator: Locator) {
    const top = () => locator.evaluate((element) => Math.abs(element.getBoundingClientRect().top));
    await expect.poll(top, waiting).toBeLessThan(200);
  }

  async press(...keys: string[]) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Types into the command palette, and takes the first entry once it is the one that is wanted. */
  private async pick(typed: string, wanted: string) {
    const widget = this.page.locator(".quick-input-widget");
    await vi.waitFor(async () => {
      // An open palette does not take in the commands of an extension that has started since.
      if (await widget.isVisible()) await this.press("Escape");
      await this.press("F1");
      await widget.locator("input[type=text]").fill(typed, { timeout: 5000 });
      await widget.locator(".monaco-list-row.focused", { hasText: wanted }).waitFor({ timeout: 5000 });
    }, waiting);
    await this.press("Enter");
    // The command may open a list of its own in the same widget.
    const isDone = async () =>
      !(await widget.isVisible()) || (await widget.locator("input[type=text]").inputValue()) !== typed;
    await expect.poll(isDone, waiting).toBe(true);
  }

  command(title: string) {
    return this.pick(`>${title}`, title);
  }

  choose(entry: string) {
    return this.page.locator(".quick-input-widget .monaco-list-row", { hasText: entry }).click();
  }

  /** A menu ignores the mouse for a moment after it opens. */
  async clickMenu(name: string) {
    const item = this.page.getByRole("menuitem", { name });
    await item.waitFor();
    await vi.waitFor(async () => {
      if (await item.isVisible()) await item.click({ timeout: 5000 });
      await item.waitFor({ state: "hidden", timeout: 1000 });
    }, waiting);
  }

  async goToLine(line: number) {
    await this.pick(`:${line}`, `line ${line}`);
    await this.sees(this.statusBar, new RegExp(`Ln ${line},`));
  }

  /** Scrolls the focused editor so that this line is its first. */
  async scrollTo(line: number) {
    await this.press("Alt+PageUp", "Alt+PageUp", ...Array(line - 1).fill("Control+ArrowDown"));
  }

  async expand(row: Locator) {
    if ((await row.getAttribute("aria-expanded")) === "false") await row.locator(".monaco-tl-twistie").click();
  }

  async openFile(...path: string[]) {
    const rows = path.map((name) => this.page.locator(".explorer-folders-view .monaco-list-row", { hasText: name }));
    for (const row of rows.slice(0, -1)) await this.expand(row);
    await rows.at(-1)!.dblclick();
    await this.editor.locator(".view-line").first().waitFor();
  }

  async openPath(path: string) {
    await this.pick(path, basename(path));
    await this.editor.locator(".tab.active", { hasText: basename(path) }).waitFor();
    await this.editor.locator(".view-line").first().waitFor();
  }

  /** Replaces all the text of the active editor, and saves it. */
  async replaceText(text: string) {
    await this.command("View: Focus Active Editor Group");
    await this.press("Control+A");
    await this.page.keyboard.insertText(text);
    await this.editor.locator(".tab.active.dirty").waitFor();
    await this.press("Control+S");
    await this.editor.locator(".tab.active:not(.dirty)").waitFor();
  }

  /** A click on a lens is lost if the editor draws it again at that moment, so it is repeated until `outcome` shows. */
  async clickLens(lens: Locator, outcome: Locator) {
    await vi.waitFor(async () => {
      await lens.click({ timeout: 10_000 });
      await outcome.first().waitFor({ timeout: 20_000 });
    }, waiting);
  }

  runTask(label: string) {
    return this.pick(`task ${label}`, label);
  }

  /** Waits for the tick of a step of the open walkthrough. */
  ticked(step: string) {
    return this.page.locator(`.codicon.complete[data-done-step-id$="#${step}"]`).waitFor({ state: "attached" });
  }

  async stoppedAt(line: number) {
    const frame = this.page.locator(".debug-call-stack .stack-frame .line-number").first();
    await this.sees(frame, new RegExp(`^${line}:`));
  }

  /** Rests the mouse on `word`, within `text`, until the widget says what is expected. */
  async hover(text: string, word: string, widget: string, expected: RegExp) {
    await vi.waitFor(async () => {
      const point = await this.editor.locator(".view-line", { hasText: text }).evaluate(
        (line, [text, word]) => {
          let offset = line.textContent.replaceAll("\u00a0", " ").indexOf(text) + text.indexOf(word) + 1;
          const walker = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
          while (walker.nextNode() && offset >= walker.currentNode.length) offset -= walker.currentNode.length;
          const range = new Range();
          range.setStart(walker.currentNode, offset);
          range.setEnd(walker.currentNode, offset + 1);
          return range.getBoundingClientRect().toJSON();
        },
        [text, word],
      );
      await this.page.mouse.move(0, 0);
      await this.page
        .locator(widget)
        .first()
        .waitFor({ state: "hidden", timeout: 2000 })
        .catch(() => this.press("Escape"));
      await this.page.mouse.move(point.x + point.width / 2, point.y + point.height / 2, { steps: 2 });
      await expect.poll(() => textOf(this.page.locator(widget)), { timeout: 8000 }).toMatch(expected);
    }, waiting);
  }

  /** The page of the webview that is showing. */
  webview() {
    return this.page.locator("iframe.webview:visible").last().contentFrame().locator("#active-frame").contentFrame();
  }

  /** Drags the edge of a part of the workbench. */
  async resize(part: string, edge: "top" | "right", to: number) {
    const { x, y, width, height } = (await this.page.locator(`.part.${part}`).boundingBox())!;
    const from = edge === "top" ? [x + width / 2, y] : [x + width, y + height / 2];
    await this.page.mouse.move(from[0], from[1]);
    await this.page.mouse.down();
    await this.page.mouse.move(edge === "top" ? from[0] : to, edge === "top" ? to : from[1], { steps: 3 });
    await this.page.mouse.up();
  }

  /** With UPDATE_DOCS, takes a picture in each theme. The one named `manual` goes there, the rest to dist/test. */
  async screenshots(name: string, { manual = "", clip = undefined } = {}) {
    if (!process.env.UPDATE_DOCS || !this.illustrates) return;
    const style =
      ".notifications-toasts, #status\\.host, #status\\.workbench\\.keyboardLayout { display: none !important }";
    for (const shade of ["light", "dark"] as const) {
      await this.page.emulateMedia({ colorScheme: shade });
      await this.page.locator(`.monaco-workbench.${shade === "dark" ? "vs-dark" : "vs"}`).waitFor();
      // Nothing says when the last token has been coloured.
      await this.page.waitForTimeout(3000);
      const path = shade === manual ? `docs/images/${name}.png` : `dist/test/${name}-${shade}.png`;
      await this.page.screenshot({ path: join(root, path), style, clip });
    }
  }
}
