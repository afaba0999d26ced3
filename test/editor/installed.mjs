// Where the editor tests find their VS Code and their browser.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";

/** This release is VS Code 1.100, the oldest that the extension supports, and the last that runs on Node 20. */
export const codeServerVersion = "4.100.3";

const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");

export const installFolder = join(cache, "mirscope-editor-tests", `code-server-${codeServerVersion}`);
export const codeServerFolder = join(installFolder, "node_modules", "code-server");
export const codeServerScript = join(codeServerFolder, "out", "node", "entry.js");
/** Written last, so that an interrupted install is done again. */
export const completeMark = join(installFolder, "complete");

export const chromium = ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)))
  .find((path) => existsSync(path));

export const hasEditor = existsSync(completeMark) && chromium !== undefined;
