/** Whatever is killed midway, there is no verdict, and the next run is as good as the first. */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { command, folderWith, mirscope, root } from "../../tools/support/cli";
import { canRunUnder, rustTest } from "../../tools/support/needs";
import { fakeMachine } from "../../unit/exporter/fake-machine";
import { Client, programs } from "../dap/client";
import { startServer } from "../lsp/language-client";
import { childOf, ownCache } from "./support";

const endless = join(programs, "endless.mir");

describe.skipIf(!canRunUnder(["sh", "-c", "command -v pgrep"]))("killing", () => {
  test.each(["mirscope", "cargo"])("%s during set-up", async (victim) => {
    const machine = fakeMachine({ system: true });
    const options = { env: machine.env, cwd: machine.root };
    machine.set("hang");
    let pid: number;
    const first = mirscope(["setup", "--yes"], { ...options, started: (own) => (pid = own) });
    const cargo = await childOf(() => pid, "cargo build");
    if (victim === "mirscope") process.kill(pid, "SIGKILL");
    process.kill(-cargo, "SIGKILL");
    expect((await first).code).toBe(victim === "mirscope" ? null : 2);
    expect((await mirscope(["doctor"], options)).code).toBe(2);
    machine.unset("hang");
    expect(await mirscope(["setup", "--yes"], options)).toMatchObject({ code: 0 });
    expect((await mirscope(["doctor"], options)).stdout).not.toMatch(/^(missing|pending)/m);
  });

  rustTest("the exporter", async () => {
    const cwd = folderWith({
      "main.rs": `#![allow(warnings, long_running_const_eval)] const _: () = while include!("hangs") {}; fn main() { println!("ran") }`,
      hangs: "true",
      "report.json": '{"version": 1, "runs": []}',
    });
    const { env, filesEnding } = ownCache();
    let pid: number;
    const first = mirscope(["run", "main.rs", "--report=report.json"], { cwd, env, started: (own) => (pid = own) });
    process.kill(await childOf(() => pid, "mirscope-driver.*main.rs"), "SIGKILL");
    expect(await first).toEqual({ code: 2, stdout: "", stderr: "error: the exporter was killed by SIGKILL\n" });
    const left = filesEnding("").filter((file) => !file.endsWith(".bytecode"));
    expect([left, existsSync(join(cwd, "report.json"))]).toEqual([[], false]);
    writeFileSync(join(cwd, "hangs"), "false");
    expect(await mirscope(["run", "main.rs"], { cwd, env })).toMatchObject({ code: 0, stdout: "ran\n" });
  });

  test("the language server's workers", async () => {
    const server = await startServer(root);
    const first = server.check("test/e2e/dap/programs/endless.mir");
    process.kill(await childOf(() => server.pid, "worker-process"), "SIGKILL");
    expect(await first).toMatchObject({ outcome: "no-verdict", message: expect.stringContaining("killed by SIGKILL") });
    expect(await server.check("examples/aliasing.mir")).toMatchObject({ outcome: "finding" });
  });

  test("the debugger's machine", async () => {
    const client = new Client();
    await client.open({ program: endless });
    await client.ask("configurationDone");
    process.kill(await childOf(() => client.adapter.pid, "worker-process"), "SIGKILL");
    const events = await client.until("terminated");
    expect(events.map(({ event }) => event)).not.toContain("exited");
    expect(events.at(-2).body.output).toMatch(/lost its machine: .* killed by SIGKILL/);
    await client.ask("restart", { arguments: { program: join(root, "examples/aliasing.mir") } });
    expect((await client.until("stopped")).at(-1).body.reason).toBe("exception");
    await client.close();
  });

  test("the debug adapter leaves no machine running", async () => {
    const client = new Client();
    await client.open({ program: endless });
    await client.ask("configurationDone");
    const workerProcess = await childOf(() => client.adapter.pid, "worker-process");
    client.adapter.kill("SIGKILL");
    const state = async () => (await command("ps", ["-o", "stat=", "-p", String(workerProcess)])).stdout;
    await expect.poll(state, { timeout: 60_000 }).toMatch(/^(Z|$)/);
  });
});
