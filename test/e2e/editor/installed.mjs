// Where the editor tests find their editors and their browser.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";

const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "mirscope-editor-tests");

function editor(version, codeServerFolder, node) {
  const folder = join(cache, `code-server-${version}`);
  return {
    version,
    name: `VS Code 1.${version.split(".")[1]}`,
    folder,
    codeServerFolder: join(folder, codeServerFolder),
    node: node ? join(folder, node) : process.execPath,
    /** Written last, so that an interrupted install is done again. */
    completeMark: join(folder, "complete"),
  };
}

/** The oldest that the extension supports, and the last that runs on Node 20. It has no terminal and no file search. */
export const oldest = editor("4.100.3", "node_modules/code-server");
/** It comes with a Node of its own. */
export const current = editor("4.114.0", "share/code-server", "bin/node");

export const chromium = ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)))
  .find((path) => existsSync(path));

export const isInstalled = ({ completeMark }) => existsSync(completeMark) && chromium !== undefined;

export const hasEditor = isInstalled(oldest);

export const editors = process.env.MIRSCOPE_OLDEST_VSCODE_ONLY === "1" ? [oldest] : [oldest, current];

const terminalFolder = join(cache, "nvim-0.12-helix-25.07");

/** Neovim, Helix, and tmux to drive Helix. */
export const terminalEditors = {
  name: "Neovim and Helix",
  folder: terminalFolder,
  packages: ["nvim=0.12", "helix=25.07", "tmux"],
  completeMark: join(terminalFolder, "complete"),
};
