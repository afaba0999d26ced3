/** The VS Code that the tests of a group share, with the packaged extension installed. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { command, folderWith, root } from "../../../tools/support/cli";
import { Driver } from "../driver";
import { editors } from "../installed.mjs";
import { startWorkbench } from "../workbench.mjs";

export const timeout = 600_000;
/** A browser depends on the timing of a shared machine. No other test is tried again. */
export const retry = process.env.CI ? 1 : 0;

export let workbench;
export let ui: Driver;

const vsix = join(folderWith(), "mirscope.vsix");

export function inWorkbench({ editor, settings = {}, ...options }) {
  beforeAll(async () => {
    if (!existsSync(vsix))
      expect(await command(process.execPath, ["scripts/vsix.mjs", vsix])).toMatchObject({ code: 0 });
    workbench = await startWorkbench({ ...options, editor, vsix, settings: { ...Driver.settings, ...settings } });
    ui = new Driver(workbench.page, editor === editors.at(-1));
  }, timeout);
  afterAll(() => workbench?.close());
  afterEach(async ({ task }) => {
    if (task.result?.state !== "fail") return;
    await ui.page.screenshot({ path: join(root, `dist/test/${editor.name}: ${task.name}.png`) });
  });
}
