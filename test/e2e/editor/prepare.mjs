// Installs two real VS Codes for the editor tests, as code-server: the oldest from npm, and a current one from conda-forge.
// Neovim and Helix come from there too.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium, current, editors, oldest, terminalEditors } from "./installed.mjs";

function fail(message) {
  console.error(message);
  process.exit(1);
}

function run(program, args, cwd) {
  if (spawnSync(program, args, { cwd, stdio: "inherit" }).status !== 0) fail(`\`${program} ${args.join(" ")}\` failed`);
}

const npm = (cwd, ...args) => run("npm", [...args, "--no-audit", "--no-fund", "--loglevel=error"], cwd);

function installFromNpm({ folder, codeServerFolder, version }) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "private": true }\n');
  // Its own install scripts fetch binaries from GitHub. Only three native modules are needed, and they build from source.
  npm(folder, "install", "--ignore-scripts", `code-server@${version}`);
  npm(folder, "rebuild", "argon2");
  const workbench = join(codeServerFolder, "lib", "vscode");
  npm(workbench, "install", "--omit=dev", "--ignore-scripts");
  npm(workbench, "rebuild", "@vscode/spdlog", "native-watchdog");
  npm(join(workbench, "extensions"), "install", "--omit=dev", "--ignore-scripts");
}

function installFromConda({ name, folder, version, packages = [`code-server=${version}`] }) {
  if (spawnSync("micromamba", ["--version"]).error) {
    fail(
      `${name} is installed with micromamba, which is not on the PATH.\n` +
        `Install it, or set MIRSCOPE_OLDEST_VSCODE_ONLY=1 to test only in ${oldest.name}.`,
    );
  }
  run("micromamba", ["create", "-y", "-q", "-p", folder, "-c", "conda-forge", ...packages]);
}

for (const editor of editors.includes(current) ? [...editors, terminalEditors] : editors) {
  if (!existsSync(editor.completeMark)) {
    rmSync(editor.folder, { recursive: true, force: true });
    (editor === oldest ? installFromNpm : installFromConda)(editor);
    writeFileSync(editor.completeMark, "");
  }
  console.log(`${editor.name}: installed in ${editor.codeServerFolder ?? editor.folder}`);
}

if (!chromium) fail("There is no Chromium on the PATH. On Debian: apt-get install chromium");
