/** The manual's notes for Neovim and Helix, in those editors. */
import { chmodSync, existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { command, folderWith, root } from "../../../tools/support/cli";
import { hasRust } from "../../../tools/support/needs";
import { blocks, page } from "../../docs/pages";
import { current, editors, terminalEditors } from "../installed.mjs";
import { example } from "../samples";

const timeout = 300_000;
/** No registry has nvim-dap, so this names a clone of it. */
const nvimDap = process.env.MIRSCOPE_NVIM_DAP;
const program = (name: string) => join(terminalEditors.folder, "bin", name);

/** A package, and a home with these files in its `.config`. `mirscope` is on the PATH. */
function project(configuration: Record<string, string>) {
  const home = folderWith({
    ...configuration,
    "bin/mirscope": `#!/bin/sh\nexec "${process.execPath}" "${join(root, "dist/cli.js")}" "$@"\n`,
  });
  chmodSync(join(home, "bin/mirscope"), 0o755);
  const cwd = folderWith({
    "Cargo.toml": '[package]\nname = "scores"\nedition = "2021"\n',
    "src/main.rs": example("scores.rs"),
  });
  const PATH = join(home, "bin") + delimiter + process.env.PATH;
  return { home, cwd, env: { PATH, XDG_CONFIG_HOME: home, XDG_STATE_HOME: home, XDG_DATA_HOME: home } };
}

async function neovim(init: string, script: string) {
  const { home, cwd, env } = project({ "init.lua": init });
  const words = ["--headless", "-u", join(home, "init.lua"), "src/main.rs", "-l", join(__dirname, script)];
  const { code, stdout, stderr } = await command(program("nvim"), words, { cwd, env });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

function inTerminalEditors() {
  test("Neovim checks on save, and has hovers and lenses", { timeout }, async () => {
    expect(await neovim(blocks(page("editor.md"), "lua")[0], "lsp.lua")).toMatchObject({
      line: 17,
      code: "aliasing",
      related: 2,
      hover: expect.stringContaining("first"),
      outcome: "finding",
    });
  });

  if (nvimDap !== undefined) {
    test("nvim-dap goes forwards to the finding, and backwards", { timeout }, async () => {
      const init = `vim.opt.runtimepath:append(${JSON.stringify(nvimDap)})\n${blocks(page("debugger.md"), "lua")[0]}`;
      const lines = [15, 16, 17, 17, 15];
      expect(await neovim(init, "dap.lua")).toEqual([...lines, ...lines]);
    });
  }

  test("Helix checks on save, stops at a breakpoint and at the finding, and runs commands", { timeout }, async () => {
    const [server, debuggers] = ["editor.md", "debugger.md"].map((name) => blocks(page(name), "toml")[0]);
    // Whether this machine has a rust-analyzer must not matter.
    const absent = '[language-server.rust-analyzer]\ncommand = "absent"\n';
    const languages = absent + server + debuggers.slice(debuggers.indexOf("[language.debugger]"));
    const { home, cwd, env } = project({ "helix/languages.toml": languages });
    const tmux = (...words: string[]) => command(program("tmux"), ["-S", join(home, "tmux"), ...words], { cwd, env });
    const screen = async () => (await tmux("capture-pane", "-p")).stdout;
    const sees = (pattern: RegExp) => expect.poll(screen, { timeout: 120_000 }).toMatch(pattern);
    const types = (...keys: string[]) => tmux("send-keys", ...keys);
    await tmux("-f", "/dev/null", "new-session", "-d", "-x", "160", "-y", "40", program("hx"), "src/main.rs");
    onTestFinished(async () => void (await tmux("kill-server")));

    await sees(/NOR +src\/main.rs/);
    // Helix does not tell a server of a save until that has started.
    const saves = async () => (await types(":write", "Enter"), await screen());
    await expect.poll(saves, { interval: 10_000, timeout: 120_000 }).toMatch(/● +17 /);
    await types("15G", "Space", "G", "b", "Escape");
    await sees(/◯ +15 /);
    await types("g", "g", ":debug-start file src/main.rs", "Enter");
    await sees(/▶ +15 /);
    await types(':debug-eval "scores[2]"', "Enter");
    await sees(/^92/m);
    await types(':debug-eval ":borrows scores[0]"', "Enter");
    await sees(/from the bottom up/);
    await types("Space", "G", "c");
    await sees(/invalidated it/);
  });
}

if (editors.includes(current))
  describe.skipIf(!hasRust || !existsSync(terminalEditors.completeMark))("other editors", inTerminalEditors);
