// The first step of action.yml: checks the inputs, puts mirscope's commands on the PATH, and names the cache.
import { createHash } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const { env } = process;
const root = fileURLToPath(new URL("../..", import.meta.url));
const readJson = (path) => JSON.parse(readFileSync(join(root, path), "utf8"));
const { version, bin } = readJson("package.json");

function refuse(message) {
  console.error(`::error title=mirscope::${message}`);
  process.exit(2);
}

if (!["test", "run", "fuzz", "merge", "setup"].includes(env.INPUT_COMMAND))
  refuse("`command` must be test, run, fuzz, merge or setup");
if (!/^(\d+\.\d+(\.\d+)?)?$/.test(env.INPUT_RUST)) refuse('`rust` must be a version in quotes, such as "1.99"');

/** The commands keep this Node, whichever one a later step installs. */
function writeCommands(folder) {
  const quoted = (path) => `'${path.replaceAll("'", "'\\''")}'`;
  mkdirSync(folder, { recursive: true });
  for (const [name, script] of Object.entries(bin)) {
    const words = [process.execPath, join(root, script)];
    writeFileSync(join(folder, name), `#!/bin/sh\nexec ${words.map(quoted).join(" ")} "$@"\n`, { mode: 0o755 });
    if (process.platform === "win32") writeFileSync(join(folder, `${name}.cmd`), `@"${words.join('" "')}" %*\r\n`);
  }
}

/** Covers all that decides what set-up builds. `hashFiles` cannot do it, since it reads only the workspace. */
function cacheKey() {
  const hash = createHash("sha256").update(JSON.stringify([env.INPUT_RUST || env.MIRSCOPE_RUST, env.MIRIFLAGS]));
  const exporter = join(root, "exporter");
  for (const name of readdirSync(exporter, { recursive: true }).sort()) {
    const path = join(exporter, name);
    if (!name.split(/[\\/]/).includes("target") && statSync(path).isFile()) hash.update(readFileSync(path));
  }
  // The project's configuration may choose the version of Rust.
  for (const manifest of ["Cargo.toml", join(env.GITHUB_WORKSPACE, "Cargo.toml")].filter(existsSync))
    hash.update(String(readFileSync(manifest, "utf8").match(/^.*\brust["']?\s*[=,].*$/gm) ?? ""));
  return ["mirscope", version, env.ImageOS ?? process.platform, process.arch, hash.digest("hex").slice(0, 16)].join(
    "-",
  );
}

const commands = join(env.RUNNER_TEMP, "mirscope-bin");
writeCommands(commands);
appendFileSync(env.GITHUB_PATH, `${commands}\n`);

const cache = resolve(env.MIRSCOPE_CACHE || join(env.RUNNER_TEMP, "mirscope"));
appendFileSync(env.GITHUB_ENV, `MIRSCOPE_CACHE=${cache}\n`);
if (env.INPUT_RUST) appendFileSync(env.GITHUB_ENV, `MIRSCOPE_RUST=${env.INPUT_RUST}\n`);

const toolchains = resolve(env.RUSTUP_HOME || join(homedir(), ".rustup"), "toolchains");
const paths = [
  join(cache, "toolchain-*"),
  ...readJson("exporter/versions.json").map(({ release }) => join(toolchains, `${release}-*`)),
];
appendFileSync(env.GITHUB_OUTPUT, `cache-key=${cacheKey()}\ncache-paths<<END\n${paths.join("\n")}\nEND\n`);
