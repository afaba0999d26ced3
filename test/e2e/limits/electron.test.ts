/** The workers as they are arranged under Electron, in a Node that only says that it is Electron. */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { command, folderWith, mirscope, root } from "../../tools/support/cli";
import { canRunUnder, hasRust } from "../../tools/support/needs";
import { Client } from "../dap/client";
import { startServer } from "../lsp/language-client";

const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, "as-electron.cjs"))}` };
const options = { extension: true };
const capped = ["prlimit", "--data=1500000000", "--cpu=60"];

async function workerProcessesOf(pid: number): Promise<number[]> {
  const { stdout } = await command("pgrep", ["-P", String(pid), "-f", "worker-process"]);
  return stdout.split("\n").filter(Boolean).map(Number);
}

async function residentMiB(pids: number[]): Promise<number[]> {
  const { stdout } = await command("ps", ["-o", "rss=", "-p", pids.join()]);
  return stdout
    .split("\n")
    .filter(Boolean)
    .map((kibibytes) => Number(kibibytes) / 1024);
}

/** Two of these say that they have started, and end when the file `go` is there. */
const tests = `
fn wait(name: &str) {
    std::fs::write(format!("{}/{name}", env!("CARGO_MANIFEST_DIR")), "").unwrap();
    while !std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/go")).exists() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
}
#[test] fn a_waits() { wait("a") }
#[test] fn b_waits() { wait("b") }
#[test] fn c_later() {}`;

const hoarding = `
fn hoard() { let mut all = vec![]; loop { all.push(vec![1u8; 20 << 20]) } }
#[test] fn heavy() { hoard() }
#[test] fn light_1() {}
#[test] fn light_2() {}
#[test] fn light_3() {}`;

const crate = (source: string) =>
  folderWith({
    "Cargo.toml": `[package]\nname = "demo"\nversion = "0.0.0"\nedition = "2021"\n[lib]\ndoctest = false\n`,
    "src/lib.rs": source,
  });

describe.skipIf(!hasRust || !canRunUnder(capped))("as under Electron", () => {
  test("a heavy test ends alone, and the language server keeps its processes for the next run", async () => {
    const server = await startServer(crate(hoarding), { options, env, under: capped });
    const run = async () => {
      const { results } = await server.runTests([{ name: "Cargo.toml", flags: ["-j2"] }]);
      expect(results.map(({ state }) => state)).toEqual(["errored", "passed", "passed", "passed"]);
      expect(JSON.stringify(results[0])).toContain("memory limit of 477 MiB");
      const workers = await workerProcessesOf(server.pid);
      // What an idle worker keeps counts against the limit on all runs. By itself, V8 frees it only after 8 s or more.
      await expect.poll(async () => Math.max(...(await residentMiB(workers))), { timeout: 5000 }).toBeLessThan(400);
      return workers;
    };
    const first = await run();
    expect(first).toHaveLength(2);
    expect(await run()).toEqual(first);
  });

  test("a process that dies, as V8 ends one whose heap is full, takes only its own test", async () => {
    const folder = crate(tests);
    const server = await startServer(folder, { options, env });
    const running = server.runTests([{ name: "Cargo.toml", flags: ["-j2", "--disable-isolation"] }]);
    await expect.poll(() => ["a", "b"].every((name) => existsSync(join(folder, name))), { timeout: 90_000 }).toBe(true);
    const [one] = await workerProcessesOf(server.pid);
    process.kill(one, "SIGKILL");
    writeFileSync(join(folder, "go"), "");
    const { results } = await running;
    expect(results.map(({ state }) => state).sort()).toEqual(["errored", "passed", "passed"]);
    expect(JSON.stringify(results)).toContain("killed by SIGKILL, perhaps for lack of memory");
  });

  test("the limit on all runs together counts every process", async () => {
    // Each run stays under its own limit, and under three quarters of the cap.
    const source = `fn main() {
      let all = Vec::from_iter((0..16).map(|_| vec![1u8; 20 << 20]));
      for round in 0u64.. { std::hint::black_box((&all, round)); }
    }`;
    const cwd = folderWith({ "a.rs": source });
    const flags = ["--seeds=0..2", "-Zmiri-many-seeds-keep-going", "-j2", "--memory-limit=1000", "--time-limit=10"];
    const { code, stderr } = await mirscope(["run", "a.rs", ...flags], { cwd, env, under: capped });
    expect(stderr).toContain("mirscope has used up the memory that it may have");
    expect(code).toBe(3);
  });

  test("the command line gives a program its input, and exits", async () => {
    const source = `fn main() { print!("{}", std::io::read_to_string(std::io::stdin()).unwrap()) }`;
    const cwd = folderWith({ "a.rs": source });
    const ran = await mirscope(["run", "a.rs", "--disable-isolation"], { cwd, env, input: "typed" });
    expect(ran).toEqual({ code: 0, stdout: "typed", stderr: "" });
  });

  test("Ctrl-C, which reaches every process, still ends a run with a backtrace", async () => {
    const cwd = folderWith({ "a.rs": `fn main() { std::fs::write("a", "").unwrap(); for _ in 0u64.. {} }` });
    let pid = 0;
    const running = mirscope(["run", "a.rs", "--disable-isolation"], { cwd, env, started: (own) => (pid = own) });
    await expect.poll(() => existsSync(join(cwd, "a")), { timeout: 90_000 }).toBe(true);
    for (const one of [...(await workerProcessesOf(pid)), pid]) process.kill(one, "SIGINT");
    expect(await running).toMatchObject({ code: 3, stderr: expect.stringMatching(/interrupted\n *--> a\.rs:1/) });
  });

  test("the debugger has one process, and stops at the limit", async () => {
    const client = new Client(["env", `NODE_OPTIONS=${env.NODE_OPTIONS}`, ...capped]);
    await client.open({ program: join(root, "test/e2e/limits/runaway.rs"), args: ["large"] });
    await client.ask("configurationDone");
    expect((await client.until("stopped", "terminated")).at(-1).body.description).toBe("Stopped on limit");
    expect(await workerProcessesOf(client.adapter.pid)).toHaveLength(1);
    await client.close();
  });
});
