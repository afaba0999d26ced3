/** Test runs under `--inject-panics`, and the launches that repeat their findings. */
import { expect, test } from "vitest";
import { joinFlags } from "../../../adapter/protocol/editor";
import { folderWith } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { Client, stop } from "../dap/client";
import { blocks, page } from "../docs/pages";
import { startServer } from "./language-client";

const source = `${blocks(page("panics.md"), "rust")[0]}
pub fn call(work: impl FnOnce()) { work() }
#[test] fn passes() { call(|| ()) }
`;

test("one panic replaces the search for it, and is replaced by that", () => {
  expect(joinFlags(["--inject-panics", "--inject-runs=5", "--seed=1"], ["--panic-at=2"])).toEqual([
    "--seed=1",
    "--panic-at=2",
  ]);
  expect(joinFlags(["--panic-at=2"], ["--inject-panics"])).toEqual(["--inject-panics"]);
});

describeRust("injecting panics in the editor", () => {
  test("tells what a pass has covered, and debugs a finding back to its panic", async () => {
    const server = await startServer(folderWith({ "a.rs": source }), { options: { extension: true } });
    const [clears, passes] = (await server.runTests([{ name: "a.rs", flags: ["--inject-panics"] }])).results;
    expect(passes).toMatchObject({ state: "passed", injected: expect.stringMatching(/^1 place, in \d runs?$/) });
    expect([clears.state, clears.launch.flags]).toEqual(["failed", ["--panic-at=1"]]);

    const textDocument = { uri: server.uri("a.rs") };
    const { range, message } = server.diagnostics("a.rs").find(({ code }) => code === "use-after-free");
    expect(message).toContain("with an injected panic");
    const actions = await server.request("textDocument/codeAction", {
      textDocument,
      range,
      context: { diagnostics: [] },
    });
    expect(actions.map(({ title }) => title)).toContain("Go back to the cause: where the panic was injected");
    const only = { kind: "test", path: "clears" };
    expect((await server.request("mirscope/launches", { ...textDocument, only }))[0].launch).toEqual(clears.launch);

    const client = new Client();
    await client.open(clears.launch);
    await client.ask("setExceptionBreakpoints", { filters: ["finding"] });
    await client.ask("configurationDone");
    const callers = async ({ threadId }) =>
      (await client.ask("stackTrace", { threadId })).stackFrames.flatMap(({ source, line }) =>
        source?.name === "a.rs" ? [line] : [],
      );
    const found = await stop(client);
    expect(found.text).toContain("after it was freed");
    expect((await callers(found)).slice(0, 2)).toEqual([20, 28]);
    await client.ask("mirscope/goTo", { role: "panic" });
    expect((await callers(await stop(client))).slice(0, 2)).toEqual([20, 36]);
  });
});
