// Starts VS Code, as code-server on the loopback interface, and opens it in a browser.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium as browserType } from "playwright-core";
import { chromium, oldest } from "./installed.mjs";

/** On a busy machine, any step may take this long. */
export const patience = 120_000;

const quiet = {
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "workbench.welcomePage.walkthroughs.openOnInstall": false,
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "chat.commandCenter.enabled": false,
  "chat.disableAIFeatures": true,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "files.autoSave": "off",
  "git.enabled": false,
};

const offline = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

export function startBrowser() {
  return browserType.launch({ executablePath: chromium, args: offline, timeout: patience });
}

async function listening(server) {
  let said = "";
  return new Promise((resolve, reject) => {
    const hear = (text) => {
      const match = /HTTP server listening on http:\/\/(127\.0\.0\.1:\d+)/.exec((said += text));
      if (match) resolve(match[1]);
    };
    server.stdout.on("data", hear);
    server.stderr.on("data", hear);
    server.on("exit", () => reject(new Error(`code-server stopped:\n${said}`)));
  });
}

/** `open` takes the workbench's URL parameters, as a function of its host. */
export async function startWorkbench({ editor = oldest, vsix, settings = {}, trust = false, variables = {} } = {}) {
  const home = mkdtempSync(join(tmpdir(), "mirscope-code-"));
  mkdirSync(join(home, "data/User"), { recursive: true });
  writeFileSync(join(home, "data/User/settings.json"), JSON.stringify({ ...quiet, ...settings }));
  const folders = { config: "config.yaml", "user-data-dir": "data", "extensions-dir": "extensions" };
  const script = join(editor.codeServerFolder, "out/node/entry.js");
  const args = [script, ...Object.entries(folders).map(([flag, name]) => `--${flag}=${join(home, name)}`)];
  // With VSCODE_CLI, it keeps this environment and asks no login shell for another.
  const own = { EXTENSIONS_GALLERY: "{}", VSCODE_CLI: "1", VSCODE_IPC_HOOK_CLI: undefined, MIRIFLAGS: undefined };
  const env = { ...process.env, ...own, ...variables };
  if (vsix) execFileSync(editor.node, [...args, "--install-extension", vsix], { env, stdio: "pipe" });

  const flags = ["--auth=none", "--bind-addr=127.0.0.1:0", "--disable-telemetry", "--disable-update-check"];
  if (!trust) flags.push("--disable-workspace-trust");
  // In a process group of its own, so that its extension hosts and their servers end with it.
  const server = spawn(editor.node, [...args, ...flags], {
    env,
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const kill = () => server.exitCode === null && server.signalCode === null && process.kill(-server.pid, "SIGKILL");
  process.on("exit", kill);
  let browser;
  const close = async () => {
    await browser?.close();
    if (kill()) await once(server, "exit");
    process.off("exit", kill);
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    const host = await listening(server);
    browser = await startBrowser();
    const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, colorScheme: "dark" });
    page.setDefaultTimeout(patience);
    const open = async (parameters) => {
      await page.goto(`http://${host}/?${new URLSearchParams(parameters(host))}`);
      await page.locator(".monaco-workbench").waitFor();
    };
    return { page, open, close };
  } catch (error) {
    await close();
    throw error;
  }
}
