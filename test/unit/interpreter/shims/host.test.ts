import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { beforeAll, expect, test } from "vitest";
import { exportFile } from "../../../../exporter";
import { parseModule, Run } from "../../../../interpreter";
import { defaultOptions, type MachineOptions } from "../../../../interpreter/common/options";
import { AnswerLog } from "../../../../interpreter/host/answers";
import type { Module } from "../../../../interpreter/ir/items";
import { NodeHost } from "../../../../runner/host/node-host";
import { folderWith, root } from "../../../tools/support/cli";
import { describeRust } from "../../../tools/support/needs";

const program = join(__dirname, "host.rs");

describeRust("the host", () => {
  let module: Module;
  beforeAll(async () => {
    const path = await exportFile({ file: program, cwd: root }, {});
    module = parseModule(readFileSync(path), path);
  }, 300_000);

  async function run(mode: string, options: Partial<MachineOptions>, adjust?: (run: Run, host: NodeHost) => void) {
    const cwd = folderWith();
    const said = { stdout: "", stderr: "", notices: [] as string[] };
    const host = new NodeHost(
      { cwd },
      {
        write: (stream, bytes) => (said[stream] += Buffer.from(bytes).toString()),
        notify: ({ message }) => said.notices.push(message),
      },
    );
    const running = new Run(module, { ...defaultOptions, args: ["host", mode], ...options }, host);
    adjust?.(running, host);
    for (;;) {
      const outcome = running.advance(10_000);
      if (outcome) return { outcome, cwd, machine: running.machine, ...said };
      await setTimeout(1);
    }
  }

  test("is not asked again when a finding is replayed for its history", async () => {
    const { outcome, cwd, stdout } = await run("effects", { isolation: "off" });
    expect(readFileSync(join(cwd, "log"), "utf8")).toBe("once");
    expect(stdout).toBe("said once\n");
    const related = [{ role: "allocated" }, { role: "freed" }];
    expect(outcome).toMatchObject({ findings: [{ kind: "use-after-free", related }] });
  });

  test("is asked at the same steps by the variant of the code that the debugger runs", async () => {
    const first = await run("effects", { isolation: "off" });
    const again = await run("effects", { isolation: "off" }, ({ machine }) => {
      machine.answers = first.machine.answers;
      machine.program.setHooked(() => true);
    });
    again.machine.program.setHooked(() => false);
    expect(again.outcome).toEqual(first.outcome);
    expect(readdirSync(again.cwd)).toEqual([]);
  });

  test("may answer more than the log holds, at the cost of a finding's history", async () => {
    const { outcome, cwd } = await run(
      "effects",
      { isolation: "off" },
      ({ machine }) => (machine.answers = new AnswerLog(100)),
    );
    expect(readFileSync(join(cwd, "log"), "utf8")).toBe("once");
    expect(outcome).toMatchObject({ findings: [{ kind: "use-after-free" }] });
    expect(JSON.stringify(outcome)).not.toContain('"role":"freed"');
  });

  test.each([
    ["hide", 0],
    ["warn-nobacktrace", 1],
    ["warn", 2],
  ] as const)("is never reached under isolation, with errors set to %s", async (isolation, warningsOfOpen) => {
    const reached: PropertyKey[] = [];
    const { outcome, notices, stderr } = await run("attempts", { isolation }, (_, host) => {
      const watched = new Proxy(host.system, {
        get: (system, name) => (reached.push(name), Reflect.get(system, name)),
      });
      host.system.close = () => {};
      Object.assign(host, { system: watched });
    });
    expect(outcome, stderr).toEqual({ kind: "exit", code: 0 });
    expect(reached).toEqual(["close"]);
    expect(notices.filter((message) => message.startsWith("`open`"))).toHaveLength(warningsOfOpen);
  });

  test("gives an isolated program the same random bytes for the same seed", async () => {
    const [first, again, other] = await Promise.all([0n, 0n, 1n].map((seed) => run("random", { seed })));
    expect(again.stdout).toBe(first.stdout);
    expect(other.stdout).not.toBe(first.stdout);
  });

  test("keeps only the reading thread waiting for input", async () => {
    const words = ["run", program, "-Zmiri-disable-isolation", "--", "input"];
    const child = spawn(process.execPath, [join(root, "dist/cli.js"), ...words], { stdio: ["pipe", "pipe", "ignore"] });
    let stdout = "";
    child.stdout.on("data", (bytes) => (stdout += bytes)).once("data", () => child.stdin.write("a line\n"));
    expect(await once(child, "close")).toEqual([0, null]);
    expect(stdout).toBe("meanwhile\ngot a line\n");
  });

  test("can be waited for until the run is interrupted, which shows a thread that waits", async () => {
    const host = new NodeHost({ cwd: root }, { write: () => {}, notify: () => {} });
    const running = new Run(module, { ...defaultOptions, args: ["host", "sleep"], isolation: "off" }, host);
    while (running.machine.threads.at(1)?.ended !== true) {
      expect(running.advance(10_000)).toBeUndefined();
      await setTimeout(1);
    }
    expect(running.advance(100_000)).toBeUndefined();
    const remark = { thread: expect.stringContaining("main"), userLocation: { file: program } };
    expect(running.interrupt("enough")).toMatchObject({ kind: "limit", remark });
  });
});
