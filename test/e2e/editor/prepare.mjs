// Installs two real VS Codes for the editor tests, as code-server: the oldest from npm, and a current one from conda-forge.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium, current, editors, oldest } from "./installed.mjs";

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

function installFromConda({ name, folder, version }) {
  if (spawnSync("micromamba", ["--version"]).error) {
    fail(
      `${name} is installed with micromamba, which is not on the PATH.\n` +
        `Install it, or set MIRSCOPE_OLDEST_VSCODE_ONLY=1 to test only in ${oldest.name}.`,
    );
  }
  run("micromamba", ["create", "-y", "-q", "-p", folder, "-c", "conda-forge", `code-server=${version}`]);
}

for (const editor of editors) {
  if (!existsSync(editor.completeMark)) {
    rmSync(editor.folder, { recursive: true, force: true });
    (editor === current ? installFromConda : installFromNpm)(editor);
    writeFileSync(editor.completeMark, "");
  }
  console.log(`${editor.name} is in ${editor.codeServerFolder}`);
}

if (!chromium) fail("There is no Chromium on the PATH. On Debian: apt-get install chromium");
