// Makes a fresh clone ready to use: installs the packages if any is missing, and builds.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, realpathSync, unlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = new URL("..", import.meta.url);
const { name, devDependencies } = JSON.parse(readFileSync(new URL("package.json", root), "utf8"));

// Under `npm ci` and `npm install` the packages are there by now, except in a global install from git, where npm passes
// `--global` on to the install that should bring them.
if (!Object.keys(devDependencies).every((needed) => existsSync(new URL(`node_modules/${needed}`, root)))) {
  console.error("Installing packages…");
  const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--global=false", "--dry-run=false"];
  const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ["npm"];
  const { status } = spawnSync(
    npm[0],
    [...npm.slice(1), "install", "--no-save", ...flags, "--prefix", fileURLToPath(root)],
    {
      cwd: root,
      stdio: ["ignore", process.stderr, "inherit"],
    },
  );
  if (status !== 0) process.exit(status ?? 1);
}

// For the same reason npm links the global package to its temporary clone, unpacks through the link, and then deletes the
// clone. A folder in the link's place gets the files instead.
const clone = realpathSync(root);
const prefix = process.env.npm_config_global_prefix;
if (prefix && basename(clone).startsWith("git-clone")) {
  const installed = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", name);
  if (existsSync(installed) && realpathSync(installed) === clone) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}

await import("../esbuild.mjs");
