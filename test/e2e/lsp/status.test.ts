/** What the language server says of the last check. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { endless, example, suppressing } from "../editor/samples";
import { startServer } from "./language-client";

const options = { extension: true };

test("each check or test run replaces the last result, however it ends", async () => {
  const server = await startServer(folderWith({ "a.mir": example("aliasing.mir"), "b.mir": endless }), { options });
  const status = () => server.heard("mirscope/status").at(-1);
  const running = () => expect.poll(() => status()?.work?.detail, { timeout: 60_000 }).toMatch(/^(running|main)/);
  await server.check("a.mir");
  expect(status()).toMatchObject({ findings: 1, last: { outcome: "finding" } });

  const cancelled = server.check("b.mir");
  await running();
  await server.execute("mirscope.cancel");
  await cancelled;
  expect(status()).toMatchObject({ findings: 1, last: { outcome: "cancelled" } });

  await server.check("missing.rs");
  expect(status().last).toMatchObject({ outcome: "error", message: expect.stringContaining("does not exist") });
  await server.runTests([{ name: "missing.rs", flags: ["--tree-borows"] }]);
  expect(status().last).toMatchObject({ outcome: "error", message: expect.stringContaining("--tree-borows") });

  await server.open("b.mir");
  const overtaken = server.check("b.mir");
  await running();
  await server.edit("b.mir", "const 1", "const 2");
  await server.execute("mirscope.cancel");
  await overtaken;
  expect(status().last).toBeUndefined();
});

rustTest("a suppressed finding is counted, has its reason, and is faded, also after a debug session", async () => {
  const folder = folderWith(suppressing);
  const server = await startServer(folder, { options, settings: { flags: ["--report=report.json"] } });
  expect(await server.check("src/main.rs", { only: { kind: "main" } })).toEqual({
    outcome: "clean",
    message: '1 finding suppressed: "fixed upstream". Nothing else was found in `main` under Stacked Borrows.',
    runs: 1,
    findings: 0,
    suppressed: 1,
  });
  const faded = [
    { severity: 3, tags: [1], code: "aliasing", message: expect.stringMatching(/^suppressed \(fixed upstream\): /) },
  ];
  expect(server.diagnostics("src/main.rs")).toMatchObject(faded);
  expect(server.heard("mirscope/status").at(-1).findings).toBe(0);

  const [finding] = JSON.parse(readFileSync(join(folder, "report.json"), "utf8")).runs[0].findings;
  const location = { ...finding.location, file: join(folder, "src/main.rs") };
  await server.execute("mirscope.clearFindings");
  await server.notify("mirscope/debugged", {
    session: "1",
    launch: { cargo: { args: ["run"] }, cwd: folder },
    findings: [{ ...finding, location, userLocation: location, related: [] }],
  });
  await expect.poll(() => server.diagnostics("src/main.rs"), { timeout: 30_000 }).toMatchObject(faded);
});
