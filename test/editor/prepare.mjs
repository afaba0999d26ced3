// Installs a real VS Code for the editor tests: code-server from npm, which needs no download from elsewhere.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium, codeServerFolder, codeServerVersion, completeMark, installFolder } from "./installed.mjs";

function npm(cwd, ...args) {
  const { status } = spawnSync("npm", [...args, "--no-audit", "--no-fund", "--loglevel=error"], {
    cwd,
    stdio: "inherit",
  });
  if (status === 0) return;
  console.error(`\`npm ${args.join(" ")}\` failed in ${cwd}`);
  process.exit(1);
}

if (!existsSync(completeMark)) {
  rmSync(installFolder, { recursive: true, force: true });
  mkdirSync(installFolder, { recursive: true });
  writeFileSync(join(installFolder, "package.json"), '{ "private": true }\n');
  // Its own install scripts fetch binaries from GitHub. Only three native modules are needed, and they build from source.
  npm(installFolder, "install", "--ignore-scripts", `code-server@${codeServerVersion}`);
  npm(installFolder, "rebuild", "argon2");
  const workbench = join(codeServerFolder, "lib", "vscode");
  npm(workbench, "install", "--omit=dev", "--ignore-scripts");
  npm(workbench, "rebuild", "@vscode/spdlog", "native-watchdog");
  npm(join(workbench, "extensions"), "install", "--omit=dev", "--ignore-scripts");
  writeFileSync(completeMark, "");
}
console.log(`VS Code is in ${codeServerFolder}`);

if (!chromium) {
  console.error("There is no Chromium on the PATH. On Debian: apt-get install chromium");
  process.exit(1);
}
