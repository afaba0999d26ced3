/** A private git dependency: the real cargo and git, a server on loopback, and util-linux's `script` as the terminal. */
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { folderWith, root } from "../../tools/support/cli";
import { hasRust } from "../../tools/support/needs";

const hasTools =
  process.platform === "linux" && ["script", "git"].every((name) => spawnSync(name, ["--version"]).status === 0);
const patience = { timeout: 120_000, interval: 50 };

/** Git reads no configuration of this machine's, and so no helper answers in the user's place. */
const plainGit = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(GIT_|SSH_|CARGO_)|_proxy$/i.test(name))),
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
};

async function privateRepository(): Promise<string> {
  const cwd = folderWith({
    "Cargo.toml": '[package]\nname = "private"\nedition = "2024"',
    "src/lib.rs": "pub const ANSWER: u8 = 42;",
  });
  for (const words of ["init -q", "add .", "-c user.name=test -c user.email= commit -qm first", "update-server-info"]) {
    execFileSync("git", words.split(" "), { cwd, env: plainGit });
  }
  const server = createServer(({ url = "", headers }, response) => {
    const file = join(cwd, ".git", url.split("?")[0]);
    if (headers.authorization !== `Basic ${btoa("me:sesame")}`)
      response.writeHead(401, { "WWW-Authenticate": "Basic" }).end();
    else if (existsSync(file)) response.end(readFileSync(file));
    else response.writeHead(404).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://me@127.0.0.1:${server.address().port}/`;
}

/** Runs a shell command on a new terminal, in a package that needs the password. `check` is `mirscope run`. */
async function onTerminal(line: string) {
  const cwd = folderWith({
    "Cargo.toml": `[package]\nname = "app"\nedition = "2024"\n[dependencies]\nprivate.git = "${await privateRepository()}"\n[workspace]`,
    "src/main.rs": 'fn main() { println!("answer {}", private::ANSWER); }',
    "home/config.toml": "[net]\ngit-fetch-with-cli = true\nretry = 0",
  });
  const check = `check() { echo $$ > pid; exec "$NODE" "$CLI" run; }`;
  const env = {
    CARGO_HOME: join(cwd, "home"),
    SHELL: "/bin/sh",
    NODE: process.execPath,
    CLI: join(root, "dist/cli.js"),
  };
  const child = spawn("script", ["-qec", `${check}; ${line}`, "/dev/null"], { cwd, env: { ...plainGit, ...env } });
  onTestFinished(() => void child.kill());
  let screen = "";
  child.stdout.setEncoding("utf8").on("data", (text: string) => (screen += text));
  const ended = once(child, "close").then(([code]) => ({ code, screen }));
  return {
    cwd,
    ended,
    type: (keys: string) => child.stdin.write(keys),
    asked: () => vi.waitFor(() => expect(screen).toContain("Password for"), patience),
  };
}

describe.skipIf(!hasRust || !hasTools)("the password of a git dependency", { timeout: 180_000 }, () => {
  test("is asked for on the terminal", async () => {
    const { asked, type, ended } = await onTerminal("check");
    await asked();
    type("sesame\n");
    const { code, screen } = await ended;
    expect([code, screen]).toEqual([0, expect.stringContaining("answer 42")]);
    expect(screen).not.toContain("sesame");
  });

  test("Ctrl-C ends the question and the check", async () => {
    const { asked, type, ended } = await onTerminal("check");
    await asked();
    type("\x03");
    expect(await ended).toEqual({ code: 3, screen: expect.stringContaining("interrupted") });
  });

  test("so does a signal to mirscope alone, since git is stopped too", async () => {
    const { cwd, asked, ended } = await onTerminal("check");
    await asked();
    // mirscope waits until all who hold cargo's pipes have ended.
    process.kill(parseInt(readFileSync(join(cwd, "pid"), "utf8")), "SIGTERM");
    expect(await ended).toEqual({ code: 3, screen: expect.stringContaining("interrupted") });
  });

  test("is not asked for on the terminal of an editor that runs mirscope on pipes", async () => {
    const { screen } = await (await onTerminal("true | check 2>&1 | cat")).ended;
    expect(screen).toContain("there is no terminal to ask for a password on: run `cargo fetch` in one first");
  });
});
